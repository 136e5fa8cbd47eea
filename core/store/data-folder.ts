import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  closeSync,
  mkdirSync,
  openSync,
  statSync,
  accessSync,
  constants,
  lchownSync,
  readdirSync,
  lstatSync,
} from 'node:fs';
import { join, dirname } from 'node:path';
import Database from 'better-sqlite3';
import { UserError, codeOf, messageOf } from '../base/errors.ts';
import { clearLeftovers } from './leftovers.ts';

/** It is there while this Nameplate is a member of a group, with its certificates and the data of its etcd. */
export const GROUP_FOLDER = 'group';

const STICKY_BIT = 0o1000;
// Windows' well-known security identifiers, which are the same in every language.
const LOCAL_SYSTEM = 'S-1-5-18';
const EVERYONE_AND_USERS = ['S-1-1-0', 'S-1-5-11', 'S-1-5-32-545'];
/** Long enough for the system to release the lock of an engine that was killed a moment ago. */
const LOCK_WAIT_MS = 1000;

/** Creates the folder if need be, and closes it to everyone but its owner: it holds secrets. */
export function prepareDataFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    if (statSync(folder).mode & STICKY_BIT) throw new Error('it is shared between users');
    if (process.platform === 'win32') restrictOnWindows(folder);
    else chmodSync(folder, 0o700);
  } catch (error) {
    const cause = codeOf(error) === 'EEXIST' ? 'it is a file' : messageOf(error);
    throw new UserError(`Cannot use ${folder} as the data folder: ${cause}. Choose a folder of your own with --data.`);
  }
}

const runHidden = (tool: string, args: string[]): string =>
  execFileSync(join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', tool), args, {
    encoding: 'utf8',
    windowsHide: true,
  });

/** There, chmod sets only the read-only flag. This leaves the folder, and all that it will hold, to this user and the system. */
export function restrictOnWindows(folder: string, run = runHidden): void {
  const [user] = /S-1-[\d-]+(?="?\s*$)/.exec(run('whoami.exe', ['/user', '/fo', 'csv', '/nh'])) ?? [];
  if (!user) throw new Error('whoami did not say who the user is');
  const grants = [user, LOCAL_SYSTEM].flatMap((sid) => ['/grant:r', `*${sid}:(OI)(CI)F`]);
  const others = EVERYONE_AND_USERS.map((sid) => `*${sid}`);
  run('icacls.exe', [folder, '/inheritance:r', ...grants, '/remove:g', ...others]);
}

/** What root makes in another user's folder goes to that user, who could otherwise not open it. */
export function giveToFolderOwner(folder: string): void {
  const owner = statSync(folder, { throwIfNoEntry: false });
  if (process.getuid?.() !== 0 || !owner?.uid) return;
  for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    const stats = lstatSync(path, { throwIfNoEntry: false });
    // A second name could be a link that the owner made to one of root's own files.
    if (stats?.uid === 0 && (stats.isDirectory() || stats.nlink === 1)) lchownSync(path, owner.uid, owner.gid);
  }
}

/** SQLite would create the file readable by all; its journal files copy the mode of this one. */
export function createPrivateFile(path: string): void {
  // Closing any descriptor of a file drops the process's POSIX locks on it, so an existing file is never opened.
  try {
    closeSync(openSync(path, 'wx', 0o600));
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw new UserError(`Cannot create ${path}: ${messageOf(error)}`);
  }
}

/**
 * Takes the folder for this process, and returns the function that lets it go. SQLite's file lock works on every
 * system and dies with its holder, so a crash leaves no stale lock. What the last holder left unfinished is cleared up.
 */
export function lockDataFolder(folder: string, remedy = 'Stop it, or choose another folder with --data.'): () => void {
  const path = join(folder, 'engine.lock');
  createPrivateFile(path);
  refuseIfForeign(path);
  const lock = new Database(path, { timeout: LOCK_WAIT_MS });
  try {
    lock.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
  } catch (error) {
    lock.close();
    if (codeOf(error) !== 'SQLITE_BUSY') throw new UserError(`Cannot lock ${path}: ${messageOf(error)}`);
    throw new UserError(`Another Nameplate is already running on ${folder}. ${remedy}`);
  }
  try {
    clearLeftovers(folder);
  } catch (error) {
    lock.close();
    throw new UserError(`Cannot clear up after an unfinished backup or restore in ${folder}: ${messageOf(error)}`);
  }
  return () => {
    lock.close();
    giveToFolderOwner(folder);
  };
}

/** SQLite says only that it cannot open such a file. */
export function refuseIfForeign(path: string): void {
  try {
    accessSync(path, constants.R_OK);
  } catch (error) {
    const { uid } = (codeOf(error) === 'EACCES' && statSync(path, { throwIfNoEntry: false })) || {};
    if (uid === undefined || uid === process.getuid?.()) return;
    const folder = dirname(path);
    throw new UserError(
      `${path} belongs to ${uid === 0 ? 'root' : 'another user'}, so it cannot be opened. It was left untouched. ` +
        `"sudo chown -R --reference=${folder} ${folder}" gives it to the owner of the folder.`,
    );
  }
}
