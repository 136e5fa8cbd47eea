import { existsSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Database from 'better-sqlite3';
import { CONTACT_FILE } from '../base/contact-file.ts';
import { UserError, codeOf, messageOf } from '../base/errors.ts';
import { createPrivateFile, refuseIfForeign } from './data-folder.ts';
import { APPLICATION_ID, MIGRATIONS, type Migration } from './migrations.ts';

export type Connection = Database.Database;

export const DATABASE_FILE = 'nameplate.db';

/** Checking more than this at start would keep clients waiting for over a second. */
export const MOST_BYTES_CHECKED_AT_START = 512 * 2 ** 20;

export interface OpenOptions {
  migrations?: readonly Migration[];
  onProgress?: (message: string) => void;
  /** The caller checks the file's integrity afterwards, unless it has to be migrated. */
  checksLater?: boolean;
}

/** Opens the database for the one writer, creating or migrating it. A file that cannot be trusted is left untouched. */
export function openDatabase(
  path: string,
  { migrations = MIGRATIONS, onProgress, checksLater }: OpenOptions = {},
): Connection {
  // Only an engine that got as far as serving leaves a contact file.
  if (statSync(path, { throwIfNoEntry: false })?.size === 0 && existsSync(join(dirname(path), CONTACT_FILE)))
    throw damaged(path, 'it is empty');
  createPrivateFile(path);
  const version = statSync(path).size === 0 ? 0 : inspectDatabase(path, migrations.length, checksLater);
  const database = new Database(path);
  try {
    if (database.pragma('journal_mode = WAL', { simple: true }) !== 'wal')
      throw new Error('its file system does not allow a write-ahead log');
    syncFully(database);
    database.pragma('temp_store = MEMORY');
    database.pragma('journal_size_limit = 67108864');
    if (version === 0) migrate(database, version, migrations, () => undefined);
    else if (version < migrations.length) {
      const progress = (step: string): void =>
        onProgress?.(`Upgrading the data to format ${migrations.length}: ${step}`);
      const copy = `${path}.before-format-${migrations.length}`;
      progress(`copying it to ${copy}`);
      copyDatabase(database, copy);
      migrate(database, version, migrations, progress);
      progress('done');
    }
  } catch (error) {
    database.close();
    throw new UserError(`Cannot open ${path}: ${messageOf(error)}`);
  }
  return database;
}

export function openForReading(path: string): Connection {
  return new Database(path, { readonly: true, fileMustExist: true });
}

/** A connection that sees the database as it is now, until it closes. */
export function openSnapshot(path: string): Connection {
  return openForReading(path).exec('BEGIN; SELECT 1 FROM records LIMIT 1');
}

export function openForCheckpoints(path: string): Connection {
  const database = new Database(path, { fileMustExist: true });
  syncFully(database);
  return database;
}

function syncFully(database: Connection): void {
  database.pragma('synchronous = FULL');
  // macOS's plain fsync stops at the drive's cache.
  database.pragma('fullfsync = ON');
}

/** Checks a database without writing to it, and returns its format version. */
export function inspectDatabase(path: string, newestVersion: number = MIGRATIONS.length, checksLater = false): number {
  let database: Connection | undefined;
  for (const suffix of ['', '-wal', '-shm']) refuseIfForeign(path + suffix);
  try {
    database = openForReading(path);
    const version = database.pragma('user_version', { simple: true }) as number;
    if (version === 0 && database.prepare('SELECT 1 FROM sqlite_schema').get() === undefined) return 0;
    if (database.pragma('application_id', { simple: true }) !== APPLICATION_ID) {
      throw new UserError(`${path} is not a Nameplate database. It was left untouched.`);
    }
    if (version > newestVersion) {
      throw new UserError(
        `${path} has format version ${version}, from a newer Nameplate; this one reads up to ${newestVersion}. ` +
          'It was left untouched. Upgrade Nameplate.',
      );
    }
    if (checksLater && version === newestVersion) return version;
    const verdict = database.pragma('quick_check(1)', { simple: true }) as string;
    if (verdict !== 'ok') throw new Error(verdict.replace(/\s+/g, ' '));
    return version;
  } catch (error) {
    if (error instanceof UserError) throw error;
    if (/^SQLITE_(IOERR|FULL|CANTOPEN|BUSY|READONLY|NOMEM)/.test(codeOf(error) ?? ''))
      throw new UserError(
        `${path} cannot be read (${messageOf(error)}): see that its disk has room, and that you may write to its folder. ` +
          'It was left untouched.',
      );
    throw damaged(path, messageOf(error));
  } finally {
    database?.close();
  }
}

export function damaged(path: string, cause: string): UserError {
  return new UserError(
    `${path} is damaged (${cause}). It was left untouched. "nameplate restore FILE" brings back a backup.`,
  );
}

function copyDatabase(database: Connection, path: string): void {
  rmSync(path, { force: true });
  createPrivateFile(path);
  database.prepare('VACUUM INTO ?').run(path);
}

function migrate(
  database: Connection,
  from: number,
  migrations: readonly Migration[],
  progress: (step: string) => void,
): void {
  database.transaction(() => {
    for (const step of migrations.slice(from)) {
      if (typeof step === 'string') database.exec(step);
      else step(database, progress);
    }
    database.pragma(`application_id = ${APPLICATION_ID}`);
    database.pragma(`user_version = ${migrations.length}`);
  })();
}
