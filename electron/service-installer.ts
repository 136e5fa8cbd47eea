import { execFile } from 'node:child_process';
import { cp, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { app } from 'electron';
import { UserError, messageOf } from '../core/base/errors.ts';

/** pkexec(1) exits with these when the prompt is dismissed, and when the password is not accepted. */
const [DISMISSED, NOT_AUTHORIZED] = [126, 127];
/** Time for the page to show the answer. */
const RELAUNCH_MS = 1500;

/** Undefined where the app carries no server to install, or would not attach to the service. */
export function serviceInstaller(): (() => Promise<void>) | undefined {
  if (process.platform !== 'linux' || !app.isPackaged || process.env.NAMEPLATE_DATA) return undefined;
  return async () => {
    await installService(join(process.resourcesPath, 'server'));
    app.relaunch({ execPath: process.env.APPIMAGE ?? process.execPath });
    setTimeout(() => app.quit(), RELAUNCH_MS);
  };
}

async function installService(server: string): Promise<void> {
  if (!process.env.APPIMAGE) return installFrom(server, []);
  // Root cannot read an AppImage's mount, which in any case goes when the app quits.
  const copy = await mkdtemp(join(tmpdir(), 'nameplate-'));
  try {
    await cp(server, copy, { recursive: true });
    await installFrom(copy, ['--copy']);
  } finally {
    await rm(copy, { recursive: true, force: true });
  }
}

async function installFrom(server: string, flags: string[]): Promise<void> {
  const command = [join(server, 'bin', 'nameplate'), 'service', 'install', `--member=${userInfo().username}`, ...flags];
  try {
    await promisify(execFile)('pkexec', command);
  } catch (error) {
    const { code, stderr } = error as { code?: string | number; stderr?: string };
    const byHand = 'Run "sudo nameplate service install" in a terminal.';
    if (code === DISMISSED) throw new UserError('The password was not given, so nothing was installed.');
    if (code === NOT_AUTHORIZED) throw new UserError(`The system did not allow it. ${byHand}`);
    if (code === 'ENOENT') throw new UserError(`This system has no pkexec to ask for the password. ${byHand}`);
    throw new UserError(stderr?.trim() || messageOf(error));
  }
}
