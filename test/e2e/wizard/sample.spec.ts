import { expect, test } from '@playwright/test';
import { TICK_MS } from '../../../core/setup/sample/devices.ts';
import { needsInPlaywright } from '../../support/needs.ts';
import { mustRun } from '../../support/processes.ts';
import { bootWebEngine } from '../support/web-engine.ts';
import { button, expectAccessible } from './driving.ts';

needsInPlaywright(test, 'chromium', 'dig');

test('the sample network is labelled in every view, shows devices live, and can be removed', async ({ page }) => {
  await using web = await bootWebEngine();
  await page.goto(web.link);
  await expect(button(page, 'Try it on this computer')).toBeVisible();
  await expectAccessible(page);
  await button(page, 'Try it on this computer').click();
  await expect(page.getByRole('heading', { name: 'Devices', exact: true })).toBeVisible();
  const banner = page.getByRole('region', { name: 'Sample network' });
  const [dig, ...args] = (await banner.locator('code').textContent())!.split(' ');
  expect(await mustRun(dig, [...args, '+short'])).toMatch(/^[\d.]+\.100\n$/);

  await page.getByRole('link', { name: 'Leases' }).click();
  await expect(page.getByText('thermostat.sample.test').first()).toBeVisible();
  await web.clock.advance(TICK_MS);
  await expect.poll(() => web.run('lease count')).toBe(5);
  const newcomer = (await web.run('lease list')).at(-1).name.replace(/\.$/, '');
  await expect(page.getByText(newcomer).first()).toBeVisible();
  for (const view of ['Overview', 'Set-up']) {
    await page.getByRole('link', { name: view }).click();
    await expect(banner).toContainText('simulated');
  }
  await expectAccessible(page);

  await button(page, 'Remove…').click();
  await button(page, 'Remove').click();
  await expect(banner).toBeHidden();
  expect([
    await web.run('zone list'),
    await web.run('lease list state=all'),
    (await web.run('device list')).devices,
  ]).toEqual([[], [], []]);
});
