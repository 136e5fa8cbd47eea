import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { UserError } from '../base/errors.ts';
import { workerPath } from '../base/workers.ts';
import { lockDataFolder, prepareDataFolder } from './data-folder.ts';
import { type Connection, DATABASE_FILE, openForReading } from './database.ts';
import { MIGRATIONS } from './migrations.ts';

export type UpgradeMessage = { progress: string } | { error: string };

/** Brings an older database to this format on another thread, for a host whose own thread has a window to draw. */
export async function upgradeOnThread(folder: string, onProgress: (message: string) => void): Promise<void> {
  const path = join(folder, DATABASE_FILE);
  if (!isOlder(path)) return;
  prepareDataFolder(folder);
  using cleanup = new DisposableStack();
  cleanup.defer(lockDataFolder(folder));
  onProgress(`Upgrading the data to format ${MIGRATIONS.length}: checking it`);
  let failure: string | undefined;
  const worker = new Worker(workerPath('store', 'upgrade'), { workerData: path });
  worker.on('message', (message: UpgradeMessage) => {
    if ('error' in message) failure = message.error;
    else onProgress(message.progress);
  });
  await once(worker, 'exit');
  if (failure) throw new UserError(failure);
}

function isOlder(path: string): boolean {
  let database: Connection | undefined;
  try {
    database = openForReading(path);
    const version = database.pragma('user_version', { simple: true }) as number;
    return version > 0 && version < MIGRATIONS.length;
  } catch {
    // The engine makes a missing file, and says what is wrong with any other.
    return false;
  } finally {
    database?.close();
  }
}
