import { dhcpClass } from '../../config/classes/dhcp.ts';
import { readInterfaces } from '../../net/dhcp-interfaces.ts';
import type { Author, Changeset } from '../../store/changes.ts';
import { addressOption, NO_ADDRESS, Option4, RelayOption, Type4 } from '../../wire/dhcp/v4.ts';
import { shedLoad } from '../admission.ts';
import { awaitNames } from '../await-names.ts';
import { describeClient, isSameClient } from '../client.ts';
import { type Confidence, confidenceIn, heldOnLink } from '../identity/takeover.ts';
import { secondsLeft } from '../lease-times.ts';
import type { Offered } from '../leases/allocator.ts';
import type { Grant, Proposal } from '../leases/lease-lifecycle.ts';
import type { ChosenAddress, LeaseRequest } from '../leases/lease-request.ts';
import { type EndReason, isHeldBy, isPromised, wasInConflict } from '../leases/lease.ts';
import {
  type Arrival,
  cannotGrant,
  Drop,
  type Handled,
  type Preview,
  type Reply,
  UNANSWERED_SECONDS,
} from '../packet-handling.ts';
import type { DhcpParts } from '../parts.ts';
import { describeSubnet, type Subnet } from '../topology.ts';
import { leaseRequestOf, pingsFirst, requestedAddress } from './lease-request.ts';
import { OtherServers } from './other-servers.ts';
import { nak, type ReplyContents4, replyWith } from './reply.ts';
import { readRequest4, type Request4 } from './request.ts';

/** Settles with whether anything at the address answered in time; undefined if no ping could be sent. */
export type Ping = (address: string, timeoutMs: number) => Promise<boolean | undefined>;

interface DraftOffer {
  reply: Reply;
  proposal: Proposal;
  /** Only where the address would pass from another identity of the machine. */
  confidence: Confidence | undefined;
  /** The reply has to wait for a ping. */
  pings: boolean;
}

/** How many addresses are pinged for one DISCOVER before the client is left to ask again. */
const MOST_PINGS = 4;

/** The DHCPv4 and BOOTP protocols (RFC 2131 section 4.3), apart from any socket. */
export class Server4 {
  readonly #parts: DhcpParts;
  readonly #ping: Ping;
  readonly #otherServers: OtherServers;

  constructor(parts: DhcpParts, ping: Ping) {
    this.#parts = parts;
    this.#ping = ping;
    this.#otherServers = new OtherServers(parts.context);
  }

  /** Throws WireError for a packet that makes no sense. */
  handle(packet: Buffer, arrival: Arrival): Handled | Promise<Handled> {
    const request = this.#read(packet, arrival);
    const { type } = request;
    const overload = shedLoad(this.#parts, arrival, type === Type4.DISCOVER || type === undefined);
    if (overload) return overload;
    if (arrival.addresses.length === 0) return noAddress(arrival);
    const importing = this.#parts.imports.takeNow(request.client);
    if (importing) return importing.then(() => this.handle(packet, arrival));
    if (type === Type4.RELEASE) return this.#giveUp(request, request.message.ciaddr, 'released');
    if (type === Type4.DECLINE) return this.#giveUp(request, requestedAddress(request), 'declined');

    const leaseRequest = leaseRequestOf(this.#parts, request);
    const refusal = refusalOf(request, leaseRequest);
    if (refusal) return refusal;
    switch (type) {
      case Type4.DISCOVER:
        return this.#discover(request, leaseRequest);
      case Type4.REQUEST:
        return this.#request(request, leaseRequest);
      case Type4.INFORM:
        return this.#inform(request, leaseRequest);
      case undefined:
        return this.#commit(request, (changeset) => this.#decideBootp(changeset, request));
      default:
        return drop(request, 'unsupported', `a server does not take messages of type ${type}`);
    }
  }

  confirmOnly(packet: Buffer, arrival: Arrival, cause: string): Handled {
    const { context, planner, publisher, topology } = this.#parts;
    const request = this.#read(packet, arrival);
    const { type } = request;
    const leaseRequest = leaseRequestOf(this.#parts, request);
    const refusal = arrival.addresses.length === 0 ? noAddress(arrival) : refusalOf(request, leaseRequest);
    if (refusal || !this.#isForUs(request)) return refusal;
    if (type === Type4.INFORM) return this.#inform(request, leaseRequest);
    const isUnanswered = type === Type4.DISCOVER && request.message.seconds >= UNANSWERED_SECONDS;
    const lease = heldOnLink(this.#parts, leaseRequest).find(
      ({ address }) => isUnanswered || (type === Type4.REQUEST && leaseRequest.wanted?.includes(address)),
    );
    const seconds = lease ? secondsLeft(lease, context.clock.now()) : 0;
    if (!lease || seconds <= 0) return cannotGrant(describeClient(request.client), cause);
    const { address } = lease;
    const subnet = topology().homeOf(address)!;
    const profile = planner.profileOf(lease, subnet);
    const plan = planner.planFor(lease, subnet, profile);
    const contents = {
      subnet,
      profile,
      lease: { address, seconds, plan, published: publisher.statusOf(address)?.name },
    };
    return this.#reply(request, type === Type4.DISCOVER ? Type4.OFFER : Type4.ACK, contents);
  }

  /** The packet is a DISCOVER. */
  preview(packet: Buffer, arrival: Arrival): Preview {
    const request = this.#read(packet, arrival);
    const leaseRequest = leaseRequestOf(this.#parts, request);
    const refusal = arrival.addresses.length === 0 ? noAddress(arrival) : refusalOf(request, leaseRequest);
    const offered = refusal ? undefined : this.#parts.allocator.preview(leaseRequest, leaseRequest.link);
    if (!offered) return { leaseRequest, answer: refusal ?? poolEmpty(request, leaseRequest), proposals: [] };
    const { reply, proposal, pings } = this.#draftOffer(request, leaseRequest, offered);
    return { leaseRequest, answer: reply, proposals: [proposal], pings };
  }

  #read(packet: Buffer, arrival: Arrival): Request4 {
    const request = readRequest4(packet, arrival);
    request.client = this.#parts.classifier.withTestedOptions(request.client, request.message);
    return request;
  }

  #discover(request: Request4, leaseRequest: LeaseRequest): Handled | Promise<Handled> {
    const { allocator, context } = this.#parts;
    const offered = allocator.offer(leaseRequest, leaseRequest.link);
    if (!offered) return poolEmpty(request, leaseRequest);
    const { address, offer } = offered;
    const { reply, confidence, pings } = this.#draftOffer(request, leaseRequest, offered);
    if (!pings) return reply;
    offer.probe ??= this.#ping(address, context.config.settings(dhcpClass)['ping-timeout']);
    return offer.probe.then(async (answers) => {
      if (!(answers ?? confidence === 'doubtful')) return reply;
      if (!confidence)
        await context.store.write(authorOf(request), (changeset) => this.#setAside(changeset, leaseRequest, offered));
      // A repeated DISCOVER may have made the offer anew.
      if (allocator.offerTo(leaseRequest)?.address === address) allocator.close(allocator.offerTo(leaseRequest));
      const answered = [...(leaseRequest.answered ?? []), address];
      if (answered.length === MOST_PINGS)
        return drop(request, 'addresses-in-use', `${MOST_PINGS} addresses in a row answered a ping`);
      return this.#discover(request, leaseRequestOf(this.#parts, request, answered));
    });
  }

  #draftOffer(request: Request4, leaseRequest: LeaseRequest, offered: Offered): DraftOffer {
    const { leases, lifecycle } = this.#parts;
    const { address, offer } = offered;
    const proposal = lifecycle.propose(leaseRequest, offered, offer.madeAt);
    const { lease, subnet, profile, plan } = proposal;
    const contents = { subnet, profile, lease: { address, seconds: lease.seconds, plan } };
    const confidence =
      offer.replaces === 'lease' ? confidenceIn(this.#parts, leaseRequest, leases.get(address)!) : undefined;
    const pings = confidence
      ? confidence !== 'certain' && leaseRequest.pings !== undefined
      : this.#needsPing(leaseRequest, offered);
    return { reply: this.#reply(request, Type4.OFFER, contents), proposal, confidence, pings };
  }

  #needsPing({ client }: LeaseRequest, { address, subnet, offer }: Offered): boolean {
    const { leases, reservations } = this.#parts;
    if (offer.replaces === 'quarantine') return true;
    if (!pingsFirst(this.#parts, subnet) || reservations.at(address)) return false;
    // A client that comes back may still answer on its old address.
    const last = leases.get(address);
    return !last || wasInConflict(last) || !isSameClient(last.client, client);
  }

  #setAside(changeset: Changeset, leaseRequest: LeaseRequest, chosen: ChosenAddress): void {
    const lease = this.#parts.leases.get(chosen.address);
    if (!lease || !isPromised(lease))
      this.#parts.lifecycle.quarantine(changeset, leaseRequest, chosen, 'answered-ping');
  }

  #request(request: Request4, leaseRequest: LeaseRequest): Handled | Promise<Handled> {
    const { allocator } = this.#parts;
    if (!this.#isForUs(request)) {
      this.#otherServers.note(request);
      allocator.close(allocator.offerTo(leaseRequest));
      return undefined;
    }
    const address = leaseRequest.wanted?.at(0);
    if (address === undefined) return drop(request, 'malformed', 'its REQUEST names no address');
    return this.#commit(request, (changeset) => this.#decideRequest(changeset, request, address));
  }

  /** It looks the client up afresh, since the configuration may have changed while the changeset waited. */
  #decideRequest(changeset: Changeset, request: Request4, address: string): Grant | Handled {
    const { allocator, leases, lifecycle, topology, reservations } = this.#parts;
    let leaseRequest = leaseRequestOf(this.#parts, request);
    if (leaseRequest.renews && lifecycle.noteReturn(changeset, leaseRequest, address))
      leaseRequest = leaseRequestOf(this.#parts, request);
    const { client, link } = leaseRequest;
    const verdict = allocator.judge(leaseRequest, address, link);
    const isKnown =
      request.message.options.has(Option4.SERVER_ID) ||
      leases.relatedTo(client).some((lease) => isHeldBy(lease, leaseRequest) || lease.address === address) ||
      reservations.addressesFor(client).length > 0;
    const isOnLink = link.includes(topology().homeOf(address)!);
    // RFC 2131 section 4.3.2: the lease of a client that this server has no record of may be another server's.
    if (!isKnown && (verdict.refusal === undefined ? !leaseRequest.renews : isOnLink && !this.#isSpokenFor(address)))
      return drop(request, 'unknown-client', `it asks to keep ${address}, which this server never leased to it`);
    if (verdict.refusal !== undefined) return this.#refuse(changeset, request, address, verdict.refusal);
    const given = allocator.givenInstead(leaseRequest, address);
    if (given !== undefined) return this.#refuse(changeset, request, address, `the client was given ${given}`);
    return this.#grant(changeset, leaseRequest, { address, subnet: verdict.subnet });
  }

  #isSpokenFor(address: string): boolean {
    const { leases, reservations } = this.#parts;
    return leases.get(address) !== undefined || reservations.at(address) !== undefined;
  }

  #refuse(changeset: Changeset, request: Request4, address: string, refusal: string): Reply {
    const { context, topology } = this.#parts;
    const client = describeClient(request.client);
    changeset.onCommit(() =>
      context.log.info('dhcp.nak', `Refused ${address} to ${client}: ${refusal}`, { address, client }),
    );
    // A broadcast would not reach a client that renews from behind a relay.
    const home = topology().homeOf(request.message.ciaddr);
    const isOnLocalWire = !home || topology().linkOf(request.arrival.addresses).includes(home);
    return { ...nak(request, this.#serverId(request), `Not ${address}: ${refusal}`, isOnLocalWire), refusal };
  }

  #decideBootp(changeset: Changeset, request: Request4): Grant | Drop {
    const leaseRequest = leaseRequestOf(this.#parts, request);
    const link = leaseRequest.link.filter((subnet) => subnet.class === 'scope' && subnet.object.values.bootp);
    const offered = this.#parts.allocator.offer(leaseRequest, link);
    if (offered) return this.#grant(changeset, leaseRequest, offered);
    return drop(request, 'bootp', 'a BOOTP client needs a scope with bootp on, and a reservation or dynamic-bootp');
  }

  #grant(changeset: Changeset, leaseRequest: LeaseRequest, chosen: ChosenAddress): Grant {
    const { allocator, lifecycle } = this.#parts;
    changeset.onCommit(() => allocator.close(allocator.offerTo(leaseRequest)));
    lifecycle.endOthers(changeset, leaseRequest, [chosen.address]);
    return lifecycle.grant(changeset, leaseRequest, chosen);
  }

  /** Nothing is acknowledged before it is on disk. */
  async #commit(request: Request4, decide: (changeset: Changeset) => Grant | Handled): Promise<Handled> {
    const { context, publisher } = this.#parts;
    const decision = await context.store.write(authorOf(request), decide);
    if (!decision || !('lease' in decision)) return decision;
    const { lease, subnet, profile, plan } = decision;
    if (plan.waitsForDns) await awaitNames(this.#parts, [decision]);
    const { address, seconds } = lease;
    const published =
      plan.claim?.forward && ((plan.waitsForDns ? undefined : decision.named) ?? publisher.statusOf(address)?.name);
    const contents = { subnet, profile, lease: { address, seconds, plan, published } };
    return this.#reply(request, lease.bootp ? undefined : Type4.ACK, contents);
  }

  #inform(request: Request4, { client, classification, link }: LeaseRequest): Reply {
    const { topology, planner } = this.#parts;
    const address = request.message.ciaddr;
    const subnet = topology().homeOf(address) ?? link[0];
    return this.#reply(request, Type4.ACK, {
      subnet,
      profile: planner.profileOf({ address, client }, subnet, classification),
    });
  }

  /** A client can release or decline only what it was given. */
  #giveUp(request: Request4, address: string | undefined, reason: EndReason): Handled | Promise<Handled> {
    const { allocator, context, leases, lifecycle, topology } = this.#parts;
    if (!this.#isForUs(request)) return undefined;
    if (address === undefined) return drop(request, 'malformed', 'its DECLINE names no address');
    return context.store.write(authorOf(request), (changeset) => {
      const leaseRequest = leaseRequestOf(this.#parts, request);
      const lease = leases.get(address);
      const subnet = topology().homeOf(address);
      const holds = lease !== undefined && isPromised(lease) && isHeldBy(lease, leaseRequest);
      const offer = allocator.offerAt(address);
      const wasOffered = offer !== undefined && isHeldBy(offer, leaseRequest) && !(lease && isPromised(lease));
      if (wasOffered) changeset.onCommit(() => allocator.close(offer));
      if (reason === 'declined' && subnet && (holds || wasOffered))
        lifecycle.quarantine(changeset, leaseRequest, { address, subnet }, reason);
      else if (holds) lifecycle.end(changeset, lease, reason);
      else return drop(request, 'not-holder', `it ${reason} ${address}, which it does not hold`);
      return undefined;
    });
  }

  #isForUs(request: Request4): boolean {
    const named = addressOption(request.message.options, Option4.SERVER_ID);
    if (named === undefined || request.arrival.addresses.includes(named) || named === this.#serverId(request))
      return true;
    // RFC 2131 section 4.1: a client with an address sends by unicast, which may be routed to another interface.
    if (request.message.ciaddr === NO_ADDRESS) return false;
    const { interfaces = [] } = this.#parts.context.config.settings(dhcpClass);
    return readInterfaces(interfaces).some(({ addresses }) => addresses[4].includes(named));
  }

  /** The server's address as this client should know it; a relay may put its own in its place (RFC 5107). */
  #serverId({ arrival: { addresses }, relayOptions, message }: Request4, subnet?: Subnet): string {
    // Any member of a group answers for any other.
    const { group } = this.#parts.context;
    const named = group.isMember ? addressOption(message.options, Option4.SERVER_ID) : undefined;
    if (named !== undefined && group.hasAddress(named)) return named;
    const isInSubnet = (address: string): boolean => this.#parts.topology().holding(address).includes(subnet!);
    const nearest = addresses.length > 1 && subnet ? addresses.find(isInSubnet) : undefined;
    return addressOption(relayOptions, RelayOption.SERVER_ID) ?? nearest ?? addresses[0];
  }

  #reply(request: Request4, type: number | undefined, contents: ReplyContents4): Reply {
    const settings = this.#parts.context.config.settings(dhcpClass);
    return replyWith(request, type, this.#serverId(request, contents.subnet), contents, settings);
  }
}

function noAddress(arrival: Arrival): Drop {
  return new Drop('no-address', `${arrival.interface} has no IPv4 address`);
}

/** Why the client gets no answer, whatever it asks for. */
function refusalOf(request: Request4, { link, classification }: LeaseRequest): Drop | undefined {
  const { linkAddress, arrival } = request;
  if (link.length === 0) {
    const network = linkAddress ?? `${arrival.addresses.join(', ')} on ${arrival.interface}`;
    return drop(request, 'no-scope', `no scope holds ${network}`);
  }
  const { exclusion } = classification;
  return exclusion && drop(request, exclusion.code, exclusion.reason);
}

function poolEmpty(request: Request4, { link }: LeaseRequest): Drop {
  return drop(request, 'pool-empty', `no address is free for it in ${link.map(describeSubnet).join(', ')}`);
}

function authorOf({ client }: Request4): Author {
  return { source: 'dhcp', name: describeClient(client) };
}

function drop({ client }: Request4, code: string, reason: string): Drop {
  return new Drop(code, reason, describeClient(client));
}
