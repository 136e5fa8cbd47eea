import { once } from 'node:events';
import type { Worker } from 'node:worker_threads';
import type { Endpoint } from '../../base/ip.ts';
import { Batch, PEER_BYTES, addressOfPeer, bell, bindUdp } from '../../net/batch-udp.ts';
import { linuxLibc } from '../../net/libc.ts';
import type { Close } from '../../net/listeners.ts';
import type { Log } from '../../store/log.ts';
import type { ExchangeHandler } from './exchange.ts';
import { dnsListenError } from './portable-server.ts';
import { type FromTunedWorker, type TunedOrders, type TunedRequest, batching } from './protocol.ts';
import type { WorkerSupply } from './worker-supply.ts';

interface Seat {
  worker: Worker;
  bell: number;
  /** One for each order that is not yet obeyed, in order. */
  waiting: ((obeyed: boolean) => void)[];
}

interface Outgoing {
  id: number;
  index: number;
  /** Starts with the client's socket address. */
  request: Buffer;
  reply: Buffer;
}

/**
 * The engine's end of the tuned workers. It owns the sockets, one for each worker and address, so a worker that dies
 * loses none of them, and the engine sends its own replies without a word to the worker.
 */
export class TunedServer {
  readonly workers: number;
  readonly #supply: WorkerSupply;
  readonly #handle: ExchangeHandler;
  readonly #log: Log;
  readonly #libc = linuxLibc()!;
  readonly #open = new Map<number, { fds: number[]; lost: () => void }>();
  readonly #seats: (Seat | undefined)[] = [];
  readonly #outbox = new Batch();
  /** After the microtasks, so that all the replies of one commit leave in one system call. */
  readonly #reply = batching<Outgoing>(
    (replies) => this.#send(replies),
    (flush) => process.nextTick(flush),
  );
  #lastId = 0;

  constructor(supply: WorkerSupply, handle: ExchangeHandler, log: Log, workers: number) {
    this.#supply = supply;
    this.#handle = handle;
    this.#log = log;
    this.workers = workers;
  }

  async open(endpoint: Endpoint, lost: () => void): Promise<Close> {
    const id = ++this.#lastId;
    const fds: number[] = [];
    const close = async (): Promise<void> => {
      if (this.#open.delete(id))
        await Promise.all(this.#seats.map(async (seat, index) => seat && this.#instruct(index)));
      for (const fd of fds) this.#libc.close(fd);
    };
    try {
      // A shared port would quietly join another server's, so first see that nobody has it.
      this.#libc.close(bindUdp(endpoint, false));
      while (fds.length < this.workers) fds.push(bindUdp(endpoint, this.workers > 1));
      this.#open.set(id, { fds, lost });
      const obeyed = await Promise.all(fds.map((_, index) => this.#instruct(index)));
      if (obeyed.includes(false)) throw new Error('its worker stopped. The log has the details.');
      return close;
    } catch (error) {
      await close();
      throw dnsListenError(error, 'UDP', endpoint);
    }
  }

  /** The sockets are closed before this. */
  async stop(): Promise<void> {
    await Promise.all(
      this.#seats.map(
        async (seat, index) => seat && Promise.all([once(seat.worker, 'exit'), this.#instruct(index, true)]),
      ),
    );
  }

  /** Tells a worker which sockets are its own, and waits until it uses no others. */
  #instruct(index: number, stop = false): Promise<boolean> {
    const seat = (this.#seats[index] ??= this.#start(index));
    const sockets = [...this.#open].map(([id, { fds }]) => ({ id, fd: fds[index] }));
    seat.worker.postMessage({ sockets, stop } satisfies TunedOrders);
    bell.ring(seat.bell);
    return new Promise((resolve) => seat.waiting.push(resolve));
  }

  #start(index: number): Seat {
    const ownBell = bell.create();
    const seat: Seat = { worker: this.#supply.start('tuned', { bell: ownBell }), bell: ownBell, waiting: [] };
    let hasWorked = false;
    seat.worker.on('message', (message: FromTunedWorker) => {
      hasWorked = true;
      if (message === 'obeyed') seat.waiting.shift()?.(true);
      else for (const request of message.requests) this.#receive(message.id, index, request);
    });
    seat.worker.on('error', (error) => this.#log.fault('A DNS worker', error));
    seat.worker.once('exit', () => {
      this.#libc.close(ownBell);
      this.#seats[index] = undefined;
      for (const settle of seat.waiting) settle(false);
      if (this.#open.size === 0) return;
      this.#log.warning('dns.worker-replaced', 'A DNS worker stopped, and another takes its place');
      // One that never got going would only fail again, so that is left to the next regular retry.
      if (hasWorked) void this.#instruct(index);
      else for (const { lost } of this.#open.values()) lost();
    });
    return seat;
  }

  #send(replies: Outgoing[]): void {
    for (const [fd, group] of Map.groupBy(replies, ({ id, index }) => this.#open.get(id)?.fds[index])) {
      if (fd === undefined) continue;
      for (const { request, reply } of group) this.#outbox.sendSoon(fd, request, reply);
      this.#outbox.sendReplies(fd);
    }
  }

  #receive(id: number, index: number, request: TunedRequest): void {
    const bytes = Buffer.from(request, 'latin1');
    const finish = (reply?: Buffer): void => {
      this.#supply.leaveBacklog();
      if (reply) this.#reply({ id, index, request: bytes, reply });
    };
    this.#handle({
      bytes: bytes.subarray(PEER_BYTES),
      address: addressOfPeer(bytes),
      tcp: false,
      finish,
      abort: finish,
      send: refuseStream,
    });
  }
}

function refuseStream(): Promise<boolean> {
  return Promise.resolve(false);
}
