import { existsSync, mkdirSync, readFileSync, rmSync, cpSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { APP_ORIGIN, desktopHome, startDesktop } from '../../support/desktop.ts';
import { needs } from '../../support/needs.ts';
import { tempDir } from '../../support/temp-dir.ts';

let home: Awaited<ReturnType<typeof desktopHome>>;
beforeAll(async () => void (home = await desktopHome()));
afterEach(() => rmSync(home.file('userData'), { recursive: true, force: true }));
afterAll(() => home.remove());

async function open(env?: NodeJS.ProcessEnv, args?: string[]) {
  const desktop = startDesktop(home, env, args);
  await desktop.started();
  return desktop;
}

test('the page is confined', async () => {
  await using desktop = await open();
  const { sandboxed, schemes, windows } = await desktop.state();
  expect(sandboxed).toBe(true);
  expect(schemes[0].privileges).toEqual({ standard: true, secure: true, supportFetchAPI: true, codeCache: true });
  expect(windows[0].webPreferences).toMatchObject({ sandbox: true, contextIsolation: true, nodeIntegration: false });
  expect(windows[0].webPreferences).not.toHaveProperty('preload');

  for (const url of ['https://example.com/', 'file:///', `${APP_ORIGIN}.example/`, `${APP_ORIGIN}/api/command`]) {
    expect(await desktop.act('navigate', url), url).toBe(false);
    expect(await desktop.act('openWindow', url), url).toBe('deny');
  }
  expect(await desktop.act('navigate', `${APP_ORIGIN}/#/records`)).toBe(true);

  const [refused, allowed] = [false, true].map((verdict) => ({ checked: verdict, granted: verdict }));
  expect(await desktop.act('permission', 'media', APP_ORIGIN)).toEqual(refused);
  expect(await desktop.act('permission', 'clipboard-read', APP_ORIGIN)).toEqual(refused);
  expect(await desktop.act('permission', 'clipboard-sanitized-write', 'https://example.com')).toEqual(refused);
  expect(await desktop.act('permission', 'clipboard-sanitized-write', APP_ORIGIN)).toEqual(allowed);
});

test('only its own page may use the scheme', async () => {
  await using desktop = await open();
  expect((await desktop.act('fetch', `${APP_ORIGIN}/`, undefined, APP_ORIGIN)).status).toBe(200);
  expect((await desktop.act('fetch', `${APP_ORIGIN}/`, undefined, 'https://example.com')).status).toBe(403);
  expect((await desktop.act('fetch', `${APP_ORIGIN}/`, undefined, 'null')).status).toBe(403);
  expect((await desktop.act('fetch', 'nameplate://other/')).status).toBe(403);
});

test('the tray and a second launch bring back the one window', async () => {
  await using desktop = await open();
  await desktop.act('arrangeWindow', { minimized: true });
  await desktop.act('launchAgain');
  expect((await desktop.state()).windows).toMatchObject([{ minimized: false }]);

  await desktop.act('closeWindow');
  await desktop.act('choose', 'Open Nameplate');
  expect((await desktop.state()).windows).toHaveLength(1);
  await desktop.act('closeWindow');
  expect((await desktop.state()).notifications).toHaveLength(1);
});

test("the window's place and the theme are there at the next start", async () => {
  const placed = { bounds: { x: 200, y: 100, width: 1000, height: 700 }, maximized: true };
  await using first = await open();
  await first.act('arrangeWindow', placed);
  await first.act('choose', 'Dark');
  await first.act('choose', 'Quit and Stop Serving');
  await first.main.exited;

  await using second = await open();
  expect(await second.state()).toMatchObject({ theme: 'dark', checked: ['Dark'], windows: [placed] });
});

test('a window last seen on an unplugged monitor opens at its usual size', async () => {
  await using desktop = await open();
  await desktop.act('arrangeWindow', { bounds: { x: 4000, y: 100, width: 1000, height: 700 } });
  await desktop.act('closeWindow');
  await desktop.act('launchAgain');
  expect((await desktop.state()).windows[0].bounds).toEqual({ x: 0, y: 0, width: 1280, height: 800 });
});

test.for(['{ "theme": ', '{ "theme": "plaid", "window": 7 }'])(
  'damaged preferences do not stop it: %s',
  async (text) => {
    mkdirSync(home.file('userData'));
    home.write('userData/preferences.json', text);
    await using desktop = await open();
    expect(await desktop.state()).toMatchObject({ theme: 'system', windows: [{ maximized: false }] });
  },
);

test('a renderer that keeps crashing is given up, and the engine goes on', async () => {
  await using desktop = await open();
  for (let crash = 0; crash < 4; crash++) await desktop.act('crashRenderer');
  await expect
    .poll(desktop.state)
    .toMatchObject({ windows: [], notifications: expect.arrayContaining(['The window keeps crashing (crashed)']) });
  expect(await desktop.command('status')).toMatchObject({ ok: true, result: { healthy: true } });
});

test('an export asks where to save', async () => {
  await using desktop = await open();
  expect(await desktop.act('download', '../records.csv')).toMatchObject({
    defaultPath: home.file('downloads', 'records.csv'),
    filters: [{ extensions: ['csv'] }, { extensions: ['*'] }],
  });
});

test('on Linux, Start at Login writes and removes an autostart entry', async (context) => {
  needs(context, 'linux');
  const entry = home.file('appData/autostart/nameplate.desktop');
  await using desktop = await open({ STAND_IN_APP_PATH: '/opt/100% "my" $apps' });
  await desktop.act('choose', 'Start at Login');
  expect(readFileSync(entry, 'utf8')).toContain(
    String.raw`Exec="${process.execPath}" "/opt/100%% \\"my\\" \\$apps" "--at-login"`,
  );
  await desktop.act('choose', 'Start at Login');
  expect(existsSync(entry)).toBe(false);
});

test('started at login, it shows only the tray icon', async () => {
  await using desktop = await open({}, ['--at-login']);
  expect(await desktop.state()).toMatchObject({ windows: [], trays: 1 });
});

test('it does not force the sandbox on a launcher that found none', async () => {
  await using desktop = await open({}, ['--no-sandbox']);
  expect(await desktop.state()).toMatchObject({
    sandboxed: false,
    windows: [{ webPreferences: { contextIsolation: true, nodeIntegration: false } }],
  });
});

test('an uncaught error is told once, in a box that lets the engine go on', async () => {
  await using desktop = await open();
  for (const message of ['first fault', 'second fault']) await desktop.act('throwUncaught', message);
  await desktop.main.waitForOutput(/second fault/);
  expect(await desktop.state()).toMatchObject({ messages: ['Nameplate met an internal error'] });
  expect(await desktop.command('status')).toMatchObject({ ok: true, result: { healthy: true } });
});

test("the system's shutdown is asked to wait while the engine stops", async () => {
  await using desktop = await open();
  expect(await desktop.act('shutDown'), 'the shutdown goes ahead').toBe(false);
  await desktop.main.exited;
  expect(existsSync(home.file('data/nameplate.db-wal'))).toBe(false);
});

test('the installed app installs the service through pkexec, and then starts again', async (context) => {
  needs(context, 'linux');
  using tools = tempDir('pkexec');
  cpSync(home.file('data'), tools.file('nameplate'), { recursive: true, filter: (path) => !path.endsWith('.sock') });
  const env = {
    NAMEPLATE_DATA: undefined,
    XDG_DATA_HOME: tools.path,
    STAND_IN_RESOURCES: '/opt/app',
    PATH: tools.path,
  };
  await using desktop = await open(env);
  const install = () => desktop.command('setup install-service');
  expect((await install()).error).toContain('no pkexec');
  tools.write('pkexec', '#!/bin/sh\nexit 126\n', 0o755);
  expect((await install()).error).toContain('password was not given');
  tools.write('pkexec', `#!/bin/sh\necho "$@" >${tools.file('ran')}\n`, 0o755);
  expect(await install()).toMatchObject({ ok: true });
  expect(readFileSync(tools.file('ran'), 'utf8')).toMatch(
    /^\/opt\/app\/server\/bin\/nameplate service install --member=\S+\n$/,
  );
  expect((await desktop.main.exited).stdout).toContain('relaunch: ');
});
