import { type Cancel, SECOND } from '../../base/clock.ts';
import { giveWay } from '../../base/pacing.ts';
import type { ObjectClass } from '../../config/object-class.ts';
import type { Author, Changeset } from '../../store/changes.ts';
import { StoreFault } from '../../store/group-commit.ts';
import type { Parts } from '../parts.ts';
import { isReservedFor } from '../reservations.ts';
import { type Subnet, inRanges } from '../topology.ts';
import type { Lease } from './lease.ts';
import { checksumOf } from './ledger.ts';

const AUTHOR: Author = { source: 'dhcp', name: 'configuration change' };
const LEASES_PER_SLICE = 256;
const RETRY_MS = 5 * SECOND;

/**
 * Goes over the live leases after the configuration changes: it ends those whose address was withdrawn, and renames
 * the rest as need be. It waits for the commit, so a batch may take a range away and put a wider one in its place.
 */
export class Review {
  readonly #parts: Parts;
  #running = false;
  #wanted = false;
  #pass: Promise<void> | undefined;
  #cancelRetry: Cancel | undefined;

  constructor(parts: Parts, classes: ObjectClass[]) {
    this.#parts = parts;
    for (const objectClass of classes)
      parts.context.config.onChange(objectClass, (changeset) => changeset.onCommit(() => this.#request()));
  }

  /** A review may have been cut short when the engine last stopped. */
  start(): void {
    this.#running = true;
    this.#request();
  }

  async stop(): Promise<void> {
    this.#running = false;
    this.#cancelRetry?.();
    await this.#pass;
  }

  /** Resolves once the leases agree with the configuration. */
  async settled(): Promise<void> {
    await this.#pass;
  }

  #request(): void {
    this.#wanted = true;
    if (this.#running) this.#pass ??= this.#run();
  }

  async #run(): Promise<void> {
    const { clock, log } = this.#parts.context;
    // This lets the rest of the commit's changes be heard first.
    await Promise.resolve();
    try {
      while (this.#wanted && this.#running) {
        this.#wanted = false;
        await this.#reviewAll();
      }
    } catch (error) {
      if (!(error instanceof StoreFault)) log.fault('Reviewing leases', error);
      else if (this.#running) {
        this.#cancelRetry?.();
        this.#cancelRetry = clock.after(RETRY_MS, () => this.#request());
      }
    }
    this.#pass = undefined;
  }

  async #reviewAll(): Promise<void> {
    const { leases, context } = this.#parts;
    let seen = 0;
    let stale: string[] = [];
    const mend = async (): Promise<void> => {
      const addresses = stale;
      stale = [];
      await context.store.write(AUTHOR, (changeset) => {
        for (const address of addresses) this.#repairOf(leases.get(address))?.(changeset);
      });
    };
    for (const lease of leases.all()) {
      if (this.#repairOf(lease)) stale.push(lease.address);
      if (++seen % LEASES_PER_SLICE > 0) continue;
      await (stale.length > 0 ? mend() : giveWay());
      if (!this.#running) return;
    }
    if (stale.length > 0) await mend();
  }

  #repairOf(lease: Lease | undefined): ((changeset: Changeset) => void) | undefined {
    const { ledger } = this.#parts;
    if (lease?.state !== 'leased') return undefined;
    const subnet = standingSubnet(this.#parts, lease);
    if (!subnet) return (changeset) => ledger.end(changeset, lease, 'withdrawn');
    const plan = ledger.planFor(lease, subnet);
    const isCurrent = plan.host === lease.host && checksumOf(plan.claim) === lease.claimSum;
    return isCurrent ? undefined : (changeset) => ledger.reclaim(changeset, lease, plan);
  }
}

/**
 * The subnet in which a lease may run on. One whose address was since reserved for another client does so until it
 * renews, or two devices would have the address at once; unless it is BOOTP's, which never renews.
 */
export function standingSubnet({ topology, reservations }: Parts, lease: Lease): Subnet | undefined {
  const home = topology().homeOf(lease.address);
  if (!home) return undefined;
  const reservation = reservations.at(lease.address);
  if (reservation) return !lease.bootp || isReservedFor(reservation, lease.client) ? home : undefined;
  return inRanges(home, lease.address) ? home : undefined;
}
