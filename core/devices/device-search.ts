import { quote, UserError } from '../base/errors.ts';
import { isAddress, parseAddress } from '../base/ip.ts';
import { bareName } from '../base/prose.ts';
import { listSome } from '../base/text.ts';
import { parseLeaseAddress } from '../dhcp/commands/lease-address.ts';
import { queryOf, scanLeases } from '../dhcp/commands/lease-search.ts';
import { addressOf, dnsNameOf } from '../dhcp/leases/search-entry.ts';
import type { DhcpParts } from '../dhcp/parts.ts';
import { readHex, readMac, withColons } from '../wire/dhcp/identifiers.ts';
import type { DeviceIndex } from './device-index.ts';
import { deviceRowOf } from './device-rows.ts';
import type { DeviceSummary } from './device-summary.ts';
import { deviceIdFor } from './device.ts';

export const DEVICE_STATES = ['online', 'away', 'reserved', 'blocked'] as const;
export type DeviceState = (typeof DEVICE_STATES)[number];

export type DeviceFilter = (summary: DeviceSummary) => boolean;

export const IS_IN_STATE: Record<DeviceState, DeviceFilter> = {
  online: ({ isOnline }) => isOnline,
  away: ({ isOnline }) => !isOnline,
  reserved: ({ isReserved }) => isReserved,
  blocked: ({ isBlocked }) => isBlocked,
};

const MOST_LISTED = 5;

/** Matches part of a name, an address, an identifier, a maker or a note. */
export async function searchFilter(parts: DhcpParts, index: DeviceIndex, written: string): Promise<DeviceFilter> {
  const text = written.trim().normalize().toLowerCase();
  const byLease = new Set<string | undefined>();
  await scanLeases(parts, queryOf(parts, { search: text, state: 'all' }), (entry) =>
    byLease.add(index.idAt(addressOf(entry))),
  );
  const mac = readMac(text);
  if (mac) byLease.add(deviceIdFor(parts, mac));
  if (!mac && isAddress(text)) {
    const address = parseAddress(text);
    return ({ id, addresses }) => byLease.has(id) || addresses.includes(address);
  }
  const hex = /^[\da-f]{2}([:-][\da-f]{1,2})+$|^[\da-f]{4,}$/.test(text) ? text.replace(/[:-]/g, '') : undefined;
  const byMaker = new Map<string, boolean>();
  const hasMaker = (maker: string): boolean =>
    byMaker.get(maker) ?? byMaker.set(maker, maker.toLowerCase().includes(text)).get(maker)!;
  return ({ id, host, addresses, maker, note }) =>
    byLease.has(id) ||
    host.includes(text) ||
    (hex !== undefined && id.includes(hex)) ||
    hasMaker(maker) ||
    (note !== '' && note.toLowerCase().includes(text)) ||
    addresses.some((address) => address.includes(text));
}

/** The devices that go by a name, an address or an identifier. Those that have it now hide those that had it. */
export async function devicesCalled(parts: DhcpParts, index: DeviceIndex, written: string): Promise<DeviceSummary[]> {
  const text = written.trim().toLowerCase();
  const summariesOf = (...ids: (string | undefined)[]): DeviceSummary[] =>
    ids.flatMap((id) => index.summaries.get(id ?? '') ?? []);
  const hex = readMac(text) ?? readHex(text);
  const identified = hex ? summariesOf(index.summaries.has(hex) ? hex : deviceIdFor(parts, hex)) : [];
  if (identified.length > 0) return identified;
  if (isAddress(text.split('/')[0])) return summariesOf(index.idAt(parseLeaseAddress(text)));

  const name = bareName(text);
  const inDns = new Set<string | undefined>();
  await scanLeases(parts, queryOf(parts, { search: name, state: 'all' }), (entry) => {
    const inFull = dnsNameOf(entry);
    if (inFull === `${name}.` || inFull.split('.')[0] === name) inDns.add(index.idAt(addressOf(entry)));
  });
  for (const address of parts.publisher.addressesAt(`${name}.`)) inDns.add(index.idAt(address));
  const named = [...index.summaries.values()].filter(({ host }) => host === name);
  const candidates = [...new Set([...summariesOf(...inDns), ...named])];
  // A device that sent this name and was given another is listed under the other.
  const listed = candidates.filter((each) => name.includes('.') || deviceRowOf(parts, each).hostName === name);
  const found = listed.length > 0 ? listed : candidates;
  return found.some(({ isOnline }) => isOnline) ? found.filter(({ isOnline }) => isOnline) : found;
}

/** Throws UserError unless the text stands for one device. */
export async function requireDevice(parts: DhcpParts, index: DeviceIndex, who: string): Promise<DeviceSummary> {
  const found = await devicesCalled(parts, index, who);
  if (found.length === 1) return found[0];
  if (found.length === 0) throw new UserError(`No device is known as ${quote(who)}. "device list" shows them.`);
  const ids = found.map(({ id }) => withColons(id));
  throw new UserError(`${quote(who)} may be any of ${listSome(ids, MOST_LISTED)}. Give one of those.`);
}
