import { DAY } from '../../base/clock.ts';
import type { Name } from '../../wire/dns/names.ts';
import { type Client, isSameClient } from '../client.ts';
import type { KeptName } from '../naming/kept-name.ts';
import type { MachineName } from '../naming/machine-name.ts';
import type { LeaseKind } from '../topology.ts';

/**
 * `unavailable` is quarantine, or a hold for a client that may still be using the address. An `available` lease has
 * ended, and is kept so that its client can have it again.
 */
export const LEASE_STATES = ['leased', 'unavailable', 'available'] as const;
export type LeaseState = (typeof LEASE_STATES)[number];

export const END_REASONS = {
  expired: 'it expired',
  released: 'the client released it',
  declined: 'the client found the address in use',
  'answered-ping': 'the address answered a ping',
  moved: 'the client moved to another address',
  withdrawn: 'the address is no longer in a range or reserved for the client',
  displaced: 'another identity of the machine took the address over',
  'declined-too-often': 'its client has declined too many others since',
  'registered-too-many': 'its client has registered too many others since',
  'registered-anew': 'another client registered the address',
  freed: 'an operator freed it',
  blocked: 'an operator blocked the device',
  forgotten: 'an operator had the device forgotten',
} as const;
export type EndReason = keyof typeof END_REASONS;

/** An identity whose live lease passed to another identity of, as it seemed, the same machine. */
export interface Displaced extends Pick<
  Lease,
  'client' | 'iaid' | 'start' | 'renewed' | 'seconds' | 'expires' | 'host'
> {
  /** It has tried to renew, and was told to stop using the address. */
  wasRefused?: true;
}

/** What is known of the other identities that have this lease's MAC address or identifier. */
export interface IdentityNotes {
  /** Another identity of the machine has asked on this link since this one last did. */
  readonly superseded?: true;
  /** A newer lease of the machine has taken the name. A renewal brings it back. */
  readonly nameMoved?: true;
  /** It runs beside another such identity, so they are two clients. */
  readonly concurrent?: true;
  readonly displaced?: Displaced[];
  /** It took this host name from an identity that turned out to be another client. */
  readonly cededName?: string;
  /** The same, of the reservation of this address. */
  readonly cededReservation?: true;
}

/** Never changed in place. */
export interface Lease extends IdentityNotes {
  /** A delegated prefix ends in its length. */
  readonly address: string;
  readonly kind: LeaseKind;
  readonly iaid?: number;
  readonly state: LeaseState;
  readonly client: Client;
  /** When this client first got the address. */
  readonly start: number;
  readonly renewed: number;
  /** The length of the latest grant. */
  readonly seconds: number;
  /** When the lease or the quarantine ends, or ended. Absent for a lease without end. */
  readonly expires?: number;
  readonly ended?: EndReason;
  readonly bootp?: true;
  /** The host name that the naming rules chose, before any conflict. */
  readonly host?: string;
  readonly kept?: KeptName;
  /** In a registration: the name that its machine has, or last had, from a lease or a reservation. */
  readonly machineName?: MachineName;
  /** The name that a conflict had given the client before its records last left DNS. */
  readonly formerName?: Name;
  /** In a hold for a displaced identity: the one that had taken the address over. It may do so again. */
  readonly successor?: Client;
  /** In a quarantine: how many addresses in a row the client has now declined. */
  readonly declines?: number;
  /** A checksum of the claim last given to the update engine, to notice when the configuration changes it. */
  readonly claimSum?: number;
}

/** How long an ended lease is remembered. */
export const MEMORY_MS = 7 * DAY;

/** When the lease next changes by itself. */
export function dueTime({ state, expires }: Lease): number | undefined {
  return state === 'available' && expires !== undefined ? expires + MEMORY_MS : expires;
}

export function isInUse(lease: Pick<Lease, 'state'> | undefined): boolean {
  return lease !== undefined && lease.state !== 'available';
}

const HOLD_REASONS: (EndReason | undefined)[] = ['withdrawn', 'displaced', 'moved', 'blocked', 'forgotten'];

/** The lease has no names, but its client was never told to stop using the address. Only format 1 has holds for `moved`. */
export function isOnHold({ state, ended }: Lease): boolean {
  return state === 'unavailable' && HOLD_REASONS.includes(ended);
}

export function isQuarantined(lease: Lease | undefined): boolean {
  return lease?.state === 'unavailable' && !isOnHold(lease);
}

/** Whether the record tells of something else on the address, and not of its client's use of it. */
export function wasInConflict({ ended }: Lease): boolean {
  return ended === 'declined' || ended === 'answered-ping';
}

/** A client, with its association in DHCPv6. */
export type LeaseHolder = Pick<Lease, 'client' | 'kind' | 'iaid'>;

export function isHeldBy(lease: LeaseHolder, { client, kind, iaid }: LeaseHolder): boolean {
  return lease.kind === kind && lease.iaid === iaid && isSameClient(lease.client, client);
}

/** Whether the client may still be using the address by right. */
export function isPromised(lease: Lease): boolean {
  return lease.state === 'leased' || isOnHold(lease);
}

/** An address in quarantine tells of something else that is using it, and a forgotten device has no leases. */
export function showsDevice(lease: Lease): boolean {
  return lease.ended !== 'forgotten' && lease.ended !== 'answered-ping';
}
