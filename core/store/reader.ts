import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { workerPath } from '../base/workers.ts';

export type SqlValue = string | number | Uint8Array | null;

export interface ReaderRequest {
  sql: string;
  parameters: SqlValue[];
}

export type ReaderReply = { rows: unknown[] } | { error: string };

/** Runs searches over committed data on another thread, so that a long one holds up no lease or update. */
export class Reader {
  readonly #path: string;
  /** The worker answers in order. */
  readonly #waiting: ((reply: ReaderReply) => void)[] = [];
  #worker: Worker | undefined;
  #closed = false;

  constructor(path: string) {
    this.#path = path;
  }

  /** Blobs come back as Uint8Arrays. */
  all<Row>(sql: string, parameters: SqlValue[] = []): Promise<Row[]> {
    if (this.#closed) return Promise.reject(new Error('Nameplate is stopping'));
    return new Promise((resolve, reject) => {
      this.#waiting.push((reply) => ('rows' in reply ? resolve(reply.rows as Row[]) : reject(new Error(reply.error))));
      (this.#worker ??= this.#start()).postMessage({ sql, parameters } satisfies ReaderRequest);
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    if (!this.#worker) return;
    this.#worker.postMessage('close');
    await once(this.#worker, 'exit');
  }

  #start(): Worker {
    const worker = new Worker(workerPath('store', 'reader'), { workerData: this.#path });
    let error = 'The reading thread stopped';
    worker.on('message', (reply: ReaderReply) => this.#waiting.shift()?.(reply));
    worker.on('error', (cause: Error) => (error = cause.message));
    worker.on('exit', () => {
      this.#worker = undefined;
      for (const settle of this.#waiting.splice(0)) settle({ error });
    });
    return worker;
  }
}
