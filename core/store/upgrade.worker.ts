import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../base/errors.ts';
import { openDatabase } from './database.ts';
import type { UpgradeMessage } from './upgrade.ts';

const port = parentPort!;
const tell = (message: UpgradeMessage): void => port.postMessage(message);

try {
  openDatabase(workerData as string, { onProgress: (progress) => tell({ progress }) }).close();
} catch (error) {
  tell({ error: messageOf(error) });
}
