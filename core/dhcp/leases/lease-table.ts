import type { Changeset } from '../../store/changes.ts';
import type { Documents } from '../../store/documents.ts';
import { DueQueue } from './due-queue.ts';
import { LEASE, type Lease, dueTime } from './lease.ts';

type Watcher = (before: Lease | undefined, after: Lease | undefined) => void;

/** Addresses by some key. Most keys have one, which is kept bare to save memory. */
class AddressIndex {
  readonly #entries = new Map<string, string | string[]>();

  get(key: string): string[] {
    const entry = this.#entries.get(key) ?? [];
    return typeof entry === 'string' ? [entry] : entry;
  }

  move(address: string, from: string | undefined, to: string | undefined): void {
    if (from === to) return;
    if (from !== undefined) this.#set(from, this.get(from).toSpliced(this.get(from).indexOf(address), 1));
    if (to !== undefined) this.#set(to, [...this.get(to), address]);
  }

  #set(key: string, addresses: string[]): void {
    if (addresses.length === 0) this.#entries.delete(key);
    else this.#entries.set(key, addresses.length === 1 ? addresses[0] : addresses);
  }
}

/** Every lease, in memory and on disk. */
export class LeaseTable {
  /** How many are in the state `leased`. */
  leased = 0;
  readonly #leases = new Map<string, Lease>();
  readonly #byClient = new AddressIndex();
  readonly #due = new DueQueue();
  readonly #watchers: Watcher[] = [];

  constructor(documents: Pick<Documents, 'all'>) {
    for (const [, lease] of documents.all(LEASE)) this.#apply(lease.address, lease);
  }

  get(address: string): Lease | undefined {
    return this.#leases.get(address);
  }

  /** It stays valid while leases come and go. */
  all(): MapIterator<Lease> {
    return this.#leases.values();
  }

  ofClient(id: string): Lease[] {
    return this.#byClient.get(id).map((address) => this.#leases.get(address)!);
  }

  /** Writes a lease, or forgets the address. */
  put(changeset: Changeset, address: string, lease: Lease | undefined): void {
    const before = this.#leases.get(address);
    changeset.put(LEASE, address, lease);
    changeset.onRollback(() => this.#apply(address, before));
    this.#apply(address, lease);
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
    const leases = first.addresses.values().map((address) => this.#leases.get(address)!);
    return leases
      .filter((lease) => dueTime(lease)! <= now)
      .take(limit)
      .toArray();
  }

  #apply(address: string, lease: Lease | undefined): void {
    const before = this.#leases.get(address);
    if (lease) this.#leases.set(address, lease);
    else this.#leases.delete(address);
    this.#byClient.move(address, before?.client.id, lease?.client.id);
    const wasDue = before && dueTime(before);
    const isDue = lease && dueTime(lease);
    if (wasDue !== undefined) this.#due.remove(address, wasDue);
    if (isDue !== undefined) this.#due.add(address, isDue);
    this.leased += Number(lease?.state === 'leased') - Number(before?.state === 'leased');
    for (const watcher of this.#watchers) watcher(before, lease);
  }
}
