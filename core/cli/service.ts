import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { SERVICE_DATA_DIR, SERVICE_SOCKET } from '../api/data-folder.ts';
import { SECOND, sleep, systemClock } from '../base/clock.ts';
import { UserError, codeOf, messageOf } from '../base/errors.ts';
import { readFlags } from './arguments.ts';
import { SERVICE_NAME, SYSUSERS, unitText } from './service-unit.ts';

const USAGE = 'nameplate service install [--print] [--root DIR], or nameplate service uninstall [--root DIR]';

const UNIT = `${SERVICE_NAME}.service`;
const UNIT_FILE = `/etc/systemd/system/${UNIT}`;
const SYSUSERS_FILE = `/etc/sysusers.d/${SERVICE_NAME}.conf`;
/** The unit's ProtectHome and PrivateTmp hide these from the service. */
const HIDDEN_FOLDERS = ['/home', '/root', '/run/user', '/tmp', '/var/tmp'];
const START_WAIT_MS = 20 * SECOND;
const POLL_MS = 200;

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
  pause(ms: number): Promise<void>;
}

function thisSystem(): System {
  return {
    platform: process.platform,
    isRoot: process.getuid?.() === 0,
    root: '/',
    program: [process.execPath, process.argv[1]].map((path) => realpathSync(path)),
    run(tool, args) {
      const { error, status, stderr } = spawnSync(tool, args, { encoding: 'utf8' });
      if (codeOf(error) === 'ENOENT') throw new UserError(`${tool} is not installed. It comes with systemd.`);
      if (status !== 0)
        throw new UserError(`"${[tool, ...args].join(' ')}" failed: ${error?.message ?? stderr.trim()}`);
    },
    pause: (ms) => sleep(systemClock, ms),
  };
}

/** Resolves with what to tell the user. With --root it only writes into that tree, and starts nothing. */
export async function service([action, ...args]: string[], system = thisSystem()): Promise<string> {
  if (action !== 'install' && action !== 'uninstall') throw new UserError(`Usage: ${USAGE}`);
  const flags = readFlags(args, { print: { type: 'boolean' }, root: { type: 'string' } }, USAGE);
  if ((flags.print && action !== 'install') || flags.root === '') throw new UserError(`Usage: ${USAGE}`);
  if (flags.print) return unitText(system.program).trimEnd();
  if (system.platform !== 'linux')
    throw new UserError(
      'The service needs Linux with systemd. Here, use the desktop app’s Start at Login, or run "nameplate serve".',
    );
  const offline = flags.root === undefined ? undefined : resolve(flags.root);
  if (offline === undefined) checkRunningSystem(system, action);
  return action === 'install' ? install(system, offline) : uninstall(system, offline);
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

async function install(system: System, offline: string | undefined): Promise<string> {
  const obstacle = system.program.map(whyUnreadable).find(Boolean);
  const remedy = 'Install Node and Nameplate for all users, as with "sudo npm install --global", and run that copy.';
  if (obstacle && offline === undefined) throw new UserError(`${obstacle} ${remedy}`);
  const root = offline ?? system.root;
  write(join(root, UNIT_FILE), unitText(system.program));
  write(join(root, SYSUSERS_FILE), SYSUSERS);
  const where = offline === undefined ? [] : [`--root=${offline}`];
  system.run('systemd-sysusers', [...where, `${SERVICE_NAME}.conf`]);
  system.run('systemctl', [...where, 'enable', UNIT]);
  if (offline !== undefined)
    return [
      `Installed ${UNIT} under ${offline}. It starts when that system boots.`,
      ...(obstacle ? [`Warning: ${obstacle}`] : []),
    ].join('\n');

  system.run('systemctl', ['restart', UNIT]);
  for (let waited = 0; !existsSync(join(root, SERVICE_SOCKET)); waited += POLL_MS) {
    if (waited >= START_WAIT_MS)
      throw new UserError(
        `The service is installed but has not come up. "journalctl -u ${SERVICE_NAME}" says why; another program often has port 53, as the desktop app does while it is open.`,
      );
    await system.pause(POLL_MS);
  }
  return [
    `Nameplate now runs as a service, with its data in ${SERVICE_DATA_DIR}, and starts with the computer.`,
    `To use it from the desktop app and the command line, run "sudo usermod -aG ${SERVICE_NAME} $USER" and log in afresh.`,
    '"sudo nameplate link" prints the link to its web interface.',
  ].join('\n');
}

function uninstall(system: System, offline: string | undefined): string {
  const root = offline ?? system.root;
  if (!existsSync(join(root, UNIT_FILE))) return 'The service is not installed.';
  system.run('systemctl', [offline === undefined ? '--now' : `--root=${offline}`, 'disable', UNIT]);
  for (const file of [UNIT_FILE, SYSUSERS_FILE]) rmSync(join(root, file), { force: true });
  if (offline === undefined) system.run('systemctl', ['daemon-reload']);
  return `Removed the service. Its data in ${SERVICE_DATA_DIR} and the user ${SERVICE_NAME} are kept, and a new install finds them.`;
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
