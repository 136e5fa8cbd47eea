import { DAY, SECOND } from '../../base/clock.ts';
import { UserError } from '../../base/errors.ts';
import { type Repair, Rescan } from '../../service/rescan.ts';
import { type Author, type Changeset, documentKind } from '../../store/changes.ts';
import { type ClientKey, describeClient } from '../client.ts';
import type { KeptName } from '../naming/kept-name.ts';
import { isReservedFor } from '../reservations.ts';
import { type Subnet, describeSubnet, inRanges } from '../topology.ts';
import type { AllocatorParts } from './allocator.ts';
import { ClientIndex } from './client-index.ts';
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
const IMPORTER: Author = { source: 'import', name: 'lease import' };
/** Granting a lease takes much longer than checking one. */
const LEASES_PER_PAGE = 50;

/** Takes over other servers' leases, at once or from a queue that outlasts a restart. */
export class LeaseImports {
  readonly queue: Rescan;
  readonly #parts: AllocatorParts;
  readonly #lifecycle: LeaseLifecycle;
  readonly #byClient = new ClientIndex();

  constructor(parts: AllocatorParts, lifecycle: LeaseLifecycle) {
    const { context, awaitingImport } = parts;
    this.#parts = parts;
    this.#lifecycle = lifecycle;
    for (const [address, lease] of context.store.documents.all(WAITING)) this.#index(address, lease);
    context.store.onReplay(WAITING, (changeset, address, lease) => this.#noteWaiting(changeset, address, lease));
    this.queue = new Rescan(context, {
      doing: 'Importing leases',
      author: IMPORTER,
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
    const subnet = this.#subnetFor(address, incoming);
    this.#takeWaiting(changeset, address);
    return this.#grant(changeset, address, incoming, subnet);
  }

  /** Checks the lease as `take` does, and keeps its address from other clients until its turn comes. */
  takeLater(changeset: Changeset, address: string, incoming: ImportedLease): undefined {
    this.#subnetFor(address, incoming);
    changeset.put(WAITING, address, incoming);
    this.#noteWaiting(changeset, address, incoming);
    this.queue.request(changeset);
  }

  /** Grants the client's waiting leases out of turn, so that its packet finds them. Undefined if it has none. */
  takeNow(client: ClientKey): Promise<void> | undefined {
    const addresses = this.#parts.awaitingImport.size === 0 ? [] : this.#byClient.relatedTo(client);
    if (addresses.length === 0) return undefined;
    return this.#parts.context.store.write(IMPORTER, (changeset) => {
      for (const address of addresses) this.#takeWaiting(changeset, address);
    });
  }

  /** The lease was accepted, so an edit made since then treats it as it would any live lease. */
  #takeWaiting(changeset: Changeset, address: string): void {
    const { context, topology, reservations } = this.#parts;
    const incoming = context.store.documents.get(WAITING, address);
    if (!incoming) return;
    changeset.put(WAITING, address, undefined);
    this.#noteWaiting(changeset, address, undefined);
    const subnet = topology().homeOf(address);
    if (subnet && (reservations.at(address) || inRanges(subnet, address)))
      return void this.#grant(changeset, address, incoming, subnet);
    const { ends = changeset.at + DAY, ...holder } = incoming;
    const times = { start: changeset.at, renewed: changeset.at, expires: ends === 'never' ? undefined : ends };
    const lease: Lease = { address, ...holder, state: 'leased', ...times, seconds: DAY / SECOND };
    this.#lifecycle.hold(changeset, lease);
  }

  #grant(
    changeset: Changeset,
    address: string,
    { client, kind, iaid, ends, kept }: ImportedLease,
    subnet: Subnet,
  ): Lease {
    const { classifier, topology } = this.#parts;
    const link = topology().linkOf([address]);
    const leaseRequest = { client, classification: classifier.classify(client), kind, iaid, link, occupied: [] };
    const imported = { ends: ends === 'never' ? Infinity : ends, kept };
    return this.#lifecycle.grant(changeset, leaseRequest, { address, subnet }, imported).lease;
  }

  #noteWaiting(changeset: Changeset, address: string, incoming: LeaseHolder | undefined): void {
    const before = this.#parts.awaitingImport.get(address);
    changeset.onRollback(() => this.#index(address, before));
    this.#index(address, incoming);
  }

  #index(address: string, incoming: LeaseHolder | undefined): void {
    const { awaitingImport } = this.#parts;
    this.#byClient.move(address, awaitingImport.get(address), incoming);
    if (incoming) awaitingImport.set(address, incoming);
    else awaitingImport.delete(address);
  }

  #subnetFor(address: string, incoming: ImportedLease): Subnet {
    const { topology, reservations, leases, awaitingImport } = this.#parts;
    const subnet = topology().homeOf(address);
    if (!subnet) throw new UserError(`No scope or prefix holds ${address}; create one first`);
    const reservation = reservations.at(address);
    if (reservation ? !isReservedFor(reservation, incoming.client) : !inRanges(subnet, address)) {
      const flaw = reservation ? 'is reserved for another client' : `is in no range of the ${describeSubnet(subnet)}`;
      throw new UserError(`${address} ${flaw}`);
    }
    const waiting = awaitingImport.get(address);
    const present = waiting ? { ...waiting, state: 'leased' as const } : leases.get(address);
    if (present && isInUse(present) && !isHeldBy(present, incoming))
      throw new UserError(`${address} is already ${present.state}, for ${describeClient(present.client)}`);
    return subnet;
  }
}
