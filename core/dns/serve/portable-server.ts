import type { Worker } from 'node:worker_threads';
import { type Endpoint, peerAddress } from '../../base/ip.ts';
import { ListenError } from '../../net/listen-error.ts';
import type { Close } from '../../net/listeners.ts';
import type { Log } from '../../store/log.ts';
import {
  type FromWorker,
  type EngineRequest,
  type WorkerReply,
  type ToWorker,
  batching,
  type Listening,
} from './protocol.ts';
import type { ReceivedMessageHandler } from './received-message.ts';
import type { WorkerFactory } from './worker-factory.ts';

type Failure = (FromWorker & { type: 'done' })['failure'];

export function dnsListenError(cause: unknown, protocol: 'UDP' | 'TCP', { address, port }: Endpoint): ListenError {
  return new ListenError(cause, { service: 'DNS', protocol, where: address, port, otherPort: '--dns-port' });
}

/** The engine's end of the portable worker. If the worker dies, another takes its place and its sockets. */
export class PortableServer {
  readonly #workerFactory: WorkerFactory;
  readonly #handle: ReceivedMessageHandler;
  readonly #log: Log;
  readonly #open = new Map<number, { listening: Listening; lost: () => void }>();
  readonly #calls = new Map<number, (failure: Failure) => void>();
  /** By connection, in order. */
  readonly #flushes = new Map<number, ((open: boolean) => void)[]>();
  #worker: Worker | undefined;
  #lastId = 0;

  constructor(workerFactory: WorkerFactory, handle: ReceivedMessageHandler, log: Log) {
    this.#workerFactory = workerFactory;
    this.#handle = handle;
    this.#log = log;
  }

  async open(listening: Listening, lost: () => void): Promise<Close> {
    const id = ++this.#lastId;
    const failure = await this.#call({ type: 'open', id, ...listening });
    if (failure)
      throw dnsListenError(
        Object.assign(new Error(failure.message), { code: failure.code }),
        failure.protocol,
        listening.endpoint,
      );
    this.#open.set(id, { listening, lost });
    return async () => {
      this.#open.delete(id);
      if (this.#worker) await this.#call({ type: 'close', id });
    };
  }

  async stop(): Promise<void> {
    this.#open.clear();
    await this.#worker?.terminate();
  }

  #call(message: ToWorker & { id: number }): Promise<Failure> {
    (this.#worker ??= this.#start()).postMessage(message);
    return new Promise((resolve) => this.#calls.set(message.id, resolve));
  }

  #start(): Worker {
    const worker = this.#workerFactory.start('query');
    const tell = (message: ToWorker): void => worker.postMessage(message);
    // After the microtasks, so that all the replies of one commit travel together.
    const reply = batching<WorkerReply>(
      (replies) => tell({ type: 'replies', replies }),
      (flush) => process.nextTick(flush),
    );
    worker.on('message', (message: FromWorker) => {
      if (message.type === 'requests') for (const request of message.requests) this.#receive(worker, request, reply);
      else if (message.type === 'flushed') this.#flushed(message.route, message.open);
      else {
        this.#calls.get(message.id)?.(message.failure);
        this.#calls.delete(message.id);
      }
    });
    worker.on('error', (error) => this.#log.fault('A DNS worker', error));
    worker.once('exit', () => this.#replace());
    return worker;
  }

  #receive(
    worker: Worker,
    [tcp, route, address, port, message]: EngineRequest,
    reply: (reply: WorkerReply) => void,
  ): void {
    const finish = (bytes?: Buffer): void => {
      if (!tcp) this.#workerFactory.leaveBacklog();
      if (tcp || bytes) reply([tcp, route, address, port, bytes?.toString('latin1') ?? '', false]);
    };
    this.#handle({
      bytes: Buffer.from(message, 'latin1'),
      address: peerAddress(address),
      tcp,
      finish,
      abort: () => (tcp ? worker.postMessage({ type: 'abort', route } satisfies ToWorker) : finish()),
      send: (bytes) =>
        new Promise((resolve) => {
          if (worker !== this.#worker) return resolve(false);
          this.#flushes.set(route, [...(this.#flushes.get(route) ?? []), resolve]);
          reply([tcp, route, address, port, bytes.toString('latin1'), true]);
        }),
    });
  }

  #flushed(route: number, open: boolean): void {
    const waiting = this.#flushes.get(route) ?? [];
    waiting.shift()?.(open);
    if (waiting.length === 0) this.#flushes.delete(route);
  }

  #replace(): void {
    this.#worker = undefined;
    const calls = [...this.#calls.values()];
    this.#calls.clear();
    for (const settle of calls) settle({ protocol: 'TCP', message: 'its worker stopped. The log has the details.' });
    for (const settle of [...this.#flushes.values()].flat()) settle(false);
    this.#flushes.clear();
    // A worker that dies before it has opened anything would only do so again, so that is left to the next regular retry.
    const diedAtStart = calls.length > 0;
    if (this.#open.size > 0)
      this.#log.warning('dns.worker-replaced', 'A DNS worker stopped, and another takes its place');
    for (const [id, { listening, lost }] of this.#open) {
      if (diedAtStart) lost();
      else void this.#call({ type: 'open', id, ...listening }).then((failure) => failure && lost());
    }
  }
}
