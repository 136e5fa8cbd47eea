import { reservationClass } from '../../config/classes/reservation.ts';
import { cleanConfiguredName } from '../../wire/dhcp/host-names.ts';
import { duidInClientId } from '../../wire/dhcp/identifiers.ts';
import { type Client, macOf, sentIdOf } from '../client.ts';
import { ownHostName } from '../identity/boot-stage.ts';
import type { AllocatorParts } from '../leases/allocator.ts';
import { type Lease, isPromised } from '../leases/lease.ts';
import type { Profile } from '../profiles.ts';
import type { Subnet } from '../topology.ts';
import type { MachineName } from './machine-name.ts';
import type { NamePlan } from './plan.ts';
import type { Planner } from './planner.ts';

/** What is known of the machine behind a registration. */
interface Machine {
  duid: string;
  /** The surest first: the interface that it registered from, those of its other messages, the one in its DUID. */
  macs: string[];
  /** What it calls itself; empty if it does not say. */
  name: string;
}

function sentDuidOf(client: Client): string | undefined {
  return client.idKind === 'duid' ? sentIdOf(client) : duidInClientId(sentIdOf(client));
}

/** Finds the name that the machine behind a registered address already has. */
export class MachineNames {
  readonly #parts: AllocatorParts;
  readonly #planner: Planner;
  readonly #reservedByDuid: () => Map<string | undefined, { name: string }[]>;

  constructor(parts: AllocatorParts, planner: Planner) {
    const { context } = parts;
    this.#parts = parts;
    this.#planner = planner;
    this.#reservedByDuid = context.config.derived([reservationClass], () =>
      Map.groupBy(context.config.all(reservationClass), ({ values }) => duidInClientId(values['client-id'] ?? '')),
    );
  }

  /** The registrations whose name may depend on this client's leases. */
  registrationsOf(client: Client): Lease[] {
    const duids = new Set<string>();
    for (const lease of this.#related(sentDuidOf(client), macOf(client)))
      if (lease.kind !== 'v4') duids.add(lease.client.id);
    return [...duids].flatMap((duid) => this.#parts.leases.ofClient(duid).filter(({ kind }) => kind === 'registered'));
  }

  /** Undefined leaves the registration to its own FQDN option and its policies. */
  nameFor(registration: Lease, subnet: Subnet): MachineName | undefined {
    const profile = this.#planner.profileOf(registration, subnet);
    const machine = this.#machineOf(registration.client);
    const leased = this.#leasedNames(machine, profile);
    const chosen = leased.find(({ source }) => source !== 'generated');
    if (chosen) return chosen;
    const others = this.#parts.leases.ofClient(machine.duid).filter(({ address }) => address !== registration.address);
    const former = [registration, ...others.filter(isPromised)]
      .map(({ machineName }) => machineName)
      .find((name) => name && this.#outlastsLease(name, machine));
    const reserved = this.#reservedName(machine, profile);
    if (reserved && (reserved.owner || reserved.host !== former?.host)) return reserved;
    if (former || leased.length === 0) return former;
    const own = this.#planner.planFor({ ...registration, machineName: undefined }, subnet, profile);
    return own.host === undefined ? leased[0] : undefined;
  }

  #machineOf(client: Client): Machine {
    const others = this.#parts.leases.ofClient(client.id).filter(isPromised);
    // Another interface under this DUID may be a clone's, so it counts only where the message shows none.
    const seen = client.linkMac ? [client.linkMac] : others.map((lease) => lease.client.linkMac).sort();
    return {
      duid: client.id,
      name: ownHostName(client),
      macs: [...new Set([...seen, client.mac])].filter((mac) => mac !== undefined),
    };
  }

  #related(duid: string | undefined, mac: string | undefined): Lease[] {
    const { leases } = this.#parts;
    return [
      ...leases.relatedTo({ id: duid ?? '', idKind: 'duid', mac }),
      ...leases.getAll(leases.byClient.withDuidInId(duid)),
      ...leases.getAll(leases.byClient.withMacInDuid(mac)).filter(({ kind }) => kind === 'registered'),
    ];
  }

  /** The best first, in an order that renewals do not change. */
  #leasedNames(machine: Machine, profile: Profile): MachineName[] {
    const related = new Set([undefined, ...machine.macs].flatMap((mac) => this.#related(machine.duid, mac)));
    const live = [...related].filter(
      ({ kind, state, nameMoved }) => (kind === 'v4' || kind === 'na') && state === 'leased' && !nameMoved,
    );
    const rankOf = ({ client, superseded }: Lease): number => {
      const place = machine.macs.indexOf(macOf(client) ?? '');
      const byMac = place < 0 ? 0 : place === 0 ? 4 : 2;
      return (sentDuidOf(client) === machine.duid ? 8 : 0) + byMac + (superseded ? 0 : 1);
    };
    return live
      .filter((lease) => isOfMachine(lease, machine))
      .sort(
        (one, other) =>
          rankOf(other) - rankOf(one) ||
          Number(other.kind === 'v4') - Number(one.kind === 'v4') ||
          other.start - one.start ||
          one.address.localeCompare(other.address),
      )
      .flatMap((lease) => {
        const subnet = this.#parts.topology().homeOf(lease.address);
        return machineNameOf(lease.address, subnet && this.#planner.planFor(lease, subnet), profile) ?? [];
      });
  }

  #reservedName({ duid, macs }: Machine, profile: Profile): MachineName | undefined {
    const { reservations, leases } = this.#parts;
    const byClientId = (this.#reservedByDuid().get(duid) ?? []).map(({ name }) => name);
    for (const address of [...byClientId, ...[duid, ...macs].flatMap((key) => reservations.addressesOf(key))]) {
      const reservation = reservations.at(address)!;
      // Two clients answer to this reservation, and nothing tells which of them is registering.
      if (reservation.values['host-name'] === undefined || leases.get(address)?.concurrent) continue;
      const name = machineNameOf(address, this.#planner.planForReservation(reservation), profile);
      if (name) return reservation.values['publish-without-lease'] ? name : { ...name, owner: undefined };
    }
    return undefined;
  }

  /** A generated name goes with its address, and a reserved one with its reservation. */
  #outlastsLease({ from, host, source }: MachineName, machine: Machine): boolean {
    const lease = this.#parts.leases.get(from);
    // It has not ended: it has lost the name, or turned out to be another client's.
    if (lease?.state === 'leased' && !lease.nameMoved && sharesIdentifier(lease, machine).some(Boolean)) return false;
    if (source !== 'reservation') return source !== 'generated';
    return cleanConfiguredName(this.#parts.reservations.at(from)?.values['host-name'] ?? '').host === host;
  }
}

function sharesIdentifier({ client }: Lease, { duid, macs }: Machine): [duid: boolean, mac: boolean] {
  return [sentDuidOf(client) === duid, macs.includes(macOf(client) ?? '')];
}

/** Where two clients are known to share a MAC address or a DUID, one of those alone proves nothing. */
function isOfMachine(lease: Lease, machine: Machine): boolean {
  const [byDuid, byMac] = sharesIdentifier(lease, machine);
  if (lease.concurrent) return byDuid && (byMac || machine.macs.length === 0);
  if (byDuid || !byMac) return byDuid;
  // Another DUID and another name behind one MAC address are a guest and its host.
  return sentDuidOf(lease.client) === undefined || ['', lease.host, ownHostName(lease.client)].includes(machine.name);
}

/** `profile` is that of the registered address. */
function machineNameOf(from: string, plan: NamePlan | undefined, profile: Profile): MachineName | undefined {
  if (plan?.host === undefined) return undefined;
  const { host, source, claim } = plan;
  const forward = claim?.forward;
  const isUsual = forward?.config === profile.forward?.name && forward?.zone === profile.zone?.value;
  return {
    from,
    host,
    source: source!,
    owner: claim?.client,
    forward: isUsual ? undefined : forward,
    fqdn: forward ? undefined : plan.fqdn,
  };
}
