import { receiveMessageOnPort } from 'node:worker_threads';
import { Gate, type QueryRules, type QuerySource } from '../query/gate.ts';
import { Responder } from '../query/responder.ts';
import { TableReader } from '../table/table-reader.ts';
import { MAX_UDP_BACKLOG, Signal, type WorkerSetup } from './protocol.ts';

/** What every query worker does with a message, however it arrived. */
export class Answerer {
  readonly #setup: WorkerSetup;
  readonly #responder: Responder;
  readonly #gate: Gate;
  #rulesVersion = -1;

  constructor(setup: WorkerSetup, source: QuerySource) {
    this.#setup = setup;
    this.#responder = new Responder(new TableReader(setup.table));
    this.#gate = new Gate(source);
  }

  /** Returns the reply's length in `out`, DROP or HAND_OVER. */
  answer(query: Uint8Array, length: number, out: Uint8Array, tcp: boolean): number {
    const version = Atomics.load(this.#setup.signals, Signal.RULES);
    if (version !== this.#rulesVersion) this.#readRules(version);
    const size = this.#responder.respond(query, length, out, tcp, this.#gate);
    if (size > 0) this.#setup.answered[0]++;
    return size;
  }

  /** Takes a place in the engine's backlog for a UDP message, if there is one. */
  mayHandOver(): boolean {
    const { signals } = this.#setup;
    if (Atomics.load(signals, Signal.BACKLOG) >= MAX_UDP_BACKLOG) return false;
    Atomics.add(signals, Signal.BACKLOG, 1);
    return true;
  }

  #readRules(version: number): void {
    this.#rulesVersion = version;
    for (let next = receiveMessageOnPort(this.#setup.rules); next; next = receiveMessageOnPort(this.#setup.rules)) {
      this.#gate.setRules(next.message as QueryRules);
    }
  }
}
