import { randomUUID } from 'node:crypto';
import {
  closeSync,
  createReadStream,
  createWriteStream,
  existsSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { constants, createGunzip, createGzip } from 'node:zlib';
import { UserError, messageOf } from '../base/errors.ts';
import { createPrivateFile, lockDataFolder, prepareDataFolder } from './data-folder.ts';
import { DATABASE_FILE, inspectDatabase, openForCheckpoints } from './database.ts';
import type { Store } from './store.ts';

const COMPANIONS = ['', '-wal', '-shm'];

function removeDatabase(path: string): void {
  for (const suffix of COMPANIONS) rmSync(path + suffix, { force: true });
}

/** The whole database at one moment, gzipped. The copying and the packing both happen on other threads. */
export async function makeBackup(store: Store): Promise<Buffer> {
  const copy = `${store.path}.copy-${randomUUID()}`;
  try {
    createPrivateFile(copy);
    await store.reader.all('VACUUM INTO ?', [copy]);
    return await pipeline(createReadStream(copy), createGzip({ level: constants.Z_BEST_SPEED }), buffer);
  } catch (error) {
    throw new UserError(
      `The backup failed: ${messageOf(error)}. It needs room in the data folder for a copy of the database.`,
    );
  } finally {
    removeDatabase(copy);
  }
}

/** Makes a backup, or a plain database file, the folder's database. Returns where the old one was put, if there was one. */
export async function restoreBackup(folder: string, file: string, now: number): Promise<string | undefined> {
  prepareDataFolder(folder);
  using cleanup = new DisposableStack();
  cleanup.defer(lockDataFolder(folder, 'Stop it before restoring.'));
  const path = join(folder, DATABASE_FILE);
  const incoming = `${path}.incoming`;
  removeDatabase(incoming);
  cleanup.defer(() => removeDatabase(incoming));
  try {
    const isPacked = isGzipped(file);
    const unpack = isPacked ? createGunzip() : new PassThrough();
    await pipeline(createReadStream(file), unpack, createWriteStream(incoming, { mode: 0o600, flush: true }));
    // A database that was not closed has its latest changes in the log beside it.
    const hasLog = !isPacked && existsSync(`${file}-wal`);
    if (hasLog) await pipeline(createReadStream(`${file}-wal`), createWriteStream(`${incoming}-wal`, { mode: 0o600 }));
    if (inspectDatabase(incoming) === 0) throw new Error('it is empty');
    if (hasLog) takeInLog(incoming);
  } catch (error) {
    const cause = messageOf(error)
      .replace(incoming, 'it')
      .replace(/\.? It was left untouched.*/, '');
    throw new UserError(`Cannot restore ${file}: ${cause}. Nothing was changed.`);
  }
  const aside = existsSync(path) ? `${path}.before-restore-${now}` : undefined;
  // A log left behind would be replayed into the restored database.
  if (aside)
    for (const suffix of COMPANIONS.filter((each) => existsSync(path + each)))
      renameSync(path + suffix, aside + suffix);
  else removeDatabase(path);
  renameSync(incoming, path);
  return aside;
}

function takeInLog(path: string): void {
  const database = openForCheckpoints(path);
  try {
    database.pragma('wal_checkpoint(TRUNCATE)');
  } finally {
    database.close();
  }
}

function isGzipped(file: string): boolean {
  const magic = Buffer.alloc(2);
  const fd = openSync(file, 'r');
  try {
    readSync(fd, magic);
  } finally {
    closeSync(fd);
  }
  return magic.readUInt16BE() === 0x1f8b;
}
