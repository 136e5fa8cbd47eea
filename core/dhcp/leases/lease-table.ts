import type { Changeset } from '../../store/changes.ts';
import type { Documents } from '../../store/documents.ts';
import type { Store } from '../../store/store.ts';
import type { ClientKey } from '../client.ts';
import { ClientIndex } from './client-index.ts';
import { DueQueue } from './due-queue.ts';
import { notePeriods } from './lease-periods.ts';
import { type Lease, dueTime, isQuarantined } from './lease.ts';
import { LEASE, packLease, unpackLease } from './stored-lease.ts';

/** With no changeset, the change undoes a failed one. */
type Watcher = (before: Lease | undefined, after: Lease | undefined, changeset?: Changeset) => void;

/** What is known of a lease without reading it. */
export type LeaseOutline = Pick<Lease, 'kind' | 'state'>;

/** All the leases of one kind and state share an outline. */
const outlines: Partial<Record<Lease['kind'], Partial<Record<Lease['state'], LeaseOutline>>>> = {};

const MOST_CACHED = 1024;

/**
 * Every lease. They are read from the store by address, and only their indexes are kept in memory. An index on disk
 * would cost each lease another page of the write-ahead log, since clients' identifiers arrive in no order.
 */
export class LeaseTable {
  /** How many are in the state `leased`. */
  leased = 0;
  readonly byClient = new ClientIndex();
  readonly #documents: Documents;
  readonly #outlines = new Map<string, LeaseOutline>();
  readonly #cache = new Map<string, Lease>();
  #isClearing = false;
  readonly #quarantined = new Map<string, Lease>();
  readonly #contested = new Map<string, Lease>();
  readonly #due = new DueQueue();
  readonly #watchers: Watcher[] = [];

  /** `onLoad` hears of each stored lease. */
  constructor(store: Store, onLoad: (lease: Lease) => void) {
    this.#documents = store.documents;
    store.onReplay(LEASE, (changeset, address, after, before) =>
      this.#change(changeset, address, before && unpackLease(address, before), after && unpackLease(address, after)),
    );
    for (const [address, stored] of store.documents.all(LEASE)) {
      const lease = unpackLease(address, stored);
      this.#index(lease.address, undefined, lease);
      onLoad(lease);
    }
  }

  /** An unchanged lease is the same object each time, until the caller next waits. */
  get(address: string): Lease | undefined {
    if (!this.#outlines.has(address)) return undefined;
    const held = this.#cache.get(address) ?? this.#quarantined.get(address) ?? this.#contested.get(address);
    return held ?? this.#remember(unpackLease(address, this.#documents.get(LEASE, address)!));
  }

  getAll(addresses: string[]): Lease[] {
    return addresses.map((address) => this.get(address)!);
  }

  /** By address. Its iterators stay valid while leases come and go. */
  get outlines(): ReadonlyMap<string, LeaseOutline> {
    return this.#outlines;
  }

  ofClient(id: string): Lease[] {
    return this.getAll(this.byClient.withId(id));
  }

  /** The leases, live or ended, that have the client's identifier or its MAC address. */
  relatedTo(client: ClientKey): Lease[] {
    return this.getAll(this.byClient.relatedTo(client));
  }

  quarantined(): MapIterator<Lease> {
    return this.#quarantined.values();
  }

  /** The live leases that another identity of the same machine has had to do with. */
  contested(): MapIterator<Lease> {
    return this.#contested.values();
  }

  /** Writes a lease, or forgets the address. */
  put(changeset: Changeset, address: string, lease: Lease | undefined): void {
    const before = this.get(address);
    changeset.put(LEASE, address, lease && packLease(lease));
    notePeriods(changeset, before, lease);
    this.#change(changeset, address, before, lease);
  }

  /** Hears each change in memory, including those that undo a failed changeset. */
  watch(watcher: Watcher): void {
    this.#watchers.push(watcher);
  }

  /** Nothing is due before this time. */
  nextDue(): number | undefined {
    return this.#due.first()?.time;
  }

  /** Up to `limit` leases whose time has come, all from the earliest second. */
  dueAt(now: number, limit: number): Lease[] {
    const first = this.#due.first();
    if (!first || first.time > now) return [];
    const leases = first.addresses.values().map((address) => this.get(address)!);
    return leases
      .filter((lease) => dueTime(lease)! <= now)
      .take(limit)
      .toArray();
  }

  #change(changeset: Changeset, address: string, before: Lease | undefined, after: Lease | undefined): void {
    changeset.onRollback(() => this.#apply(address, after, before));
    this.#apply(address, before, after, changeset);
  }

  #apply(address: string, before: Lease | undefined, after: Lease | undefined, changeset?: Changeset): void {
    if (after) this.#remember(after);
    else this.#cache.delete(address);
    this.#index(address, before, after);
    for (const watcher of this.#watchers) watcher(before, after, changeset);
  }

  #index(address: string, before: Lease | undefined, after: Lease | undefined): void {
    if (after) this.#outlines.set(address, outlineOf(after));
    else this.#outlines.delete(address);
    this.byClient.move(address, before, after);
    if (before) for (const held of [this.#quarantined, this.#contested]) held.delete(address);
    if (isQuarantined(after)) this.#quarantined.set(address, after!);
    if (after?.state === 'leased' && (after.concurrent ?? after.superseded ?? after.displaced))
      this.#contested.set(address, after);
    const wasDue = before && dueTime(before);
    const isDue = after && dueTime(after);
    if (wasDue !== undefined) this.#due.remove(address, wasDue);
    if (isDue !== undefined) this.#due.add(address, isDue);
    this.leased += Number(after?.state === 'leased') - Number(before?.state === 'leased');
  }

  /** The cache is never cleared inside a transaction: while one is undone, the store is behind the memory. */
  #remember(lease: Lease): Lease {
    if (this.#cache.set(lease.address, lease).size > MOST_CACHED && !this.#isClearing) {
      this.#isClearing = true;
      queueMicrotask(() => {
        this.#isClearing = false;
        this.#cache.clear();
      });
    }
    return lease;
  }
}

function outlineOf({ kind, state }: Lease): LeaseOutline {
  return ((outlines[kind] ??= {})[state] ??= { kind, state });
}
