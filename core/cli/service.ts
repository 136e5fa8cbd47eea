import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, rmSync, statSync, writeFileSync, cpSync, readFileSync } from 'node:fs';
import { dirname, join, resolve, relative } from 'node:path';
import { SERVICE_DATA_DIR, SERVICE_SOCKET } from '../api/data-folder.ts';
import { UserError, codeOf, messageOf, quote } from '../base/errors.ts';
import { readFlags } from './arguments.ts';
import { SERVICE_NAME, SYSUSERS, unitText, PACKAGED_UNIT_FILE, UNIT_FILE, UNIT } from './service-unit.ts';

const USAGE =
  'nameplate service install [--print] [--root DIR] [--member USER] [--copy], or nameplate service uninstall [--root DIR]';
/** Where --copy puts the program. */
const COPY_FOLDER = '/opt/nameplate-server';
const SYSUSERS_FILE = `/etc/sysusers.d/${SERVICE_NAME}.conf`;
/** The unit's ProtectHome and PrivateTmp hide these from the service. */
const HIDDEN_FOLDERS = ['/home', '/root', '/run/user', '/tmp', '/var/tmp'];

/** The computer to install on. */
export interface System {
  platform: NodeJS.Platform;
  isRoot: boolean;
  /** Where its files are. */
  root: string;
  /** The runtime and the script. */
  program: string[];
  /** Throws UserError if the tool fails. */
  run(tool: string, args: string[]): void;
}

function thisSystem(): System {
  return {
    platform: process.platform,
    isRoot: process.getuid?.() === 0,
    root: '/',
    program: [process.execPath, process.argv[1]].map((path) => realpathSync(path)),
    run(tool, args) {
      const { error, status, stderr } = spawnSync(tool, args, { encoding: 'utf8' });
      if (codeOf(error) === 'ENOENT') throw new UserError(`The service needs ${tool}, which is not installed.`);
      if (status !== 0)
        throw new UserError(`"${[tool, ...args].join(' ')}" failed: ${error?.message ?? stderr.trim()}`);
    },
  };
}

/** Returns what to tell the user. With --root it only writes into that tree, and starts nothing. */
export function service([action, ...args]: string[], system = thisSystem()): string {
  if (action !== 'install' && action !== 'uninstall') throw new UserError(`Usage: ${USAGE}`);
  const flags = readFlags(
    args,
    { print: { type: 'boolean' }, root: { type: 'string' }, member: { type: 'string' }, copy: { type: 'boolean' } },
    USAGE,
  );
  const isForHere = flags.member !== undefined || flags.copy;
  if (((flags.print || isForHere) && action !== 'install') || flags.root === '' || (isForHere && flags.root))
    throw new UserError(`Usage: ${USAGE}`);
  if (flags.member !== undefined && !/^\w[\w.@-]{0,255}$/.test(flags.member))
    throw new UserError(`${quote(flags.member)} is not the name of a user`);
  if (flags.print) return unitText(system.program).trimEnd();
  if (system.platform !== 'linux')
    throw new UserError(
      'The service needs Linux with systemd. Here, use the desktop app’s Start at Login, or run "nameplate serve".',
    );
  const offline = flags.root === undefined ? undefined : resolve(flags.root);
  if (offline === undefined) checkRunningSystem(system, action);
  if (action === 'uninstall') return uninstall(system, offline);
  return install(flags.copy ? copyProgram(system) : system, offline, flags.member);
}

function checkRunningSystem({ root, isRoot }: System, action: string): void {
  // sd_booted(3) looks for the same folder.
  if (!existsSync(join(root, '/run/systemd/system'))) {
    throw new UserError(
      'This system is not running systemd. Have its own service manager run "nameplate serve"; "nameplate service install --print" shows what that needs.',
    );
  }
  if (!isRoot) throw new UserError(`That takes root. Run "sudo nameplate service ${action}".`);
}

/** For a program that carries its runtime but lies where the service cannot read it, as in an AppImage. */
function copyProgram(system: System): System {
  const [runtime, script] = system.program;
  if (dirname(runtime) !== dirname(script))
    throw new UserError('--copy is for the command that the desktop packages carry.');
  const [from, to] = [dirname(dirname(script)), join(system.root, COPY_FOLDER)];
  if (from !== to) {
    rmSync(to, { recursive: true, force: true });
    cpSync(from, to, { recursive: true });
    system.run('chmod', ['-R', 'a+rX,go-w', to]);
  }
  return { ...system, program: system.program.map((path) => join(to, relative(from, path))) };
}

function install(system: System, offline: string | undefined, member: string | undefined): string {
  const obstacle = system.program.map(whyUnreadable).find(Boolean);
  const remedy = 'Install Node and Nameplate for all users, as with "sudo npm install --global", and run that copy.';
  if (obstacle && offline === undefined) throw new UserError(`${obstacle} ${remedy}`);
  const root = offline ?? system.root;
  // A copy of the package's unit would hide that of each later version.
  if (readUnit(join(root, PACKAGED_UNIT_FILE)) === unitText(system.program))
    rmSync(join(root, UNIT_FILE), { force: true });
  else write(join(root, UNIT_FILE), unitText(system.program));
  write(join(root, SYSUSERS_FILE), SYSUSERS);
  const where = offline === undefined ? [] : [`--root=${offline}`];
  system.run('systemd-sysusers', [...where, `${SERVICE_NAME}.conf`]);
  system.run('systemctl', [...where, 'enable', UNIT]);
  if (offline !== undefined)
    return [
      `Installed ${UNIT} under ${offline}. It starts when that system boots.`,
      ...(obstacle ? [`Warning: ${obstacle}`] : []),
    ].join('\n');

  if (member) system.run('usermod', ['-aG', SERVICE_NAME, member]);
  try {
    // It returns when the service has said that it is ready.
    system.run('systemctl', ['restart', UNIT]);
  } catch {
    throw new UserError(`The service is installed but has not come up. "journalctl -u ${SERVICE_NAME}" says why.`);
  }
  // A new group takes effect only at the next login.
  if (member) system.run('chown', ['--no-dereference', member, SERVICE_SOCKET]);
  return [
    `Nameplate now runs as a service, with its data in ${SERVICE_DATA_DIR}, and starts with the computer.`,
    member
      ? `${member} may now use it from the desktop app and the command line.`
      : `To use it from the desktop app and the command line, run "sudo usermod -aG ${SERVICE_NAME} $USER" and log in afresh.`,
    '"sudo nameplate link" prints the link to its web interface.',
  ].join('\n');
}

function uninstall(system: System, offline: string | undefined): string {
  const root = offline ?? system.root;
  if (![UNIT_FILE, PACKAGED_UNIT_FILE].some((file) => existsSync(join(root, file))))
    return 'The service is not installed.';
  system.run('systemctl', [offline === undefined ? '--now' : `--root=${offline}`, 'disable', UNIT]);
  for (const file of [UNIT_FILE, SYSUSERS_FILE, COPY_FOLDER])
    rmSync(join(root, file), { force: true, recursive: true });
  if (offline === undefined) system.run('systemctl', ['daemon-reload']);
  const done = existsSync(join(root, PACKAGED_UNIT_FILE))
    ? 'Disabled the service, which its package still holds'
    : 'Removed the service';
  return `${done}. Its data in ${SERVICE_DATA_DIR} and the user ${SERVICE_NAME} are kept, and a new install finds them.`;
}

function readUnit(path: string): string | undefined {
  return existsSync(path) ? readFileSync(path, 'utf8') : undefined;
}

function write(path: string, content: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content, { mode: 0o644 });
  } catch (error) {
    throw new UserError(`Cannot write ${path}: ${messageOf(error)}`);
  }
}

const OTHERS_READ = 0o004;
const OTHERS_ENTER = 0o001;

/** The service's user owns none of the program and shares no group with it, so the bits for others decide. */
export function whyUnreadable(file: string): string | undefined {
  const hidden = HIDDEN_FOLDERS.find((folder) => file.startsWith(`${folder}/`));
  if (hidden) return `The service could not run ${file}, since it is kept out of ${hidden}.`;
  for (let path = file; path !== '/'; path = dirname(path)) {
    if (!(statSync(path).mode & (path === file ? OTHERS_READ : OTHERS_ENTER)))
      return `The service could not run ${file}, since ${path} is closed to other users.`;
  }
  return undefined;
}
