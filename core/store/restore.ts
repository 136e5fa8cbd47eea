import { closeSync, createReadStream, createWriteStream, existsSync, openSync, readSync, renameSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { PassThrough } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { UserError, messageOf } from '../base/errors.ts';
import { GROUP_FOLDER, lockDataFolder, prepareDataFolder, giveToFolderOwner } from './data-folder.ts';
import { DATABASE_FILE, inspectDatabase, openForCheckpoints } from './database.ts';
import { finishRestore, isLeftover, removeDatabase } from './leftovers.ts';

/** Makes a backup, or a plain database file, the folder's database. Returns where the old one was put, if there was one. */
export async function restoreBackup(
  folder: string,
  file: string,
  now: number,
  howToStop = 'Stop it before restoring.',
): Promise<string | undefined> {
  if (isLeftover(basename(file)) && resolve(dirname(file)) === resolve(folder))
    throw new UserError(`Cannot restore ${file}: Nameplate clears away files of that name. Rename it first.`);
  prepareDataFolder(folder);
  using cleanup = new DisposableStack();
  cleanup.defer(lockDataFolder(folder, howToStop));
  if (existsSync(join(folder, GROUP_FOLDER)))
    throw new UserError(
      `${folder} belongs to a member of a group, whose data would replace the backup's. Run "ha leave" first.`,
    );
  const path = join(folder, DATABASE_FILE);
  const incoming = `${path}.incoming`;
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
  giveToFolderOwner(folder);
  // From this rename on, the restore has happened: if it is killed, the next start finishes it.
  renameSync(incoming, `${path}.restoring-${now}`);
  return finishRestore(path, now);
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
