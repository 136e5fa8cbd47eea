import type { Lease } from '../dhcp/leases/lease.ts';
import { sortKeyOf } from '../dhcp/leases/search-entry.ts';
import type { Sighting } from '../store/lease-history.ts';
import { cleanConfiguredName } from '../wire/dhcp/host-names.ts';
import { compareLeases, type Device, isMac } from './device.ts';
import type { MakerLookup } from './makers.ts';

/** As much of a device as it takes to filter and sort it. */
export interface DeviceSummary {
  id: string;
  /** Before any conflict; empty if it has none. */
  host: string;
  /** Those of its leases and reservations, the most telling first. With neither, the last that it had. */
  addresses: string[];
  /** Sorts as the first address does. */
  addressKey: string;
  maker: string;
  note: string;
  firstSeen: number | undefined;
  lastSeen: number | undefined;
  isOnline: boolean;
  isReserved: boolean;
  isBlocked: boolean;
}

/** What the lease history remembers of a device. */
export type Past = Pick<Sighting, 'first' | 'last' | 'address' | 'host'>;

export function mergePast(one: Past | undefined, other: Past): Past {
  if (!one) return other;
  return { ...(other.last >= one.last ? other : one), first: Math.min(one.first, other.first) };
}

/** A client is heard when it renews, and when it releases. */
export function lastHeard({ ended, expires, renewed }: Lease): number {
  return ended === 'released' ? (expires ?? renewed) : renewed;
}

/** Undefined if nothing is known of the device. */
export function summarize(
  { id, leases: unsorted, reservations, settings }: Omit<Device, 'identifiers'>,
  past: Past | undefined,
  makerOf: MakerLookup,
): DeviceSummary | undefined {
  if (!past && unsorted.length + reservations.length + settings.length === 0) return undefined;
  const leases = unsorted.toSorted(compareLeases);
  const live = leases.filter(({ state }) => state === 'leased');
  const given = [...reservations, ...settings].find(({ values }) => values['host-name'])?.values['host-name'];
  const present = [...live.map(({ address }) => address), ...reservations.map(({ name }) => name)];
  const addresses = [...new Set([...present, ...leases.map(({ address }) => address)])];
  if (past && addresses.length === 0) addresses.push(past.address);
  const starts = [...leases.map(({ start }) => start), ...(past ? [past.first] : [])];
  return {
    id,
    host: given ? cleanConfiguredName(given).host : (leases.find(({ host }) => host)?.host ?? past?.host ?? ''),
    addresses,
    addressKey: addresses.length > 0 ? sortKeyOf(addresses[0]) : '',
    maker: (isMac(id) && makerOf(id)) || '',
    note: settings.find(({ values }) => values.note)?.values.note ?? '',
    firstSeen: starts.length > 0 ? Math.min(...starts) : undefined,
    lastSeen: leases.length > 0 ? Math.max(...leases.map(lastHeard)) : past?.last,
    isOnline: live.length > 0,
    isReserved: reservations.length > 0,
    isBlocked: settings.some(({ values }) => values.blocked),
  };
}
