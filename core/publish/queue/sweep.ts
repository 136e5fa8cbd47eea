import { setImmediate as yieldTurn } from 'node:timers/promises';
import { type Changeset, documentKind } from '../../store/changes.ts';
import { type Name, isSubdomain } from '../../wire/dns/names.ts';
import { ownerOf } from '../backing.ts';
import { plan } from '../plan.ts';
import { EMBEDDED, type Placement } from '../publication.ts';
import type { Workings } from '../workings.ts';
import { UPDATE_ENGINE } from './scheduler.ts';

/**
 * Present while a change of configuration has not reached every publication. It lists the embedded zones that have come
 * or gone, whose records cannot be taken on trust.
 */
const OWED = documentKind<{ zones: Name[] }>('publication-sweep');
const OWED_KEY = 'owed';
/** How many are read between pauses, and so how many of the sweep's steps a new lease can find ahead of it. */
const BATCH = 200;

/** Goes through all publications in the background, when what they should have has changed though no lease has. */
export class Sweep {
  readonly #workings: Workings;
  #running: Promise<void> | undefined;
  #again = false;

  constructor(workings: Workings) {
    this.#workings = workings;
  }

  /** Asks for a sweep that a restart will not cut short. */
  owe(changeset: Changeset, zone?: Name): void {
    if (this.#workings.ledger.all().next().done) return;
    const zones = new Set([...(this.#owed()?.zones ?? []), ...(zone === undefined ? [] : [zone])]);
    changeset.put(OWED, OWED_KEY, { zones: [...zones] });
    this.#again = true;
    changeset.onCommit(() => this.start());
  }

  resume(): void {
    if (this.#owed()) this.start();
  }

  start(): void {
    this.#again = true;
    this.#running ??= this.#run().catch((error: unknown) =>
      this.#workings.context.log.fault('Reviewing the names of leases', error),
    );
  }

  /** Resolves when no sweep is running. */
  async finished(): Promise<void> {
    await this.#running;
  }

  async #run(): Promise<void> {
    try {
      await yieldTurn();
      while (this.#again && !this.#workings.scheduler.stopped) {
        this.#again = false;
        await this.#pass();
      }
    } finally {
      this.#running = undefined;
    }
    if (this.#workings.scheduler.stopped || !this.#owed()) return;
    this.#workings.context.store.writeInBackground(UPDATE_ENGINE, 'Ending a review of names', (changeset) => {
      if (!this.#again && !this.#running) changeset.put(OWED, OWED_KEY, undefined);
    });
  }

  async #pass(): Promise<void> {
    const { context, ledger, world, scheduler, reconciler } = this.#workings;
    const zones = this.#owed()?.zones ?? [];
    let batch: Promise<void>[] = [];
    let read = 0;
    for (const [address, publication] of ledger.all()) {
      const isInDoubt = (placement: Placement): boolean =>
        placement.server === EMBEDDED && zones.some((zone) => isSubdomain(ownerOf(placement, address), zone));
      if (publication.placements.some(isInDoubt)) {
        batch.push(context.store.write(UPDATE_ENGINE, (changeset) => reconciler.resend(changeset, address, isInDoubt)));
      } else if (scheduler.backlog.tasks.has(address) || plan(address, publication, world).length > 0) {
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

  #owed(): { zones: Name[] } | undefined {
    return this.#workings.context.store.documents.get(OWED, OWED_KEY);
  }
}
