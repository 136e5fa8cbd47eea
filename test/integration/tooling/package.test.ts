import { cpSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { delimiter } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeEach, expect, test } from 'vitest';
import { lookUp } from '../../support/dig.ts';
import { needs } from '../../support/needs.ts';
import { freePort } from '../../support/ports.ts';
import { mustRun, start } from '../../support/processes.ts';
import { served } from '../../support/served.ts';
import { type TempDir, tempDir } from '../../support/temp-dir.ts';

const INSTALL_MS = 600_000;

/** A user's shell: the machine's own Node, and nothing that `npm test` has added. */
const env = {
  ...Object.fromEntries(
    Object.keys(process.env)
      .filter((name) => /^(npm_(?!config_)|npm_config_(local_)?prefix|NODE_ENV|VITEST)/.test(name))
      .map((name) => [name, undefined]),
  ),
  PATH: process.env
    .PATH!.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
};

function npm(cwd: string, ...args: string[]) {
  return mustRun('npm', [...args, '--prefer-offline', '--no-audit', '--no-fund'], { cwd, env, timeoutMs: INSTALL_MS });
}

/** A repository of the working tree as it stands, so that uncommitted changes are tested too. */
async function snapshotRepository(path: string) {
  const files = (await mustRun('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'])).split('\0');
  for (const file of files.filter(existsSync)) cpSync(file, `${path}/${file}`);
  const git = (...args: string[]) =>
    mustRun('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], { cwd: path });
  await git('init', '--quiet');
  await git('add', '--all');
  await git('commit', '--quiet', '--no-gpg-sign', '--no-verify', '--message=Snapshot');
}

async function expectWorkingInstall(nameplate: string, folder: TempDir) {
  const port = await freePort();
  const options = { cwd: folder.path, env };
  const serveArgs = ['--data', 'data', 'serve', '--dns-port', `${port}`, '--ui-port', '0'];
  await using first = start(nameplate, serveArgs, options);
  const { origin, command } = await served(first);

  await mustRun(
    nameplate,
    '--data data zone example.com create primary ns.example.net. hostmaster.example.com.'.split(' '),
    options,
  );
  expect(await command('zone example.com addRR printer A 192.0.2.7')).toMatchObject({ ok: true });
  expect(await lookUp({ port }, 'printer.example.com')).toEqual(['192.0.2.7']);

  const page = await (await fetch(origin)).text();
  const script = await fetch(new URL(/src="(.+?\.js)"/.exec(page)![1], origin));
  expect(script.headers.get('content-type')).toContain('javascript');

  await first.kill('SIGKILL');
  await using second = start(nameplate, serveArgs, options);
  await served(second);
  expect(await lookUp({ port }, 'printer.example.com')).toEqual(['192.0.2.7']);
  expect((await second.stop()).code).toBe(0);
}

beforeEach((context) => needs(context, 'dig'));

test('installed globally from the tarball, it serves', { timeout: INSTALL_MS }, async () => {
  using folder = tempDir('package');
  await npm('.', 'pack', '--pack-destination', folder.path);
  await npm(folder.path, 'install', '--global', '--prefix', folder.file('prefix'), `./${readdirSync(folder.path)[0]}`);
  await expectWorkingInstall(folder.file('prefix/bin/nameplate'), folder);
});

test('installed in a project from a git URL, it serves', { timeout: INSTALL_MS }, async (context) => {
  needs(context, 'git');
  using folder = tempDir('package');
  await snapshotRepository(folder.file('repository'));
  mkdirSync(folder.file('project'));
  folder.write('project/package.json', '{ "private": true }');
  await npm(folder.file('project'), 'install', `git+${pathToFileURL(folder.file('repository'))}`);
  await expectWorkingInstall(folder.file('project/node_modules/.bin/nameplate'), folder);
});
