import { SECOND } from '../../base/clock.ts';
import { INFINITE_SECONDS } from '../../config/classes/dhcp-values.ts';
import type { Changeset } from '../../store/changes.ts';
import type { LogFields } from '../../store/log.ts';
import { describeClient, isSameClient, sharesMac, withEarlierName } from '../client.ts';
import { isFirmware } from '../identity/boot-stage.ts';
import { afterReturnOf, displacedLeaseOf, identityChangeOf } from '../identity/identity-change.ts';
import { isOnLink } from '../identity/takeover.ts';
import { leaseSecondsFor } from '../lease-times.ts';
import { afterHearing, type KeptName } from '../naming/kept-name.ts';
import type { NamePlan } from '../naming/plan.ts';
import { checksumOf, type Planner } from '../naming/planner.ts';
import type { Profile } from '../profiles.ts';
import type { Subnet } from '../topology.ts';
import type { AllocatorParts } from './allocator.ts';
import type { ChosenAddress, LeaseRequest } from './lease-request.ts';
import {
  END_REASONS,
  type EndReason,
  type IdentityNotes,
  isHeldBy,
  isOnHold,
  isPromised,
  isQuarantined,
  type Lease,
} from './lease.ts';

/** A lease that is offered or granted. */
export interface Proposal {
  lease: Lease;
  subnet: Subnet;
  profile: Profile;
  plan: NamePlan;
}

export interface Grant extends Proposal {
  /** The lease's name as of the grant, where that gave or changed it. */
  named: string | undefined;
}

/** What a lease brings with it from another server. */
export interface Imported {
  ends?: number;
  kept?: KeptName;
}

/** How many addresses one machine can keep in quarantine by declining them. */
const MOST_DECLINED = 4;

/** Starts and ends leases. Each change tells the update engine, in the same changeset, what DNS should now hold. */
export class LeaseLifecycle {
  readonly #parts: AllocatorParts;
  readonly #planner: Planner;
  readonly #listeners: ((changeset: Changeset, lease: Lease) => void)[] = [];

  constructor(parts: AllocatorParts, planner: Planner) {
    this.#parts = parts;
    this.#planner = planner;
  }

  /** Hears of each lease that is granted, renamed or ended, once the update engine has. */
  onChange(listener: (changeset: Changeset, lease: Lease) => void): void {
    this.#listeners.push(listener);
  }

  /** The lease that a grant would make, before the machine's other leases are considered. It changes nothing. */
  propose(leaseRequest: LeaseRequest, { address, subnet }: ChosenAddress, at: number, imported?: Imported): Proposal {
    const { kind, iaid, bootp } = leaseRequest;
    const before = this.#parts.leases.get(address);
    const live = before && isPromised(before) ? before : undefined;
    const own = live && isHeldBy(live, leaseRequest) ? live : undefined;
    const keepsName = live && (!own || isFirmware(leaseRequest.client));
    const client = keepsName ? withEarlierName(leaseRequest.client, live.client) : leaseRequest.client;
    const profile = this.#planner.profileOf({ address, client }, subnet, leaseRequest.classification);
    const seconds = bootp ? INFINITE_SECONDS : leaseSecondsFor(profile, leaseRequest.askedSeconds);
    const expires = imported?.ends ?? (seconds === INFINITE_SECONDS ? Infinity : at + seconds * SECOND);
    const lease: Lease = {
      address,
      kind,
      iaid,
      state: 'leased',
      client,
      start: own && own.ended !== 'forgotten' ? own.start : at,
      renewed: at,
      seconds,
      expires: expires === Infinity ? undefined : expires,
      bootp,
      kept: imported ? imported.kept : live?.kept && afterHearing(live.kept, client),
      cededName: own?.cededName,
      formerName: live && (own?.state === 'leased' && !own.nameMoved ? undefined : this.#givenName(live)),
    };
    return { lease, subnet, profile, plan: this.#planner.planFor(lease, subnet, profile) };
  }

  /** Starts or extends a lease that the allocator has allowed. */
  grant(changeset: Changeset, leaseRequest: LeaseRequest, chosen: ChosenAddress, imported?: Imported): Grant {
    const { leases, publisher } = this.#parts;
    const { address } = chosen;
    const before = leases.get(address);
    const proposal = this.propose(leaseRequest, chosen, changeset.at, imported);
    const {
      lease: settled,
      subnet,
      profile,
      plan,
    } = imported ? proposal : this.#settleWithOthers(changeset, leaseRequest, proposal);
    const lease = { ...settled, host: plan.host, claimSum: checksumOf(plan.claim) };
    leases.put(changeset, address, lease);
    if (before?.state !== 'leased' || !isHeldBy(before, leaseRequest)) {
      const message = `Leased ${address} to ${describeClient(lease.client)}${plan.host ? ` (${plan.host})` : ''}`;
      this.#log(changeset, 'lease.granted', message, lease, { imported: imported && true });
    } else this.#logRenaming(changeset, before, lease);
    const named = publisher.want(changeset, address, plan.claim);
    for (const listener of this.#listeners) listener(changeset, lease);
    return { lease, subnet, profile, plan, named };
  }

  /** Whether a renewal comes from an identity whose address was passed on. If so, the two are two clients from now on. */
  noteReturn(changeset: Changeset, leaseRequest: LeaseRequest, address: string): boolean {
    const { leases, reservations } = this.#parts;
    const lease = leases.get(address);
    const notes = lease && afterReturnOf(leaseRequest, lease, reservations.at(address) !== undefined);
    if (notes) this.#annotate(changeset, lease, notes);
    return notes !== undefined;
  }

  /** Ends what the requester holds on its link besides these addresses, and any that it was told to stop using. */
  endOthers(changeset: Changeset, leaseRequest: LeaseRequest, kept: string[], revoked: string[] = []): void {
    for (const lease of this.#parts.leases.relatedTo(leaseRequest.client)) {
      const { address } = lease;
      if (!isPromised(lease) || !isHeldBy(lease, leaseRequest) || kept.includes(address)) continue;
      if (revoked.includes(address) || isOnLink(this.#parts, leaseRequest, address))
        this.end(changeset, lease, 'moved');
    }
  }

  /** Also ends a quarantine or a hold. The address stays held for an identity that it was taken from. */
  end(changeset: Changeset, lease: Lease, reason: EndReason): void {
    const { address } = lease;
    const what =
      lease.state === 'leased'
        ? `The lease of ${address} to ${describeClient(lease.client)}`
        : `The ${isOnHold(lease) ? 'hold on' : 'quarantine of'} ${address}`;
    this.#log(changeset, 'lease.ended', `${what} ended: ${END_REASONS[reason]}`, lease, { reason, state: lease.state });
    const expires = Math.min(changeset.at, lease.expires ?? Infinity);
    const ended = lease.state === 'unavailable' ? lease.ended : reason;
    const displaced = reason === 'freed' ? undefined : displacedLeaseOf(this.#parts, lease, changeset.at);
    const successor = lease.successor ?? lease.client;
    if (displaced) this.#close(changeset, { ...displaced, state: 'unavailable', ended: 'displaced', successor });
    else this.#close(changeset, { ...lease, state: 'available', expires, ended });
  }

  /** Keeps an address that something else is using out of the pool for a while. */
  quarantine(
    changeset: Changeset,
    leaseRequest: LeaseRequest,
    { address, subnet }: ChosenAddress,
    reason: EndReason,
  ): void {
    const { context, leases } = this.#parts;
    const { client, kind, iaid, classification } = leaseRequest;
    const { at } = changeset;
    const before = leases.get(address);
    const displaced = before && displacedLeaseOf(this.#parts, before, at);
    if (displaced) return this.#handBack(changeset, before, displaced, subnet);
    const expires =
      at + this.#planner.profileOf({ address, client }, subnet, classification).quarantineSeconds * SECOND;
    const declines = reason === 'declined' ? this.#countDecline(changeset, leaseRequest) : undefined;
    const past =
      before?.state === 'leased' ? before : { address, kind, iaid, client, start: at, renewed: at, seconds: 0 };
    this.#close(changeset, { ...past, state: 'unavailable', expires, ended: reason, declines });
    const message =
      `${address} is in quarantine: ${END_REASONS[reason]}. ` +
      `Find the device that uses it, then run "lease ${address} force-available".`;
    changeset.onCommit(() => context.log.warning('lease.quarantined', message, { address, reason }));
  }

  /** Takes the names from a lease that may not go on, and keeps the address for its client. */
  hold(changeset: Changeset, lease: Lease, reason: 'withdrawn' | 'blocked' | 'forgotten' = 'withdrawn'): void {
    const message =
      `The lease of ${lease.address} to ${describeClient(lease.client)} ended: ${END_REASONS[reason]}. ` +
      'The address is held for it until the lease would have expired.';
    this.#log(changeset, 'lease.ended', message, lease, { reason, state: lease.state });
    this.#close(changeset, { ...lease, state: 'unavailable', ended: reason, formerName: this.#givenName(lease) });
  }

  /** Undoes `hold`. */
  resume(changeset: Changeset, held: Lease, subnet: Subnet): void {
    const lease: Lease = { ...held, state: 'leased', ended: undefined };
    this.#goOn(changeset, lease, subnet, 'the address may be leased again');
  }

  forget(changeset: Changeset, address: string): void {
    this.#parts.leases.put(changeset, address, undefined);
  }

  /** Brings a live lease's names into line with the configuration. */
  reclaim(changeset: Changeset, lease: Lease, { host, claim }: NamePlan): void {
    const before = this.#parts.leases.get(lease.address);
    if (before?.state === 'leased' && isHeldBy(before, lease)) this.#logRenaming(changeset, before, { ...lease, host });
    this.#parts.leases.put(changeset, lease.address, { ...lease, host, claimSum: checksumOf(claim) });
    this.#parts.publisher.want(changeset, lease.address, claim);
    for (const listener of this.#listeners) listener(changeset, lease);
  }

  /** Gives an address that has no live lease the name that its reservation keeps in DNS, or none. */
  publishUnleased(changeset: Changeset, address: string): void {
    if (this.#parts.leases.get(address)?.state !== 'leased')
      this.#parts.publisher.want(changeset, address, this.#planner.claimWithoutLease(address));
  }

  /** Changes the machine's other leases first, so that their names make way for this one's. */
  #settleWithOthers(changeset: Changeset, leaseRequest: LeaseRequest, proposal: Proposal): Proposal {
    const { lease: proposed, subnet, profile, plan } = proposal;
    const name = plan.claim?.name;
    const wantsName = (other: Lease): boolean =>
      name !== undefined && other.host === plan.host && (this.#planner.nameAskedBy(other) ?? name) === name;
    const { notes, others } = identityChangeOf(this.#parts, leaseRequest, proposed.address, changeset.at, wantsName);
    const donor = others.find((other) => other.notes.nameMoved);
    const inherited = donor && this.#givenName(donor.lease);
    for (const other of others) this.#annotate(changeset, other.lease, other.notes);
    const lease = { ...proposed, ...notes, formerName: inherited ?? proposed.formerName };
    return { lease, subnet, profile, plan: inherited ? this.#planner.planFor(lease, subnet, profile) : plan };
  }

  /** What the declining client found on the address is the identity that it displaced, so the two are two clients. */
  #handBack(changeset: Changeset, declined: Lease, displaced: Lease, subnet: Subnet): void {
    if (isOnHold(declined)) return this.end(changeset, declined, 'declined');
    const lease: Lease = { ...displaced, concurrent: true, kept: declined.kept, formerName: this.#givenName(declined) };
    this.#goOn(changeset, lease, subnet, 'the client that took it over found it in use');
  }

  #goOn(changeset: Changeset, lease: Lease, subnet: Subnet, cause: string): void {
    const message = `The lease of ${lease.address} to ${describeClient(lease.client)} goes on, since ${cause}`;
    this.#log(changeset, 'lease.resumed', message, lease);
    this.reclaim(changeset, lease, this.#planner.planFor(lease, subnet));
  }

  #logRenaming(changeset: Changeset, { host: former }: Lease, lease: Lease): void {
    if (former === undefined || lease.host === undefined || lease.host === former) return;
    const message = `The host name of ${lease.address} changed from ${former} to ${lease.host}`;
    this.#log(changeset, 'lease.renamed', message, lease, { former });
  }

  /** It comes before the update engine hears of the change, so that the log has the cause ahead of the DNS updates. */
  #log(changeset: Changeset, event: string, message: string, { address, client, host }: Lease, more?: LogFields): void {
    changeset.onCommit(() =>
      this.#parts.context.log.info(event, message, { address, client: describeClient(client), host, ...more }),
    );
  }

  #annotate(changeset: Changeset, before: Lease, notes: IdentityNotes): void {
    const lease = { ...before, ...notes, ...(notes.nameMoved && { formerName: this.#givenName(before) }) };
    const subnet = lease.state === 'leased' ? this.#parts.topology().homeOf(lease.address) : undefined;
    if (subnet) this.reclaim(changeset, lease, this.#planner.planFor(lease, subnet));
    else this.#parts.leases.put(changeset, lease.address, lease);
  }

  /** The name that a conflict has given the lease, if any. */
  #givenName({ address, host, state, nameMoved, formerName }: Lease): string | undefined {
    if (state !== 'leased' || nameMoved) return formerName;
    const name = this.#parts.publisher.statusOf(address)?.name;
    return name?.startsWith(`${host}.`) ? undefined : name;
  }

  /** Frees the oldest of the machine's quarantines, to make room for one more. Returns how many it has now declined. */
  #countDecline(changeset: Changeset, { client, kind }: LeaseRequest): number {
    const declined = this.#parts.leases
      .relatedTo(client)
      .filter((lease) => isQuarantined(lease) && lease.ended === 'declined' && lease.kind === kind)
      .filter((lease) => isSameClient(lease.client, client) || sharesMac(lease.client, client))
      .sort((one, other) => (other.declines ?? 1) - (one.declines ?? 1));
    for (const lease of declined.slice(MOST_DECLINED - 1)) this.end(changeset, lease, 'declined-too-often');
    return Math.max(declined.at(0)?.declines ?? 0, declined.length) + 1;
  }

  #close(changeset: Changeset, lease: Lease): void {
    this.#parts.leases.put(changeset, lease.address, { ...lease, claimSum: undefined });
    this.publishUnleased(changeset, lease.address);
    for (const listener of this.#listeners) listener(changeset, lease);
  }
}
