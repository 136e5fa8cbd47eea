import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { workerPath } from '../../base/workers.ts';
import type { QueryRules } from '../query/gate.ts';
import { Signal, type WorkerSetup } from './protocol.ts';

/** Starts query workers, and holds what they all share: the table, the rules and the counts. */
export class WorkerSupply {
  readonly #table: SharedArrayBuffer;
  readonly #signals = new Int32Array(new SharedArrayBuffer(8));
  readonly #running = new Map<Worker, { rules: MessagePort; answered: Float64Array }>();
  #rules: QueryRules = { queryAcls: new Map() };
  #answeredByDeparted = 0;

  constructor(table: SharedArrayBuffer) {
    this.#table = table;
  }

  get answered(): number {
    return this.#running.values().reduce((sum, { answered }) => sum + answered[0], this.#answeredByDeparted);
  }

  get workers(): Worker[] {
    return [...this.#running.keys()];
  }

  /** Every query that arrives after this call is judged by the new rules. */
  setRules(rules: QueryRules): void {
    this.#rules = rules;
    for (const worker of this.#running.values()) worker.rules.postMessage(rules);
    Atomics.add(this.#signals, Signal.RULES, 1);
  }

  leaveBacklog(): void {
    Atomics.sub(this.#signals, Signal.BACKLOG, 1);
  }

  start(name: string, extra: object = {}): Worker {
    const { port1: rules, port2 } = new MessageChannel();
    const answered = new Float64Array(new SharedArrayBuffer(8));
    const setup: WorkerSetup = { table: this.#table, signals: this.#signals, answered, rules: port2 };
    rules.postMessage(this.#rules);
    const worker = new Worker(workerPath('dns/serve', name), {
      workerData: { ...setup, ...extra },
      transferList: [port2],
    });
    this.#running.set(worker, { rules, answered });
    worker.once('exit', () => {
      this.#answeredByDeparted += answered[0];
      this.#running.delete(worker);
      rules.close();
    });
    return worker;
  }
}
