import { existsSync, lstatSync, mkdirSync, readFileSync } from 'node:fs';
import { beforeEach, expect, test } from 'vitest';
import { type System, service, whyUnreadable } from '../../../core/cli/service.ts';
import { needs } from '../../support/needs.ts';
import { mustRun, run } from '../../support/processes.ts';
import { CLI } from '../../support/serve.ts';
import { type TempDir, tempDir } from '../../support/temp-dir.ts';

beforeEach((context) => needs(context, 'linux'));

const UNIT = 'etc/systemd/system/nameplate.service';

/** A system in a folder, whose tools are only noted down. */
function standIn(root: TempDir, changes: Partial<System> = {}) {
  mkdirSync(root.file('run/systemd/system'), { recursive: true });
  const ran: string[] = [];
  const program = ['/bin/sh', '/etc/passwd'];
  const system: System = {
    platform: 'linux',
    isRoot: true,
    root: root.path,
    program,
    run: (tool, args) => void ran.push([tool, ...args].join(' ')),
    ...changes,
  };
  return { ran, system };
}

test('under another root, systemd’s own tools make the user, enable the unit and find it sound', async (context) => {
  needs(context, 'root', 'systemd-analyze');
  using root = tempDir('root');
  const nameplate = (...words: string[]) => mustRun(process.execPath, [CLI, 'service', ...words]);
  const link = root.file('etc/systemd/system/multi-user.target.wants/nameplate.service');
  await nameplate('install', '--root', root.path);
  expect(readFileSync(root.file(UNIT), 'utf8')).toBe(await nameplate('install', '--print'));
  expect(readFileSync(root.file(UNIT), 'utf8')).toContain(
    '--data /var/lib/nameplate serve --shared-socket /run/nameplate/api.sock --tolerate-ports\n',
  );
  expect(readFileSync(root.file('etc/passwd'), 'utf8')).toMatch(/^nameplate:.*:\/var\/lib\/nameplate:.*nologin$/m);
  expect(readFileSync(root.file('etc/group'), 'utf8')).toMatch(/^nameplate:/m);
  expect(lstatSync(link).isSymbolicLink()).toBe(true);

  const verified = await run('systemd-analyze', ['verify', root.file(UNIT)]);
  expect([verified.code, verified.output.includes('nameplate')]).toEqual([0, false]);
  // The threshold is an exposure of 2.5 out of 10.
  expect((await run('systemd-analyze', ['security', '--offline=true', '--threshold=25', root.file(UNIT)])).code).toBe(
    0,
  );

  await nameplate('uninstall', '--root', root.path);
  expect([existsSync(root.file(UNIT)), lstatSync(link, { throwIfNoEntry: false })]).toEqual([false, undefined]);
});

test('on a running system it starts the service, and lets a member in at once', () => {
  using root = tempDir('root');
  const { ran, system } = standIn(root);
  const failing = (_tool: string, [verb]: string[]) => verb === 'restart' && expect.unreachable();
  expect(() => service(['install'], { ...system, run: failing })).toThrow('journalctl -u nameplate');
  expect(() => service(['install', '--member=-G'], system)).toThrow('not the name of a user');
  expect(service(['install', '--member', 'operator'], system)).toContain('operator may now use it');
  expect(ran).toEqual([
    'systemd-sysusers nameplate.conf',
    'systemctl enable nameplate.service',
    'usermod -aG nameplate operator',
    'systemctl restart nameplate.service',
    'chown --no-dereference operator /run/nameplate/api.sock',
  ]);

  expect(service(['install'], system)).toContain('usermod -aG nameplate');
  expect(service(['uninstall'], system)).toContain('are kept');
  expect(ran.slice(-2)).toEqual(['systemctl --now disable nameplate.service', 'systemctl daemon-reload']);
  expect(service(['uninstall'], system)).toContain('not installed');
});

test.for([
  [{ isRoot: false }, 'sudo nameplate service install'],
  [{ root: '/nonexistent' }, 'not running systemd'],
  [{ platform: 'darwin' }, 'needs Linux'],
  [{ program: ['/bin/sh', '/home/admin/nameplate.js'] }, 'kept out of /home'],
] as [Partial<System>, string][])('with %j it says why, and touches nothing', async ([changes, cause]) => {
  using root = tempDir('root');
  const { ran, system } = standIn(root, changes);
  expect(() => service(['install'], system)).toThrow(cause);
  expect([ran, existsSync(root.file('etc'))]).toEqual([[], false]);
});

test('a program that other users cannot read is found out', () => {
  expect(whyUnreadable('/etc/passwd')).toBeUndefined();
  expect(whyUnreadable('/etc/shadow')).toContain('/etc/shadow is closed');
});

test('a path with a space or a percent sign stays one word', async () => {
  using root = tempDir('root');
  const { system } = standIn(root, { program: ['/opt/my apps/node', '/opt/100%/nameplate.js'] });
  expect(service(['install', '--print'], system)).toContain(
    'ExecStart="/opt/my apps/node" /opt/100%%/nameplate.js --data',
  );
});

test('the package’s own unit is used as it is, and no copy hides it', () => {
  using root = tempDir('root');
  const { ran, system } = standIn(root);
  mkdirSync(root.file('lib/systemd/system'), { recursive: true });
  root.write('lib/systemd/system/nameplate.service', `${service(['install', '--print'], system)}\n`);
  service(['install'], system);
  expect([existsSync(root.file(UNIT)), ran.at(-1)]).toEqual([false, 'systemctl restart nameplate.service']);
  expect(service(['uninstall'], system)).toContain('are kept');
});
