import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { type RequestListener, createServer } from 'node:http';
import { beforeEach, expect, test } from 'vitest';
import { sandboxObstacle } from '../../../build/desktop.js';
import { Lab } from '../../support/lab.ts';
import { needs } from '../../support/needs.ts';
import { freePort } from '../../support/ports.ts';
import { start } from '../../support/processes.ts';
import { findElectron, hostNode } from '../../support/programs.ts';
import { tempDir } from '../../support/temp-dir.ts';
import { webClient } from '../../support/web-client.ts';

/** Runs what `npm start` runs, checks that it serves the interface, and returns the first line that it printed. */
async function firstLineOfStart(env: NodeJS.ProcessEnv, isDone = () => true) {
  using folder = tempDir('start');
  await using started = start(hostNode(), ['build/start.js', '--dns-port', `${await freePort()}`, '--ui-port', '0'], {
    env: { NAMEPLATE_DATA: folder.file('data'), electron_config_cache: folder.file('cache'), ...env },
  });
  const { origin } = await webClient(started);
  expect(await (await fetch(origin)).text()).toContain('<script');
  await started.waitUntil('the browser', isDone);
  return started.stdout.split('\n')[0];
}

beforeEach((context) => needs(context, 'linux'));

test('with no display, npm start says so and serves the interface', async () => {
  expect(await firstLineOfStart({ DISPLAY: undefined, WAYLAND_DISPLAY: undefined })).toMatch(
    /^There is no display, so /,
  );
});

test.for<[string, RequestListener, string, RegExp]>([
  ['refused', (_request, response) => response.writeHead(404).end(), '25', /^Electron's binary could not be fetched/],
  ['never answered', () => {}, '2', /^Electron's binary did not arrive within 2 s/],
])('when the download of Electron is %s, it does the same', async ([, listener, seconds, line], context) => {
  context.skip(findElectron() !== undefined, 'Electron is installed, so no download can fail.');
  await using mirror = createServer(listener);
  const port = await freePort();
  await once(mirror.listen(port, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${port}/`;
  using browser = tempDir('browser');
  browser.write('xdg-open', `#!/bin/sh\ntouch ${browser.file('opened')}\n`, 0o755);
  const env = {
    DISPLAY: ':0',
    PATH: `${browser.path}:${process.env.PATH}`,
    ELECTRON_MIRROR: url,
    npm_config_electron_mirror: url,
    NAMEPLATE_ELECTRON_WAIT: seconds,
  };
  expect(await firstLineOfStart(env, () => existsSync(browser.file('opened')))).toMatch(line);
});

test('without the privilege for port 53, it says so and still serves the interface', async (context) => {
  needs(context, 'netns', 'setpriv');
  using folder = tempDir('start');
  await using lab = new Lab();
  const host = await lab.host('user');
  const started = host.start('setpriv', ['--bounding-set=-net_bind_service', hostNode(), 'build/start.js'], {
    env: { NAMEPLATE_DATA: folder.file('data'), DISPLAY: undefined, WAYLAND_DISPLAY: undefined },
  });
  await webClient(started);
  await expect.poll(() => started.stderr).toMatch(/port 53 of 127.0.0.1: the port needs privilege/);
});

test('where AppArmor would abort Electron’s sandbox, the remedy is named', () => {
  using folder = tempDir('electron');
  const helper = folder.write('chrome-sandbox', '', 0o755);
  const obstacleAt = (setting: string) => sandboxObstacle(folder.file('electron'), folder.write('setting', setting));
  expect(obstacleAt('1\n')).toContain(`sudo chown root '${helper}' && sudo chmod 4755 '${helper}'`);
  expect(obstacleAt('0\n')).toBeUndefined();
});
