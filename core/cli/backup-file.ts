import { randomBytes } from 'node:crypto';
import {
  type Stats,
  accessSync,
  chmodSync,
  constants,
  createReadStream,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { UserError, codeOf, messageOf } from '../base/errors.ts';
import { syncFolder } from '../base/sync-folder.ts';
import { causeOf } from './files.ts';

type Chunks = AsyncIterable<Buffer> | Iterable<Buffer>;

const INTERRUPTIONS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/**
 * Returns the backup's size. An older file of that name is touched only once the whole backup is on the disk. It is then
 * replaced in one step, unless it cannot be renamed over, and has to be overwritten.
 */
export async function saveBackup(path: string, chunks: Chunks): Promise<number> {
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (!existing || existing.isFile())
      return await replaceFile(existing ? realpathSync(path) : path, chunks, existing);
    // A rename would put a file in the place of a pipe or a device.
    await using file = await open(path, 'w');
    return await writeChecked(file, chunks);
  } catch (error) {
    if (error instanceof UserError) throw error;
    if (codeOf(error)?.startsWith('Z_'))
      throw new UserError(`The backup arrived cut short or damaged (${messageOf(error)}), so it was not saved.`);
    throw new UserError(`Cannot write ${path}: ${causeOf(error)}`);
  }
}

async function replaceFile(path: string, chunks: Chunks, older: Stats | undefined): Promise<number> {
  const isBeside = !older || isWritable(dirname(path));
  const temporary = join(isBeside ? dirname(path) : tmpdir(), `nameplate-${randomBytes(6).toString('hex')}.partial`);
  using _removal = removeAfterwards(temporary);
  const bytes = await writeFile(await open(temporary, 'wx', 0o600), chunks, isBeside ? older : undefined);
  if (isBeside && tryRename(temporary, path)) return bytes;
  chmodSync(path, 0o600);
  await using file = await open(path, 'w');
  await file.writeFile(createReadStream(temporary));
  await file.sync();
  return bytes;
}

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** A file that is mounted by itself, as into a container, cannot be renamed over. */
function tryRename(from: string, to: string): boolean {
  try {
    renameSync(from, to);
  } catch (error) {
    if (codeOf(error) === 'EBUSY') return false;
    throw error;
  }
  syncFolder(dirname(to));
  return true;
}

async function writeFile(handle: FileHandle, chunks: Chunks, older?: Stats): Promise<number> {
  await using file = handle;
  // The account that collects the backups must still be able to read this one. Only root may give a file away.
  if (older) await file.chown(older.uid, older.gid).catch(() => undefined);
  const bytes = await writeChecked(file, chunks);
  await file.sync();
  return bytes;
}

/** Gzip ends with a checksum and a length, so unpacking proves the backup whole, however the connection ended. */
async function writeChecked(file: FileHandle, chunks: Chunks): Promise<number> {
  let bytes = 0;
  async function* written(): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      await file.writeFile(chunk);
      bytes += chunk.length;
      yield chunk;
    }
  }
  await pipeline(
    written,
    createGunzip({ chunkSize: 2 ** 16 }),
    new Writable({ write: (_chunk, _encoding, next) => next() }),
  );
  return bytes;
}

/** Removes the file on disposal, or when a signal ends the process before that. */
function removeAfterwards(path: string): Disposable {
  const remove = (): void => {
    for (const signal of INTERRUPTIONS) process.off(signal, interrupt);
    rmSync(path, { force: true });
  };
  const interrupt = (signal: NodeJS.Signals): void => {
    remove();
    process.kill(process.pid, signal);
  };
  for (const signal of INTERRUPTIONS) process.on(signal, interrupt);
  return { [Symbol.dispose]: remove };
}
