import { DAY } from '../../base/clock.ts';
import { documentKind } from '../../store/changes.ts';
import type { Client } from '../client.ts';
import type { KeptName } from '../naming/kept-name.ts';
import type { LeaseKind } from '../topology.ts';

/**
 * `unavailable` is quarantine, or a hold for a client that has moved. An `available` lease has ended, and is kept so
 * that its client can have it again.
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
  freed: 'an operator freed it',
} as const;
export type EndReason = keyof typeof END_REASONS;

/** Never changed in place. */
export interface Lease {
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
  /** A checksum of the claim last given to the update engine, to notice when the configuration changes it. */
  readonly claimSum?: number;
}

export const LEASE = documentKind<Lease>('dhcp-lease');

/** How long an ended lease is remembered. */
export const MEMORY_MS = 7 * DAY;

/** When the lease next changes by itself. */
export function dueTime({ state, expires }: Lease): number | undefined {
  return state === 'available' && expires !== undefined ? expires + MEMORY_MS : expires;
}

export function isInUse(lease: Lease | undefined): boolean {
  return lease !== undefined && lease.state !== 'available';
}

/** The client has gone to another link, but was never told to stop using the address. */
export function isOnHold({ state, ended }: Lease): boolean {
  return state === 'unavailable' && ended === 'moved';
}

/** Whether the client may still be using the address by right. */
export function isPromised(lease: Lease): boolean {
  return lease.state === 'leased' || isOnHold(lease);
}
