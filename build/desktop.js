import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findRuntime } from '../bin/runtime.js';
import { root } from './setup.js';

const FETCH_SECONDS = Number(process.env.NAMEPLATE_ELECTRON_WAIT) || 180;
/** An Electron that dies this soon never showed a window: it lacks a library, or may not make its sandbox. */
const START_UP_MS = 5000;
const SETUID = 0o4000;

export function hasDisplay() {
  return ['darwin', 'win32'].includes(process.platform) || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);
}

/** Electron's installer returns at once when the binary is already there. */
function fetchElectron() {
  const { status, error } = spawnSync(findRuntime(), [join(root, 'node_modules/electron/install.js')], {
    stdio: 'ignore',
    timeout: FETCH_SECONDS * 1000,
    killSignal: 'SIGKILL',
  });
  if (error?.code === 'ETIMEDOUT') return `Electron's binary did not arrive within ${FETCH_SECONDS} s`;
  return status === 0 ? undefined : `Electron's binary could not be fetched ("npx install-electron" shows why)`;
}

/**
 * Ubuntu 24.04 keeps user namespaces from programs that have no AppArmor profile. Chromium then turns to its setuid
 * helper, which npm cannot install as such, and aborts.
 */
export function sandboxObstacle(electron, setting = '/proc/sys/kernel/apparmor_restrict_unprivileged_userns') {
  if (!existsSync(setting) || readFileSync(setting, 'utf8').trim() !== '1') return undefined;
  const helper = join(dirname(electron), 'chrome-sandbox');
  const stats = statSync(helper, { throwIfNoEntry: false });
  if (!stats || (stats.uid === 0 && stats.mode & SETUID)) return undefined;
  const path = `'${helper.replaceAll("'", `'\\''`)}'`;
  return (
    `To get the desktop app on this system, run this once:\n  sudo chown root ${path} && sudo chmod 4755 ${path}\n` +
    'Until then, AppArmor does not let Electron make its sandbox'
  );
}

/** Runs the desktop app and exits with it. Returns only when it cannot be opened, with the reason. */
export async function openDesktop() {
  if (!hasDisplay()) return 'There is no display';
  const failure = fetchElectron();
  if (failure) return failure;
  if (process.getuid?.() === 0) return 'Electron cannot keep its sandbox as root';

  const { default: electron } = await import('electron');
  const obstacle = sandboxObstacle(electron);
  if (obstacle) return obstacle;
  const started = Date.now();
  // Editors built on Electron leave this variable set in their terminals.
  const env = { ...process.env, ELECTRON_RUN_AS_NODE: undefined };
  const { status, signal, error } = spawnSync(electron, [root], { stdio: 'inherit', env });
  const crashed = error || status === 127 || ['SIGTRAP', 'SIGABRT', 'SIGSEGV'].includes(signal);
  if (crashed && Date.now() - started < START_UP_MS) return 'Electron could not start on this system';
  process.exit(status ?? 1);
}
