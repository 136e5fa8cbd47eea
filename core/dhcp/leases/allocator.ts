import { SECOND } from '../../base/clock.ts';
import { DEFAULT_CLIENT } from '../../config/classes/client.ts';
import { dhcpClass } from '../../config/classes/dhcp.ts';
import { type Reservation, reservationClass } from '../../config/classes/reservation.ts';
import type { NamePublisher } from '../../publish/1-claim/name-claim.ts';
import type { Context } from '../../service/context.ts';
import { Option4 } from '../../wire/dhcp/v4.ts';
import type { Classifier } from '../classifier.ts';
import { isSameClient, keyedByMac, sharesMac } from '../client.ts';
import type { DeviceSettings } from '../device-settings.ts';
import { heldOnLink, isClone, mayTakeOver, type TakeoverParts } from '../identity/takeover.ts';
import type { Profiles } from '../profiles.ts';
import { isReservedFor } from '../reservations.ts';
import { poolOf, type PoolSpec, startOf, type Subnet } from '../topology.ts';
import type { ChosenAddress, LeaseRequest } from './lease-request.ts';
import { isHeldBy, isInUse, isPromised, isQuarantined, type Lease, type LeaseHolder, wasInConflict } from './lease.ts';
import { type Offer, Offers } from './offers.ts';
import { type Availability, isSpecial } from './pool.ts';
import type { Pools } from './pools.ts';

export type AddressCheck = { subnet: Subnet; refusal?: undefined } | { refusal: string };

export type Offered = ChosenAddress & { offer: Offer };

export interface AllocatorParts extends TakeoverParts {
  context: Context;
  publisher: NamePublisher;
  pools: Pools;
  classifier: Classifier;
  deviceSettings: DeviceSettings;
  profiles: Profiles;
  /** The addresses whose leases have been accepted from another server, but not yet granted here. */
  awaitingImport: Map<string, LeaseHolder>;
}

/** Decides which address a client may have. It changes no lease. */
export class Allocator {
  readonly #parts: AllocatorParts;
  readonly #offers: Offers;

  constructor(parts: AllocatorParts) {
    const { pools, publisher, context } = parts;
    this.#parts = parts;
    this.#offers = new Offers((address) => pools.giveBack(address));
    publisher.onCleared((address) => {
      if (address.includes(':')) pools.giveBack(address);
    });
    context.config.watch(reservationClass, (changeset, before, after) => {
      if (!after) changeset.onCommit(() => pools.giveBack(before!.name));
    });
  }

  /** The requester as the server knows it: by its MAC address where its policy says so, or where it is a clone. */
  identify(leaseRequest: LeaseRequest): LeaseRequest {
    const goesByMac = leaseRequest.link.some(
      (subnet) => this.#parts.profiles.profileOf(subnet, leaseRequest.classification).goesByMac,
    );
    if (!goesByMac && !isClone(this.#parts, leaseRequest, (address) => this.#offers.at(address))) return leaseRequest;
    return { ...leaseRequest, goesByMac, client: keyedByMac(leaseRequest.client) };
  }

  /** Holds an address from one of the subnets for the requester. Undefined when there is none to give. */
  offer(leaseRequest: LeaseRequest, subnets: Subnet[]): Offered | undefined {
    const madeAt = this.#expireOffers();
    const slot = slotOf(leaseRequest, subnets);
    const earlier = this.#offers.inSlot(slot);
    const chosen = this.#choose(leaseRequest, subnets, earlier);
    if (!chosen) return undefined;
    const { address, subnet } = chosen;
    const { client, kind, iaid } = leaseRequest;
    const offer: Offer = { address, client, kind, iaid, slot, madeAt };
    const lease = this.#parts.leases.get(address);
    if (isQuarantined(lease)) offer.replaces = 'quarantine';
    else if (lease && isPromised(lease) && !isHeldBy(lease, leaseRequest)) offer.replaces = 'lease';
    if (earlier?.address === address && earlier.replaces === offer.replaces) offer.probe = earlier.probe;
    if (!leaseRequest.isPreview) this.#offers.add(offer);
    return { address, subnet, offer };
  }

  /** What `offer` would return, with nothing taken or held. */
  preview(leaseRequest: LeaseRequest, subnets: Subnet[]): Offered | undefined {
    return this.offer({ ...leaseRequest, isPreview: true }, subnets);
  }

  /** Whether any pool of these subnets is open to the requester, full or not. */
  hasRangeFor(leaseRequest: LeaseRequest, subnets: Subnet[]): boolean {
    return subnets.some((subnet) => subnet.pools.some((spec) => this.#serves(subnet, spec, leaseRequest)));
  }

  offerAt(address: string): Offer | undefined {
    return this.#offers.at(address);
  }

  /** For DHCPv4, which has one offer on a link. */
  offerTo(leaseRequest: LeaseRequest): Offer | undefined {
    return this.#offers.inSlot(slotOf(leaseRequest, leaseRequest.link));
  }

  /** The client has taken this offer, another address or another server's offer. */
  close(offer: Offer | undefined): void {
    if (offer && isInUse(this.#parts.leases.get(offer.address))) this.#offers.remove(offer);
    else this.#offers.withdraw(offer);
  }

  /** Whether the requester may have the address from one of these subnets. */
  judge(leaseRequest: LeaseRequest, address: string, subnets: Subnet[]): AddressCheck {
    const { topology, reservations, pools } = this.#parts;
    this.#expireOffers();
    const home = topology().homeOf(address);
    if (!home || !subnets.includes(home)) return { refusal: 'it belongs to another network' };
    const reservation = reservations.at(address);
    if (reservation && !this.#mayUse(reservation, leaseRequest))
      return { refusal: 'it is reserved for another client' };
    const refusal = this.#occupancy(leaseRequest, address, reservation);
    if (refusal) return { refusal };
    if (reservation) return { subnet: home };
    const pool = poolOf(home, address);
    if (!pool) return { refusal: 'it is in no range' };
    if (leaseRequest.kind !== 'v4' && pools.of(pool).blockAt(startOf(address)))
      return { refusal: 'it overlaps another lease' };
    if ((leaseRequest.kind === 'na' || leaseRequest.kind === 'ta') && isSpecial(startOf(address)))
      return { refusal: 'RFC 5453 reserves it' };
    if (!this.#serves(home, pool, leaseRequest)) return { refusal: 'its range is for other clients' };
    if (this.#belongsToNetwork(address, home, pool, leaseRequest)) return { refusal: 'a server or router has it' };
    if (this.#reserved(leaseRequest, subnets)) return { refusal: 'the client has another address reserved' };
    return { subnet: home };
  }

  /** The requester's lease or offer on this wire, if it asks for an address that was never its own (RFC 2131 4.3.2). */
  givenInstead(leaseRequest: LeaseRequest, address: string): string | undefined {
    const { leases, reservations } = this.#parts;
    const offered = this.offerTo(leaseRequest)?.address;
    const lease = leases.get(address);
    if (address === offered || (lease && isHeldBy(lease, leaseRequest))) return undefined;
    if (reservations.addressesFor(leaseRequest.client).includes(address)) return undefined;
    return offered ?? heldOnLink(this.#parts, leaseRequest).at(0)?.address;
  }

  #expireOffers(): number {
    const { clock, config } = this.#parts.context;
    const now = clock.now();
    this.#offers.expire(now, config.settings(dhcpClass)['offer-timeout'] * SECOND);
    return now;
  }

  #choose(leaseRequest: LeaseRequest, subnets: Subnet[], offer: Offer | undefined): ChosenAddress | undefined {
    return (
      this.#reserved(leaseRequest, subnets) ??
      this.#familiar(leaseRequest, subnets, offer) ??
      this.#fresh(leaseRequest, subnets) ??
      this.#oldestQuarantine(leaseRequest, subnets)
    );
  }

  #reserved(leaseRequest: LeaseRequest, subnets: Subnet[]): ChosenAddress | undefined {
    const { reservations, topology } = this.#parts;
    for (const address of reservations.addressesFor(leaseRequest.client)) {
      const [subnet, reservation] = [topology().homeOf(address)!, reservations.at(address)!];
      if (
        subnets.includes(subnet) &&
        this.#mayUse(reservation, leaseRequest) &&
        !this.#occupancy(leaseRequest, address, reservation)
      )
        return { address, subnet };
    }
    return undefined;
  }

  /** RFC 2131 section 4.3.1: the present address, the last one, then the one asked for. Its machine's come between. */
  #familiar(leaseRequest: LeaseRequest, subnets: Subnet[], offer: Offer | undefined): ChosenAddress | undefined {
    const related = this.#parts.leases
      .relatedTo(leaseRequest.client)
      .filter((lease) => lease.kind === leaseRequest.kind && !wasInConflict(lease));
    related.sort((one, other) => Number(isInUse(other)) - Number(isInUse(one)) || other.renewed - one.renewed);
    const own = related.filter((lease) => isHeldBy(lease, leaseRequest));
    const isMachines = (lease: Lease): boolean =>
      isInUse(lease) || (!lease.concurrent && !isSameClient(lease.client, leaseRequest.client));
    const machines = related.filter((lease) => !own.includes(lease) && isMachines(lease));
    const addresses = [...own, ...(offer ? [offer] : []), ...machines].map(({ address }) => address);
    for (const address of [...addresses, ...(leaseRequest.wanted ?? [])]) {
      const verdict = this.judge(leaseRequest, address, subnets);
      if (verdict.refusal === undefined) return { address, subnet: verdict.subnet };
    }
    return undefined;
  }

  #fresh(leaseRequest: LeaseRequest, subnets: Subnet[]): ChosenAddress | undefined {
    for (const subnet of subnets) {
      for (const spec of subnet.pools) {
        if (!this.#serves(subnet, spec, leaseRequest)) continue;
        const pool = this.#parts.pools.of(spec);
        const passedOver: string[] = [];
        const address = pool[leaseRequest.isPreview ? 'peek' : 'take']((candidate) => {
          if (leaseRequest.kind !== 'v4' && pool.blockAt(startOf(candidate))) return 'taken';
          const availability = this.#availabilityOf(candidate);
          if (availability === 'taken' || !this.#belongsToNetwork(candidate, subnet, spec, leaseRequest))
            return availability;
          passedOver.push(candidate);
          return 'taken';
        });
        // A router can be renumbered, so its address goes to the back of the line.
        if (!leaseRequest.isPreview) for (const candidate of passedOver) pool.giveBack(candidate, 'remembered');
        if (address) return { address, subnet };
      }
    }
    return undefined;
  }

  /** Never one that this client declined, or it would be offered the same address without end. */
  #oldestQuarantine(leaseRequest: LeaseRequest, subnets: Subnet[]): ChosenAddress | undefined {
    const { leases, topology } = this.#parts;
    let oldest: (ChosenAddress & { expires: number }) | undefined;
    for (const { address, client, ended, expires = Infinity } of leases.quarantined()) {
      if (
        (oldest && oldest.expires <= expires) ||
        leaseRequest.answered?.includes(address) ||
        this.#isSpokenFor(address)
      )
        continue;
      if (ended === 'declined' && (isSameClient(client, leaseRequest.client) || sharesMac(client, leaseRequest.client)))
        continue;
      const subnet = topology().homeOf(address)!;
      const pool = subnets.includes(subnet) ? poolOf(subnet, address) : undefined;
      if (
        pool &&
        this.#serves(subnet, pool, leaseRequest) &&
        !this.#belongsToNetwork(address, subnet, pool, leaseRequest)
      )
        oldest = { address, subnet, expires };
    }
    return oldest;
  }

  #availabilityOf(address: string): Availability {
    const lease = this.#parts.leases.outlines.get(address);
    if (isInUse(lease) || this.#isSpokenFor(address)) return 'taken';
    return lease ? 'remembered' : 'unused';
  }

  #isSpokenFor(address: string): boolean {
    const { reservations, awaitingImport } = this.#parts;
    const holder = this.#offers.at(address) ?? reservations.at(address) ?? awaitingImport.get(address);
    return holder !== undefined || this.#awaitsRemoval(address);
  }

  /** Of two clients that both match a reservation, it is for the one that had it first. */
  #mayUse(reservation: Reservation, leaseRequest: LeaseRequest): boolean {
    if ((leaseRequest.kind !== 'v4' && leaseRequest.kind !== 'na') || !isReservedFor(reservation, leaseRequest.client))
      return false;
    const last = this.#parts.leases.get(reservation.name);
    if (!last) return true;
    if (isHeldBy(last, leaseRequest)) return !last.cededReservation;
    const isOthers = last.concurrent && !last.cededReservation && sharesMac(last.client, leaseRequest.client);
    return !isOthers || !heldOnLink(this.#parts, leaseRequest).some(({ concurrent }) => concurrent);
  }

  /** Who else has the address, if anyone. */
  #occupancy(leaseRequest: LeaseRequest, address: string, reservation: Reservation | undefined): string | undefined {
    const lease = this.#parts.leases.get(address);
    const offer = this.#offers.at(address);
    const isOnOffer = offer !== undefined && isHeldBy(offer, leaseRequest);
    if (isQuarantined(lease) && !(isOnOffer && offer.replaces === 'quarantine')) return 'it is in quarantine';
    if (lease && isPromised(lease))
      return isHeldBy(lease, leaseRequest) || mayTakeOver(this.#parts, leaseRequest, lease, offer)
        ? undefined
        : 'another client has it';
    if (this.#parts.awaitingImport.has(address)) return 'its lease is being imported';
    // Firmware may only collect an offer, and leave the request to the next stage, or to the machine's other interface.
    const isMachines =
      reservation &&
      offer &&
      !isSameClient(offer.client, leaseRequest.client) &&
      (sharesMac(offer.client, leaseRequest.client) ||
        [offer, leaseRequest].every(({ client }) => reservation.values.mac?.includes(client.mac ?? '')));
    if (offer && !isOnOffer && !isMachines) return 'it is on offer to another client';
    const isLastClients =
      lease && (lease.client.id === leaseRequest.client.id || sharesMac(lease.client, leaseRequest.client));
    if (!isLastClients && !reservation?.values['publish-without-lease'] && this.#awaitsRemoval(address))
      return 'the records of its last client are still in DNS';
    return undefined;
  }

  /** IPv4 addresses are too scarce to hold back; the update engine replaces their old records in turn. */
  #awaitsRemoval(address: string): boolean {
    return address.includes(':') && this.#parts.publisher.statusOf(address) !== undefined;
  }

  #belongsToNetwork(address: string, subnet: Subnet, { range }: PoolSpec, { occupied }: LeaseRequest): boolean {
    if (occupied.includes(address) || this.#parts.context.group.hasAddress(address)) return true;
    const routers =
      subnet.class === 'scope'
        ? this.#parts.profiles.profileOf(subnet, undefined, { range }).options.get(Option4.ROUTERS)
        : null;
    return routers?.text.split(',').includes(address) ?? false;
  }

  /** Whether the pool is open to the requester. */
  #serves(subnet: Subnet, { range }: PoolSpec, { client, classification, bootp }: LeaseRequest): boolean {
    const { criteria, classes, entry } = classification;
    if (bootp && !(subnet.class === 'scope' && subnet.object.values['dynamic-bootp'])) return false;
    if (criteria.length === 0 ? subnet.tags.length > 0 : criteria.some((tag) => !subnet.tags.includes(tag)))
      return false;
    if (!range) return true;
    const { serves, 'allow-classes': allowed = [], 'deny-classes': denied = [] } = range.values;
    const isIn = (name: string): boolean => classes.some((each) => each.name.toLowerCase() === name.toLowerCase());
    if (denied.some(isIn) || (allowed.length > 0 && !allowed.some(isIn))) return false;
    const isKnown =
      (entry !== undefined && entry.name !== DEFAULT_CLIENT) ||
      this.#parts.reservations.addressesFor(client).length > 0;
    return serves === 'all' || (serves === 'known') === isKnown;
  }
}

/** A client has one offer on each link. A DHCPv6 association has one in each network of the link. */
function slotOf({ client, kind, iaid, link }: LeaseRequest, subnets: Subnet[]): string {
  let place: bigint | undefined;
  for (const { network } of kind === 'v4' ? link : subnets)
    if (place === undefined || network.first < place) place = network.first;
  return `${client.id} ${client.linkMac ?? client.mac} ${kind} ${iaid} ${place}`;
}
