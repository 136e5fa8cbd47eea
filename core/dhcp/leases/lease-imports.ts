import { UserError } from '../../base/errors.ts';
import { type Repair, Rescan } from '../../service/rescan.ts';
import { type Changeset, documentKind } from '../../store/changes.ts';
import { setUndoably } from '../../store/undoable-map.ts';
import { describeClient } from '../client.ts';
import type { KeptName } from '../naming/kept-name.ts';
import { isReservedFor } from '../reservations.ts';
import { type Subnet, describeSubnet, inRanges } from '../topology.ts';
import type { AllocatorParts } from './allocator.ts';
import type { LeaseLifecycle } from './lease-lifecycle.ts';
import { type Lease, type LeaseHolder, isHeldBy, isInUse } from './lease.ts';

/** Another server's lease. It is stored as JSON while it waits. */
export interface ImportedLease extends LeaseHolder {
  /** Without it, the lease lasts as long as a new one would. */
  ends?: number | 'never';
  kept?: KeptName;
}

/** By address. */
const WAITING = documentKind<ImportedLease>('lease-import');
/** Granting a lease takes much longer than checking one. */
const LEASES_PER_PAGE = 50;

/** Takes over other servers' leases, at once or from a queue that outlasts a restart. */
export class LeaseImports {
  readonly queue: Rescan;
  readonly #parts: AllocatorParts;
  readonly #lifecycle: LeaseLifecycle;

  constructor(parts: AllocatorParts, lifecycle: LeaseLifecycle) {
    const { context, awaitingImport } = parts;
    this.#parts = parts;
    this.#lifecycle = lifecycle;
    for (const [address] of context.store.documents.all(WAITING)) awaitingImport.set(address, true);
    context.store.onReplay(WAITING, (changeset, address, lease) => this.#noteWaiting(changeset, address, lease));
    this.queue = new Rescan(context, {
      doing: 'Importing leases',
      author: { source: 'import', name: 'lease import' },
      itemsPerPage: LEASES_PER_PAGE,
      scan: () =>
        awaitingImport.keys().map(
          (address): Repair =>
            (changeset) =>
              this.#takeWaiting(changeset, address),
        ),
    });
  }

  /** Throws UserError, having changed nothing, if the client cannot have the address here. */
  take(changeset: Changeset, address: string, incoming: ImportedLease): Lease {
    const { classifier, topology } = this.#parts;
    const { client, kind, iaid, ends, kept } = incoming;
    const subnet = this.#subnetFor(address, incoming);
    const link = topology().linkOf([address]);
    const leaseRequest = { client, classification: classifier.classify(client), kind, iaid, link, occupied: [] };
    const imported = { ends: ends === 'never' ? Infinity : ends, kept };
    return this.#lifecycle.grant(changeset, leaseRequest, { address, subnet }, imported).lease;
  }

  /** Checks the lease as `take` does, and keeps its address from other clients until its turn comes. */
  takeLater(changeset: Changeset, address: string, incoming: ImportedLease): undefined {
    this.#subnetFor(address, incoming);
    changeset.put(WAITING, address, incoming);
    this.#noteWaiting(changeset, address, incoming);
    this.queue.request(changeset);
  }

  #takeWaiting(changeset: Changeset, address: string): void {
    const { store, log } = this.#parts.context;
    const incoming = store.documents.get(WAITING, address)!;
    changeset.put(WAITING, address, undefined);
    this.#noteWaiting(changeset, address, undefined);
    try {
      this.take(changeset, address, incoming);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      const message = `The lease of ${address} was left out, because of a change made during its import: ${error.message}`;
      changeset.onCommit(() => log.warning('lease.not-imported', message, { address }));
    }
  }

  #noteWaiting(changeset: Changeset, address: string, incoming: ImportedLease | undefined): void {
    const { awaitingImport, leases, pools } = this.#parts;
    setUndoably(changeset, awaitingImport, address, incoming && true);
    if (incoming) return;
    changeset.onCommit(() => {
      if (!isInUse(leases.outlines.get(address))) pools.giveBack(address);
    });
  }

  #subnetFor(address: string, incoming: ImportedLease): Subnet {
    const { topology, reservations, leases } = this.#parts;
    const subnet = topology().homeOf(address);
    if (!subnet) throw new UserError(`No scope or prefix holds ${address}; create one first`);
    const reservation = reservations.at(address);
    if (reservation ? !isReservedFor(reservation, incoming.client) : !inRanges(subnet, address)) {
      const flaw = reservation ? 'is reserved for another client' : `is in no range of the ${describeSubnet(subnet)}`;
      throw new UserError(`${address} ${flaw}`);
    }
    const present = leases.get(address);
    if (present && isInUse(present) && !isHeldBy(present, incoming))
      throw new UserError(`${address} is already ${present.state}, for ${describeClient(present.client)}`);
    return subnet;
  }
}
