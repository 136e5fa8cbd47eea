import { readFileSync, existsSync, mkdirSync, chownSync, readdirSync, statSync, chmodSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, test, expect } from 'vitest';
import { needs } from '../../support/needs.ts';
import { freePort } from '../../support/ports.ts';
import { start, mustRun, run } from '../../support/processes.ts';
import { serve, CLI } from '../../support/serve.ts';
import { tempDir } from '../../support/temp-dir.ts';

beforeEach((context) => needs(context, 'linux'));

test('SIGHUP does not stop the server, and health says how it is', async () => {
  await using served = await serve();
  served.process.signal('SIGHUP');
  await expect.poll(async () => JSON.stringify(await served.run('log'))).toContain('engine.reloaded');
  expect(await served.cli(['health'])).toMatchObject({ code: 0, stdout: 'healthy\n' });
  await served.process.stop();
  expect(await served.cli(['health'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('No Nameplate is running'),
  });
});

test('it stops when its terminal has gone', async (context) => {
  needs(context, 'script');
  using folder = tempDir('terminal');
  const line = `exec ${process.execPath} ${CLI} --data ${folder.file('data')} serve --ui-port 0 --dns-port ${await freePort()}`;
  await using terminal = start('script', ['-qc', line, '/dev/null']);
  await terminal.waitForOutput(/ready/);
  terminal.abandon();
  await expect.poll(() => readFileSync(folder.file('data/logs/nameplate.log'), 'utf8')).toContain('engine.stopped');
});

test('the browser is given a link that leads to the token once', async () => {
  using folder = tempDir('browser');
  folder.write(
    'xdg-open',
    `#!/bin/sh\necho "$1" >${folder.file('new')}; mv ${folder.file('new')} ${folder.file('link')}\n`,
    0o755,
  );
  await using served = await serve('', { args: ['--open'], env: { PATH: `${folder.path}:${process.env.PATH}` } });
  await expect.poll(() => existsSync(folder.file('link'))).toBe(true);
  const follow = (url = readFileSync(folder.file('link'), 'utf8').trim()) => fetch(url, { redirect: 'manual' });
  expect(new URL((await follow()).headers.get('location')!, served.link).href).toBe(served.link);
  expect((await follow()).status).toBe(403);
  expect((await fetch(new URL('/api/link', served.link), { method: 'POST' })).status).toBe(401);
});

test('what root restores into another user’s folder is that user’s', async (context) => {
  needs(context, 'root');
  await using served = await serve('zone example.com create primary ns h');
  await served.run('backup', 'site.backup');
  const folder = served.folder.file('theirs');
  mkdirSync(folder);
  chownSync(folder, 61_001, 61_001);
  await mustRun(process.execPath, [CLI, '--data', folder, 'restore', served.folder.file('site.backup')]);
  const owners = readdirSync(folder).map((name) => [name, statSync(join(folder, name)).uid]);
  expect(owners).toEqual([
    ['engine.lock', 61_001],
    ['nameplate.db', 61_001],
  ]);
});

test('a database that belongs to root is named as that, and the disk is not blamed', async (context) => {
  needs(context, 'root');
  using folder = tempDir('foreign');
  chmodSync(folder.path, 0o755);
  const program = `import { inspectDatabase } from './core/store/database.ts'; process.setuid(61001); inspectDatabase(process.argv[1]);`;
  const { stderr } = await run(process.execPath, ['-e', program, folder.write('nameplate.db', '', 0o600)]);
  expect(stderr).toMatch(/nameplate.db belongs to root.*sudo chown/);
});
