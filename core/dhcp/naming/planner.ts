import { crc32 } from 'node:zlib';
import { dhcpClass } from '../../config/classes/dhcp.ts';
import type { Reservation } from '../../config/classes/reservation.ts';
import type { NameClaim } from '../../publish/1-claim/name-claim.ts';
import type { Name } from '../../wire/dns/names.ts';
import type { Classification } from '../classifier.ts';
import type { Client } from '../client.ts';
import type { AllocatorParts } from '../leases/allocator.ts';
import type { Lease } from '../leases/lease.ts';
import type { Profile } from '../profiles.ts';
import { identifiersOf, isReservedFor } from '../reservations.ts';
import { type Subnet, poolOf } from '../topology.ts';
import { type NamePlan, type PlanFacts, planNames } from './plan.ts';

type Leased = Pick<Lease, 'address' | 'client' | 'cededReservation'>;

export function checksumOf(claim: NameClaim | undefined): number | undefined {
  return claim && crc32(JSON.stringify(claim));
}

/** Works out, from the configuration, which settings and names an address has. */
export class Planner {
  readonly #parts: AllocatorParts;

  constructor(parts: AllocatorParts) {
    this.#parts = parts;
  }

  /** The settings for this client at this address. */
  profileOf(
    lease: Leased,
    subnet: Subnet,
    classification: Classification = this.#parts.classifier.classify(lease.client),
  ): Profile {
    return this.#profileAt(lease.address, subnet, classification, this.#reservationOf(lease));
  }

  planFor(lease: PlanFacts['lease'] & Leased, subnet: Subnet, profile = this.profileOf(lease, subnet)): NamePlan {
    return this.#plan(lease, subnet, profile, this.#reservationOf(lease));
  }

  /** Undefined for a lease that gets no records, or that no scope or prefix holds any more. */
  nameAskedBy(lease: Lease): Name | undefined {
    const subnet = this.#parts.topology().homeOf(lease.address);
    return subnet && this.planFor({ ...lease, nameMoved: undefined }, subnet).claim?.name;
  }

  /** What a reservation keeps in DNS while nobody has its lease. */
  claimWithoutLease(address: string): NameClaim | undefined {
    const reservation = this.#parts.reservations.at(address);
    if (!reservation?.values['publish-without-lease']) return undefined;
    const isBlocked = identifiersOf(reservation).some((each) => this.#parts.deviceSettings.at(each)?.values.blocked);
    return isBlocked ? undefined : this.planForReservation(reservation)?.claim;
  }

  /** How the reservation's client would be named. */
  planForReservation(reservation: Reservation): NamePlan | undefined {
    const { topology, leases, classifier } = this.#parts;
    const { name: address } = reservation;
    const subnet = topology().homeOf(address);
    if (!subnet) return undefined;
    const kind = subnet.class === 'scope' ? 'v4' : 'na';
    // Its last client's classes may choose the zone, and the name is not to move when the lease ends.
    const last = leases.get(address)?.client;
    const client: Client =
      last && isReservedFor(reservation, last)
        ? last
        : {
            id: identifiersOf(reservation).at(0) ?? '',
            idKind: kind === 'v4' ? 'client-id' : 'duid',
            mac: reservation.values.mac?.at(0),
          };
    const profile = this.#profileAt(address, subnet, classifier.classify(client), reservation);
    return this.#plan({ address, kind, client, seconds: profile.leaseSeconds }, subnet, profile, reservation);
  }

  #plan(lease: PlanFacts['lease'], subnet: Subnet, profile: Profile, reservation: Reservation | undefined): NamePlan {
    const settings = this.#parts.context.config.settings(dhcpClass);
    const { 'host-name': reserved, 'publish-without-lease': isLasting } = reservation?.values ?? {};
    const renamed = reserved === undefined ? this.#parts.deviceSettings.hostNameOf(lease.client) : undefined;
    return planNames({
      lease,
      subnet,
      profile,
      settings,
      reserved: reserved ?? renamed,
      isRenamed: renamed !== undefined,
      isLasting,
    });
  }

  #profileAt(
    address: string,
    subnet: Subnet,
    classification: Classification,
    reservation: Reservation | undefined,
  ): Profile {
    const hasRanges = subnet.pools.some(({ range }) => range);
    const range = hasRanges ? poolOf(subnet, address)?.range : undefined;
    return this.#parts.profiles.profileOf(subnet, classification, { range, reservation });
  }

  #reservationOf({ address, client, cededReservation }: Leased): Reservation | undefined {
    const reservation = this.#parts.reservations.at(address);
    return reservation && !cededReservation && isReservedFor(reservation, client) ? reservation : undefined;
  }
}
