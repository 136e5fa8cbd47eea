import { Resolver } from 'node:dns/promises';
import { _electron as electron, expect, test } from '@playwright/test';
import { APP_ORIGIN, desktopHome } from '../support/desktop.ts';
import { needsInPlaywright } from '../support/needs.ts';
import { findElectron } from '../support/programs.ts';

needsInPlaywright(test, 'electron');

test('the desktop app shows the interface, and serves on after its window closes', async () => {
  using home = await desktopHome();
  await using app = await electron.launch({
    executablePath: findElectron(),
    args: ['.', `--user-data-dir=${home.file('profile')}`],
    env: { ...process.env, NAMEPLATE_DATA: home.file('data') },
  });
  const page = await app.firstWindow();
  await expect(page.getByRole('navigation', { name: 'Main' })).toBeVisible();
  expect(page.url()).toContain(APP_ORIGIN);
  expect(await page.evaluate(() => [typeof require, typeof process])).toEqual(['undefined', 'undefined']);
  expect(await page.evaluate(() => window.open('nameplate://app/') === null)).toBe(true);

  for (const line of [
    'zone example.com create primary ns.example.net. hostmaster.example.com.',
    'zone example.com addRR printer A 192.0.2.7',
  ]) {
    const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify({ line }) };
    expect(await page.evaluate(async (init) => (await fetch('/api/command', init)).json(), init)).toMatchObject({
      ok: true,
    });
  }

  await app.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].close());
  await expect.poll(() => app.windows().length).toBe(0);
  // Not dig, which Windows does not have.
  const resolver = new Resolver();
  resolver.setServers([`127.0.0.1:${home.port}`]);
  expect(await resolver.resolve4('printer.example.com')).toEqual(['192.0.2.7']);
});
