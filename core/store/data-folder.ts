import { chmodSync, closeSync, mkdirSync, openSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { UserError, codeOf, messageOf } from '../base/errors.ts';
import { clearLeftovers } from './leftovers.ts';

/** It is there while this Nameplate is a member of a group, with its certificates and the data of its etcd. */
export const GROUP_FOLDER = 'group';

const STICKY_BIT = 0o1000;
/** Long enough for the system to release the lock of an engine that was killed a moment ago. */
const LOCK_WAIT_MS = 1000;

/** Creates the folder if need be, and closes it to everyone but its owner: it holds secrets. */
export function prepareDataFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    if (statSync(folder).mode & STICKY_BIT) throw new Error('it is shared between users');
    chmodSync(folder, 0o700);
  } catch (error) {
    const cause = codeOf(error) === 'EEXIST' ? 'it is a file' : messageOf(error);
    throw new UserError(`Cannot use ${folder} as the data folder: ${cause}. Choose a folder of your own with --data.`);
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
  return () => lock.close();
}
