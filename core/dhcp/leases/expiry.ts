import { type Cancel, SECOND } from '../../base/clock.ts';
import type { Author, Changeset } from '../../store/changes.ts';
import { StoreFault } from '../../store/group-commit.ts';
import type { DhcpParts } from '../parts.ts';
import type { Lease } from './lease.ts';

const AUTHOR: Author = { source: 'dhcp', name: 'lease expiry' };
/** Few enough that the clients who share the commit hardly notice. */
const LEASES_PER_SLICE = 256;
/** Timers don't follow the wall clock when it is set, so it is read at least this often. */
const CHECK_INTERVAL_MS = SECOND;

/** Ends leases and quarantines when their time comes, and later forgets them. */
export class Expiry {
  readonly #parts: DhcpParts;
  #cancel: Cancel | undefined;
  #running = false;
  #isExpiring = false;

  constructor(parts: DhcpParts) {
    this.#parts = parts;
    parts.leases.watch((_before, _after, changeset) => changeset?.onCommit(() => this.#wait()));
  }

  start(): void {
    this.#running = true;
    this.#check();
  }

  stop(): void {
    this.#running = false;
    this.#cancel?.();
    this.#cancel = undefined;
  }

  #wait(): void {
    if (!this.#running || this.#cancel) return;
    this.#cancel = this.#parts.context.clock.after(CHECK_INTERVAL_MS, () => {
      this.#cancel = undefined;
      this.#check();
    });
  }

  #check(): void {
    const { leases, context } = this.#parts;
    if (leases.nextDue() !== undefined) this.#wait();
    if (this.#isExpiring) return;
    this.#expireDue().catch((error: unknown) => {
      if (!(error instanceof StoreFault)) context.log.fault('Expiring leases', error);
    });
  }

  async #expireDue(): Promise<void> {
    const { leases, context } = this.#parts;
    this.#isExpiring = true;
    try {
      while (this.#running && leases.dueAt(context.clock.now(), 1).length > 0)
        await context.store.write(AUTHOR, (changeset) => this.#expireSlice(changeset));
    } finally {
      this.#isExpiring = false;
    }
  }

  #expireSlice(changeset: Changeset): void {
    for (let room = LEASES_PER_SLICE; room > 0;) {
      const due = this.#parts.leases.dueAt(changeset.at, room);
      if (due.length === 0) return;
      for (const lease of due) this.#expire(changeset, lease);
      room -= due.length;
    }
  }

  #expire(changeset: Changeset, lease: Lease): void {
    const { lifecycle, leases, publisher, registrations } = this.#parts;
    if (lease.kind === 'registered') registrations.end(changeset, lease, 'expired');
    else if (lease.state !== 'available') lifecycle.end(changeset, lease, 'expired');
    // It is remembered afresh while its records are still to be removed, so that its client can have it back.
    else if (publisher.statusOf(lease.address))
      leases.put(changeset, lease.address, { ...lease, expires: changeset.at });
    else lifecycle.forget(changeset, lease.address);
  }
}
