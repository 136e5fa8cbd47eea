import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../base/errors.ts';
import { openForReading } from './database.ts';
import type { ReaderReply, ReaderRequest } from './reader.ts';

const database = openForReading(workerData as string);
const port = parentPort!;

port.on('message', (request: ReaderRequest | 'close') => {
  if (request === 'close') {
    database.close();
    port.close();
    return;
  }
  try {
    const statement = database.prepare(request.sql);
    const rows = statement.reader ? statement.all(request.parameters) : [statement.run(request.parameters)];
    port.postMessage({ rows } satisfies ReaderReply);
  } catch (error) {
    port.postMessage({ error: messageOf(error) } satisfies ReaderReply);
  }
});
