import type { MessagePort } from 'node:worker_threads';
import type { Endpoint } from '../../base/ip.ts';

/** What every query worker starts with. */
export interface WorkerSetup {
  table: SharedArrayBuffer;
  cache: SharedArrayBuffer;
  /** One for all workers; see `Signal`. */
  signals: Int32Array;
  /** The rate limiter's, also one for all. */
  rates: Int32Array;
  /** This worker's own; see `Count`. */
  counts: Float64Array;
  /** Carries QueryRules. A worker reads it between packets, when `Signal.RULES` changes. */
  rules: MessagePort;
}

export const Signal = {
  RULES: 0,
  /** UDP messages that were handed to the engine and are not yet answered. */
  BACKLOG: 1,
} as const;

export const Count = { ANSWERED: 0, LIMITED: 1, SHED: 2, CACHED: 3 } as const;

/** Past these, a worker drops what it would hand over; UDP clients retry. */
export const MAX_UDP_BACKLOG = 2048;
export const MAX_SIGNED_BACKLOG = 8192;

/** A message's bytes, as Latin-1. Sending a pooled Buffer to another thread would copy its whole slab. */
export type Packed = string;

/** A message for the engine. `route` is a socket's id for UDP and a connection's for TCP. */
export type EngineRequest = [tcp: boolean, route: number, address: string, port: number, message: Packed];

/** `more` marks all but the last message of a transfer, and asks for `flushed`. An empty TCP reply just ends the exchange. */
export type WorkerReply = [tcp: boolean, route: number, address: string, port: number, message: Packed, more: boolean];

export interface Listening {
  endpoint: Endpoint;
  /** TCP is always opened. */
  udp: boolean;
  /** The endpoint is the wildcard, and stands for these addresses. */
  only?: string[];
}

export type ToWorker =
  | ({ type: 'open'; id: number } & Listening)
  | { type: 'close'; id: number }
  | { type: 'replies'; replies: WorkerReply[] }
  | { type: 'abort'; route: number };

export type FromWorker =
  | { type: 'done'; id: number; failure?: { protocol: 'UDP' | 'TCP'; code?: string; message: string } }
  | { type: 'requests'; requests: EngineRequest[] }
  | { type: 'flushed'; route: number; open: boolean };

export interface TunedSetup extends WorkerSetup {
  wakeupFd: number;
}

export interface SocketAssignment {
  sockets: { id: number; fd: number }[];
  stop?: boolean;
}

/** The sender's socket address, then the message. */
export type TunedRequest = Packed;

export type FromTunedWorker = 'acknowledged' | { id: number; requests: TunedRequest[] };

/** Gathers the items of one turn of the event loop into one message. */
export function batching<Item>(
  send: (items: Item[]) => void,
  defer: (flush: () => void) => void,
): (item: Item) => void {
  let items: Item[] = [];
  const flush = (): void => {
    const batch = items;
    items = [];
    send(batch);
  };
  return (item) => void (items.push(item) === 1 && defer(flush));
}
