import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { APP_ORIGIN, desktopHome, startDesktop } from '../../support/desktop.ts';
import { lookUp } from '../../support/dig.ts';
import { needs } from '../../support/needs.ts';
import { start } from '../../support/processes.ts';
import { tempDir } from '../../support/temp-dir.ts';
import { webClient } from '../../support/web-client.ts';

async function addZone(client: { command(line: string): Promise<unknown> }) {
  expect(await client.command('zone example.com create primary ns.example.net. hostmaster.example.com.')).toMatchObject(
    { ok: true },
  );
  expect(await client.command('zone example.com addRR printer A 192.0.2.7')).toMatchObject({ ok: true });
}

test('the built main process serves DNS, and the interface on its own scheme', async (context) => {
  needs(context, 'dig');
  using home = await desktopHome();
  await using desktop = startDesktop(home);
  await desktop.started();
  await addZone(desktop);
  expect(await lookUp(home, 'printer.example.com')).toEqual(['192.0.2.7']);

  await expect.poll(async () => (await desktop.state()).windows[0].loads).toEqual([200]);
  const page = await desktop.act('fetch', `${APP_ORIGIN}/`);
  expect(page.headers['content-security-policy']).toMatch(/default-src '(self|none)'/);
  const script = await desktop.act(
    'fetch',
    `${APP_ORIGIN}/${/src="\.\/(.+?\.js)"/.exec(page.body)![1]}`,
    undefined,
    APP_ORIGIN,
  );
  expect(script).toMatchObject({ status: 200, headers: { 'content-type': expect.stringContaining('javascript') } });
});

test('the servers outlive a closed window, a crashed renderer and a sleep', async (context) => {
  needs(context, 'dig');
  using home = await desktopHome();
  await using desktop = startDesktop(home);
  await desktop.started();
  await addZone(desktop);

  await desktop.act('crashRenderer');
  await expect.poll(async () => (await desktop.state()).windows[0].loads).toEqual([200, 200]);
  expect(await desktop.act('power', 'suspend')).toBe(true);
  expect(await desktop.act('power', 'resume')).toBe(true);
  await desktop.act('closeWindow');
  expect(await desktop.state()).toMatchObject({ windows: [], trays: 1, notifications: ['Nameplate is still serving'] });
  expect(await lookUp(home, 'printer.example.com')).toEqual(['192.0.2.7']);
});

test('quitting stops the engine cleanly', async () => {
  using home = await desktopHome();
  const stops = () => readFileSync(home.file('data/logs/nameplate.log'), 'utf8').split('engine.stopped').length - 1;
  const before = stops();
  await using desktop = startDesktop(home);
  await desktop.started();
  await desktop.act('choose', 'Quit and Stop Serving');
  expect(await desktop.main.exited).toMatchObject({ code: 0, stderr: '' });
  expect(stops()).toBe(before + 1);
});

test('it attaches to a running service, and leaves it running', async (context) => {
  needs(context, 'dig');
  using home = await desktopHome();
  await using service = start(process.execPath, [
    'bin/nameplate.js',
    '--data',
    home.file('data'),
    'serve',
    '--ui-port',
    '0',
  ]);
  await webClient(service);
  await using desktop = startDesktop(home);
  await desktop.started();
  await addZone(desktop);
  await expect.poll(async () => (await desktop.state()).windows[0].loads).toEqual([200]);

  await desktop.act('choose', 'Quit and Leave the Service Running');
  expect((await desktop.main.exited).code).toBe(0);
  expect(await lookUp(home, 'printer.example.com')).toEqual(['192.0.2.7']);
});

test('a port in use still lets the window open, to show the problem', async () => {
  using home = await desktopHome();
  await using squatter = createSocket('udp4');
  await once(squatter.bind(home.port, '127.0.0.1'), 'listening');
  await using desktop = startDesktop(home);
  await desktop.started();
  expect(JSON.stringify(await desktop.command('check'))).toContain(`port ${home.port}`);
});

test('a failure to start is shown in a dialog, with no stack trace', async () => {
  using home = tempDir('desktop');
  home.write('data', 'a file where the folder should be');
  await using desktop = startDesktop(home);
  const { code, output } = await desktop.main.exited;
  expect(code).toBe(1);
  expect(output).toMatch(/^error box: Nameplate could not start: .*it is a file.*\n$/);
});

test('a second instance leaves without touching the data folder', async () => {
  using home = tempDir('desktop');
  await using desktop = startDesktop(home, { STAND_IN_SECOND_INSTANCE: '1' });
  expect(await desktop.main.exited).toMatchObject({ code: 0, output: '' });
  expect(existsSync(home.file('data'))).toBe(false);
});

test('a chosen event shows a desktop notification, with the window closed', async () => {
  using home = await desktopHome();
  await using desktop = startDesktop(home, {}, ['--at-login']);
  await desktop.started();
  for (const line of [
    'notifications set desktop=pool-nearly-full',
    'scope lan create 192.0.2.0/24 ranges=192.0.2.10-192.0.2.10',
    'lease 192.0.2.10 import mac=00:00:5e:00:53:01',
  ])
    expect(await desktop.command(line)).toMatchObject({ ok: true });
  await expect
    .poll(async () => (await desktop.state()).notifications, { timeout: 60_000 })
    .toEqual(['A pool is nearly full']);
});

test('an upgrade of the data shows its steps in a window, which then makes way for the main one', async () => {
  using home = await desktopHome();
  copyFileSync(join(import.meta.dirname, '../../fixtures/format-2/nameplate.db'), home.file('data/nameplate.db'));
  const database = new Database(home.file('data/nameplate.db'));
  // The app takes no port flags.
  database
    .prepare(`UPDATE documents SET value = ? WHERE kind = 'config/dns'`)
    .run(JSON.stringify({ port: String(home.port) }));
  database.close();
  await using desktop = startDesktop(home);
  await desktop.started();
  await expect.poll(async () => (await desktop.state()).windows).toMatchObject([{ url: `${APP_ORIGIN}/` }]);
  expect((await desktop.state()).inlinePages.join()).toMatch(
    /checking it.*copying it.*making the history of leases.*done/,
  );
  expect(await desktop.command('status')).toMatchObject({ ok: true });
});
