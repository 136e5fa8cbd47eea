import { SECOND } from '../../base/clock.ts';
import { networkContains, parseNetwork } from '../../base/ip.ts';
import { INFINITE_SECONDS } from '../../config/classes/dhcp-values.ts';
import type { Changeset } from '../../store/changes.ts';
import { withColons } from '../../wire/dhcp/identifiers.ts';
import { type Client, describeClient, isSameClient, macOf, sentIdOf } from '../client.ts';
import { MachineNames } from '../naming/machine-names.ts';
import { type Planner, checksumOf } from '../naming/planner.ts';
import { isReservedFor } from '../reservations.ts';
import { type Subnet, type Topology, takesRegistrations } from '../topology.ts';
import type { AllocatorParts } from './allocator.ts';
import type { LeaseLifecycle } from './lease-lifecycle.ts';
import type { ChosenAddress } from './lease-request.ts';
import { type EndReason, type Lease, isInUse, isOnHold, isPromised } from './lease.ts';

/** A week of daily temporary addresses and a stable one, in each of three prefixes, with some to spare. */
export const MOST_REGISTRATIONS_PER_CLIENT = 32;
/** A /64 never fills, so nothing else would bound the lease table. */
export const MOST_REGISTRATIONS_PER_PREFIX = 16_384;

function isRegistration(lease: Lease | undefined): lease is Lease & { kind: 'registered' } {
  return lease?.kind === 'registered' && isPromised(lease);
}

/** Keeps the addresses that hosts have registered (RFC 9686) in the lease table, under their machines' names. */
export class Registrations {
  readonly #parts: AllocatorParts;
  readonly #planner: Planner;
  readonly #lifecycle: LeaseLifecycle;
  readonly #names: MachineNames;
  readonly #addresses = new Set<string>();
  #counts: { topology: Topology; bySubnet: Map<Subnet | undefined, number> } | undefined;

  constructor(parts: AllocatorParts, planner: Planner, lifecycle: LeaseLifecycle) {
    this.#parts = parts;
    this.#planner = planner;
    this.#lifecycle = lifecycle;
    this.#names = new MachineNames(parts, planner);
    for (const [address, { kind }] of parts.leases.outlines)
      if (kind === 'registered') this.#track(undefined, parts.leases.get(address));
    parts.leases.watch((before, after) => this.#track(before, after));
    lifecycle.onChange((changeset, { kind, client }) => {
      if (kind === 'registered' || this.#addresses.size === 0) return;
      for (const lease of this.#names.registrationsOf(client)) this.repairOf(lease)?.(changeset);
    });
  }

  addresses(): ReadonlySet<string> {
    return this.#addresses;
  }

  hasRoom({ address, subnet }: ChosenAddress): boolean {
    const topology = this.#parts.topology();
    if (this.#counts?.topology !== topology) {
      this.#counts = { topology, bySubnet: new Map() };
      for (const each of this.#addresses) this.#count(each, 1);
    }
    return this.#addresses.has(address) || (this.#counts.bySubnet.get(subnet) ?? 0) < MOST_REGISTRATIONS_PER_PREFIX;
  }

  /** The client's lease of the prefix that holds the address. */
  delegationOf({ address, client }: Pick<Lease, 'address' | 'client'>): Lease | undefined {
    const isClients = (lease: Lease): boolean => lease.kind === 'pd' && sentIdOf(lease.client) === client.id;
    return this.#parts.leases
      .relatedTo(client)
      .find((lease) => isClients(lease) && isPromised(lease) && networkContains(parseNetwork(lease.address), address));
  }

  /** The prefix in which a registration may run on. */
  servingSubnet(lease: Lease): Subnet | undefined {
    const home = this.#parts.topology().homeOf(lease.address);
    if (!home || !takesRegistrations(home) || this.#parts.reservations.at(lease.address)) return undefined;
    return home.delegates === undefined || this.delegationOf(lease)?.state === 'leased' ? home : undefined;
  }

  /** Starts or refreshes a registration. The address must be neither leased nor reserved. */
  register(changeset: Changeset, client: Client, { address, subnet }: ChosenAddress, seconds: number): void {
    const { leases } = this.#parts;
    const { at } = changeset;
    const before = leases.get(address);
    const own = isRegistration(before) && isSameClient(before.client, client) ? before : undefined;
    if (before && !own && isInUse(before)) this.end(changeset, before, 'registered-anew');
    const others = leases
      .ofClient(client.id)
      .filter((lease) => isRegistration(lease) && lease !== own)
      .sort((one, other) => other.renewed - one.renewed);
    for (const lease of others.splice(MOST_REGISTRATIONS_PER_CLIENT - 1))
      this.end(changeset, lease, 'registered-too-many');

    // A host has one name, so a new one in this message is for all its addresses.
    const withName = (lease: Lease): Lease =>
      client.fqdn === undefined || client.fqdn === lease.client.fqdn || !isSameClient(lease.client, client)
        ? lease
        : {
            ...lease,
            client: { ...lease.client, fqdn: client.fqdn },
            machineName: lease.client.fqdn === undefined ? lease.machineName : undefined,
          };
    for (const lease of others) if (withName(lease) !== lease) leases.put(changeset, lease.address, withName(lease));
    const lease: Lease = {
      address,
      kind: 'registered',
      state: 'leased',
      client,
      start: own?.start ?? at,
      renewed: at,
      seconds,
      expires: seconds === INFINITE_SECONDS ? undefined : at + seconds * SECOND,
      machineName: own && withName(own).machineName,
      formerName: own?.formerName,
    };
    const named = { ...lease, machineName: this.#names.nameFor(lease, subnet) };
    const plan = this.#planner.planFor(named, subnet);
    if (!own) this.#report(changeset, lease, plan.host, before);
    this.#lifecycle.reclaim(changeset, named, plan);
    for (const other of others) this.repairOf(leases.get(other.address)!)?.(changeset);
  }

  /** The client says that it no longer uses the address. */
  release(changeset: Changeset, client: Client, address: string): void {
    const lease = this.#parts.leases.get(address);
    if (isRegistration(lease) && lease.client.id === client.id) this.end(changeset, lease, 'released');
  }

  /** Nothing is kept: the host chooses its address, and could otherwise fill the table with ended registrations. */
  end(changeset: Changeset, lease: Lease, reason: EndReason): void {
    if (isInUse(lease)) this.#lifecycle.end(changeset, lease, reason);
    this.#lifecycle.forget(changeset, lease.address);
  }

  /** What brings a registration into line with the configuration and its machine's leases; undefined if it is so. */
  repairOf(lease: Lease): ((changeset: Changeset) => void) | undefined {
    if (!isPromised(lease)) return undefined;
    if (this.#parts.deviceSettings.isBlocked(lease.client))
      return isOnHold(lease) ? undefined : (changeset) => this.#lifecycle.hold(changeset, lease, 'blocked');
    const subnet = this.servingSubnet(lease);
    if (!subnet) {
      if (this.#needsNoHold(lease)) return (changeset) => this.end(changeset, lease, 'withdrawn');
      return isOnHold(lease) ? undefined : (changeset) => this.#lifecycle.hold(changeset, lease);
    }
    const named = { ...lease, machineName: this.#names.nameFor(lease, subnet) };
    if (isOnHold(lease)) return (changeset) => this.#lifecycle.resume(changeset, named, subnet);
    const plan = this.#planner.planFor(named, subnet);
    const isCurrent =
      JSON.stringify(named.machineName) === JSON.stringify(lease.machineName) &&
      plan.host === lease.host &&
      checksumOf(plan.claim) === lease.claimSum;
    return isCurrent ? undefined : (changeset) => this.#lifecycle.reclaim(changeset, named, plan);
  }

  /** Its delegated prefix has ended, or the address is now reserved for this very client. */
  #needsNoHold(lease: Lease): boolean {
    const reservation = this.#parts.reservations.at(lease.address);
    if (reservation) return isReservedFor(reservation, lease.client);
    return this.#parts.topology().homeOf(lease.address)?.delegates !== undefined && !this.delegationOf(lease);
  }

  #report(changeset: Changeset, { address, client }: Lease, host: string | undefined, before: Lease | undefined): void {
    const { log } = this.#parts.context;
    const [duid, mac] = [client.id, macOf(client)].map((hex) => hex && withColons(hex));
    const fields = { address, client: describeClient(client), duid, host };
    const message = `DUID ${duid}${mac ? ` at ${mac}` : ''} registered ${address}${host ? ` (${host})` : ''}`;
    changeset.onCommit(() => {
      if (!isRegistration(before)) log.info('lease.registered', message, fields);
      else log.warning('lease.registered', `${message}, which ${describeClient(before.client)} had registered`, fields);
    });
  }

  #track(before: Lease | undefined, after: Lease | undefined): void {
    const change = Number(isRegistration(after)) - Number(isRegistration(before));
    if (change === 0) return;
    const { address } = (before ?? after)!;
    if (change > 0) this.#addresses.add(address);
    else this.#addresses.delete(address);
    this.#count(address, change);
  }

  #count(address: string, change: number): void {
    if (!this.#counts) return;
    const { topology, bySubnet } = this.#counts;
    const home = topology.homeOf(address);
    bySubnet.set(home, (bySubnet.get(home) ?? 0) + change);
  }
}
