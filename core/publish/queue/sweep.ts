import { setImmediate as yieldTurn } from 'node:timers/promises';
import type { Context } from '../../command/service.ts';
import { type Changeset, documentKind } from '../../store/changes.ts';
import type { Ledger } from '../ledger.ts';
import { type World, plan } from '../plan.ts';
import { type Scheduler, UPDATE_ENGINE } from './scheduler.ts';

/** Present while a change of configuration has not reached every publication. */
const OWED = documentKind<true>('publication-sweep');
const OWED_KEY = 'owed';
/** How many are read between pauses, and so how many of the sweep's steps a new lease can find ahead of it. */
const BATCH = 200;

/** Goes through all publications in the background, when what they should have has changed though no lease has. */
export class Sweep {
  readonly #context: Context;
  readonly #ledger: Ledger;
  readonly #world: World;
  readonly #scheduler: Scheduler;
  #running: Promise<void> | undefined;
  #again = false;

  constructor(context: Context, ledger: Ledger, world: World, scheduler: Scheduler) {
    this.#context = context;
    this.#ledger = ledger;
    this.#world = world;
    this.#scheduler = scheduler;
  }

  /** Asks for a sweep that a restart will not cut short. */
  owe(changeset: Changeset): void {
    if (this.#ledger.all().next().done) return;
    changeset.put(OWED, OWED_KEY, true);
    this.#again = true;
    changeset.onCommit(() => this.start());
  }

  resume(): void {
    if (this.#isOwed()) this.start();
  }

  start(): void {
    this.#again = true;
    this.#running ??= this.#run().catch((error: unknown) =>
      this.#context.log.fault('Reviewing the names of leases', error),
    );
  }

  /** Resolves when no sweep is running. */
  async finished(): Promise<void> {
    await this.#running;
  }

  async #run(): Promise<void> {
    try {
      await yieldTurn();
      while (this.#again && !this.#scheduler.stopped) {
        this.#again = false;
        await this.#pass();
      }
    } finally {
      this.#running = undefined;
    }
    if (this.#scheduler.stopped || !this.#isOwed()) return;
    this.#context.store.writeInBackground(UPDATE_ENGINE, 'Ending a review of names', (changeset) => {
      if (!this.#again && !this.#running) changeset.put(OWED, OWED_KEY, undefined);
    });
  }

  async #pass(): Promise<void> {
    const scheduler = this.#scheduler;
    let batch: Promise<void>[] = [];
    let read = 0;
    for (const [address, publication] of this.#ledger.all()) {
      if (scheduler.backlog.tasks.has(address) || plan(address, publication, this.#world).length > 0) {
        scheduler.wake(address);
        batch.push(scheduler.backlog.when(address, 'idle'));
      }
      if (++read % BATCH !== 0) continue;
      await Promise.all([...batch, yieldTurn()]);
      batch = [];
      if (scheduler.stopped || this.#again) return;
    }
    await Promise.all(batch);
  }

  #isOwed(): boolean {
    return this.#context.store.documents.get(OWED, OWED_KEY) === true;
  }
}
