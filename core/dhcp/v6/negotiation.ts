import type { Changeset } from '../../store/changes.ts';
import type { Association, HeldAddress } from '../../wire/dhcp/associations.ts';
import { Status6, Type6 } from '../../wire/dhcp/v6.ts';
import type { Classification } from '../classifier.ts';
import { type Client, isSameClient, withEarlier } from '../client.ts';
import { isFirmware } from '../identity/boot-stage.ts';
import { heldOnLink } from '../identity/takeover.ts';
import { preferredSecondsFor, secondsLeft } from '../lease-times.ts';
import type { Offered } from '../leases/allocator.ts';
import type { Grant, Proposal } from '../leases/lease-lifecycle.ts';
import type { LeaseRequest } from '../leases/lease-request.ts';
import { type EndReason, type Lease, isHeldBy, isPromised } from '../leases/lease.ts';
import type { DhcpParts } from '../parts.ts';
import type { Profile } from '../profiles.ts';
import type { Subnet } from '../topology.ts';
import { linkOf, sourcesFor } from './link.ts';
import type { Request6 } from './request.ts';

/** One DUID can't drain a pool by making up association numbers. */
export const MOST_LEASES_PER_CLIENT = 64;

/** Works out the answer to each identity association of one message. It lasts for one turn of the event loop. */
export class Negotiation {
  readonly link: Subnet[];
  readonly client: Client;
  readonly classification: Classification;
  /** What was offered or leased. */
  readonly proposals: Proposal[] = [];
  readonly grants: Grant[] = [];
  readonly #parts: DhcpParts;
  readonly #common: Omit<LeaseRequest, 'kind' | 'iaid'>;

  constructor(parts: DhcpParts, request: Request6, isPreview?: true) {
    const { arrival, message, associations } = request;
    this.#parts = parts;
    this.link = linkOf(parts.topology(), request);
    const client = withEarlier(
      request.client,
      message.type === Type6.SOLICIT ? undefined : this.#withStoredClient(request),
    );
    this.classification = parts.classifier.classify(client);
    this.#common = {
      client,
      classification: this.classification,
      link: this.link,
      occupied: [...arrival.addresses, ...message.relays.map((relay) => relay.linkAddress)],
      renews: message.type === Type6.RENEW || message.type === Type6.REBIND,
      isPreview,
    };
    // One association that shows a clone decides for the whole message.
    const leaseRequests = associations.map((association) =>
      parts.allocator.identify(this.#leaseRequestFor(association)),
    );
    const identified = leaseRequests.find((leaseRequest) => leaseRequest.client !== client) ?? leaseRequests.at(0);
    this.client = identified?.client ?? client;
    this.#common = { ...this.#common, client: this.client, goesByMac: identified?.goesByMac };
  }

  /** The policies that speak for the message as a whole. */
  get profile(): Profile {
    return this.proposals.at(0)?.profile ?? this.#parts.profiles.profileOf(this.link.at(0), this.classification);
  }

  get leaseRequest(): Omit<LeaseRequest, 'kind' | 'iaid'> {
    return this.#common;
  }

  isOnLink(address: string): boolean {
    return this.link.includes(this.#parts.topology().homeOf(address)!);
  }

  advertise(association: Association): Association {
    const leaseRequest = this.#leaseRequestFor(association);
    const proposals = this.#offer(association, leaseRequest).map((offered) =>
      this.#parts.lifecycle.propose(leaseRequest, offered, offered.offer.madeAt),
    );
    return this.#answer(association, proposals);
  }

  /** For a Request, a Renew, a Rebind or Rapid Commit. What the client lists and may not keep gets no lifetime. */
  lease(changeset: Changeset, association: Association, revokes: boolean): Association {
    const { allocator, lifecycle } = this.#parts;
    const leaseRequest = this.#leaseRequestFor(association);
    const offered = this.#offer(association, leaseRequest);
    const kept = offered.map(({ address }) => address);
    const revoked = revokes ? listedIn(association).filter((address) => !kept.includes(address)) : [];
    if (kept.length > 0 || revokes) lifecycle.endOthers(changeset, leaseRequest, kept, revoked);
    const grants = offered.map((chosen) => {
      changeset.onCommit(() => allocator.close(chosen.offer));
      return lifecycle.grant(changeset, leaseRequest, chosen);
    });
    this.grants.push(...grants);
    const answer = this.#answer(association, grants);
    return { ...answer, addresses: [...answer.addresses, ...revoked.map(withNoLifetime)] };
  }

  /** The association's live leases on this link, for the time that they have left. Undefined if it has none. */
  remainderOf(association: Association): Association | undefined {
    const addresses = heldOnLink(this.#parts, this.#leaseRequestFor(association)).flatMap((lease) => {
      const valid = secondsLeft(lease, this.#parts.context.clock.now());
      return valid > 0 ? { address: lease.address, preferred: preferredSecondsFor(this.profile, valid), valid } : [];
    });
    return addresses.length > 0 ? { ...association, addresses, status: undefined } : undefined;
  }

  /** Whether a renewal shows that an identity whose address was passed on is still running. */
  noteReturns(changeset: Changeset, associations: Association[]): boolean {
    let hasReturned = false;
    for (const association of this.#common.renews ? associations : []) {
      for (const address of listedIn(association))
        if (this.#parts.lifecycle.noteReturn(changeset, this.#leaseRequestFor(association), address))
          hasReturned = true;
    }
    return hasReturned;
  }

  /** Whether this server has, or remembers, a lease of the association, or one of its machine's that it lists. */
  knows(association: Association): boolean {
    const leaseRequest = this.#leaseRequestFor(association);
    const listed = listedIn(association);
    const wasDisplaced = (address: string): boolean =>
      this.#parts.leases.get(address)?.displaced?.some(({ client }) => isSameClient(client, this.client)) ?? false;
    return (
      this.#related().some((lease) => isHeldBy(lease, leaseRequest) || listed.includes(lease.address)) ||
      listed.some(wasDisplaced)
    );
  }

  /** Returns false if the client held nothing in the association. */
  giveUp(changeset: Changeset, association: Association, reason: EndReason): boolean {
    const { lifecycle, topology } = this.#parts;
    const leaseRequest = this.#leaseRequestFor(association);
    const held = this.#related().filter((lease) => isPromised(lease) && isHeldBy(lease, leaseRequest));
    for (const lease of held.filter(({ address }) => listedIn(association).includes(address))) {
      const subnet = topology().homeOf(lease.address);
      if (reason === 'released' || !subnet) lifecycle.end(changeset, lease, reason);
      else if (lease.kind !== 'pd')
        lifecycle.quarantine(changeset, leaseRequest, { address: lease.address, subnet }, reason);
    }
    return held.length > 0;
  }

  #related(): Lease[] {
    return this.#parts.leases.relatedTo(this.client);
  }

  /** What the client leaves unsaid is taken from its offer, or from a lease, best one on this link. */
  #withStoredClient({ client, associations, message }: Request6): Client | undefined {
    const { allocator, leases } = this.#parts;
    const isOwn = (earlier: { client: Client } | undefined): boolean =>
      earlier !== undefined && isSameClient(earlier.client, client);
    const offered = associations.flatMap(listedIn).map((address) => allocator.offerAt(address));
    // An Information-request may be the first that a system sends after its firmware has leased.
    const isEarlierStage = (lease: Lease): boolean =>
      message.type === Type6.INFORMATION_REQUEST && isFirmware(lease.client);
    const leased = leases
      .relatedTo(client)
      .filter((lease) => isPromised(lease) && lease.kind !== 'v4' && isOwn(lease) && !isEarlierStage(lease));
    leased.sort(
      (one, other) =>
        Number(this.isOnLink(other.address)) - Number(this.isOnLink(one.address)) || other.renewed - one.renewed,
    );
    return (offered.find(isOwn) ?? leased.at(0))?.client;
  }

  #leaseRequestFor(association: Association): LeaseRequest {
    const { kind, iaid, addresses } = association;
    return {
      ...this.#common,
      kind,
      iaid,
      wanted: listedIn(association),
      askedSeconds: addresses.at(0)?.valid || undefined,
    };
  }

  #offer({ kind }: Association, leaseRequest: LeaseRequest): Offered[] {
    const { allocator, leases } = this.#parts;
    const ofOthers = leases
      .ofClient(this.client.id)
      .filter((lease) => lease.state === 'leased' && !isHeldBy(lease, leaseRequest));
    if (ofOthers.length >= MOST_LEASES_PER_CLIENT) return [];
    return sourcesFor(kind, this.link).flatMap((subnets) => allocator.offer(leaseRequest, subnets) ?? []);
  }

  #answer(association: Association, proposals: Proposal[]): Association {
    this.proposals.push(...proposals);
    if (proposals.length === 0) {
      return association.kind === 'pd'
        ? refused(association, Status6.NO_PREFIXES, 'No prefix is free')
        : refused(association, Status6.NO_ADDRESSES, 'No address is free');
    }
    const asked = association.addresses.at(0)?.preferred || undefined;
    const addresses = proposals.map(({ lease: { address, seconds }, profile }): HeldAddress => ({
      address,
      preferred: preferredSecondsFor(profile, seconds, asked),
      valid: seconds,
    }));
    return { ...association, addresses, status: undefined };
  }
}

/** The addresses that the client names, without the empty ones that only hint at a length or a lifetime. */
export function listedIn({ addresses }: Association): string[] {
  return addresses.map(({ address }) => address).filter((address) => !/^::(\/|$)/.test(address));
}

/** Tells the client to stop using the address. */
export function withNoLifetime(address: string): HeldAddress {
  return { address, preferred: 0, valid: 0 };
}

export function refused({ kind, iaid }: Association, code: number, text: string): Association {
  return { kind, iaid, renewAfter: 0, rebindAfter: 0, addresses: [], status: { code, text } };
}
