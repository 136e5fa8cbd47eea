import { addressToBytes, type Family, familyOf, ipv4ToNumber } from '../../base/ip.ts';
import type { NameSummary } from '../../publish/1-claim/name-claim.ts';
import { decodeSentName } from '../../wire/dhcp/host-names.ts';
import { sentNameOf } from '../naming/host-name.ts';
import { isOnHold, type Lease, LEASE_STATES, type LeaseState } from './lease.ts';

/**
 * All that a search needs of one address, in a single string, so that a million take 100 MB and are read in 30 ms:
 *
 *   family and address bytes   so that entries sort in order of address
 *   flags                      one character
 *   length of the identifiers  one character
 *   identifiers                the client identifier and the MAC address in hex, each followed by a space
 *   texts                      the address, the host name, the name sent and the name in DNS, on a line each
 */
export type SearchEntry = string;

/** The lowest two bits are the state's place in LEASE_STATES. */
const STATE_BITS = 3;
const NO_LEASE = 3;
const HAS_ENDED = 4;
const HAS_NAME = 8;
const IS_PUBLISHED = 16;
const NAME_BITS = HAS_NAME | IS_PUBLISHED;

/** Every entry of an address, or of a prefix that starts there, begins with this. */
export function sortKeyOf(address: string): string {
  if (familyOf(address) === 6) return `6${addressToBytes(address.split('/')[0]).toString('latin1')}`;
  const value = ipv4ToNumber(address);
  return String.fromCharCode(0x34, value >>> 24, (value >>> 16) & 255, (value >>> 8) & 255, value & 255);
}

const FLAGS_AT: Record<Family, number> = { 4: 5, 6: 17 };

function flagsAt(entry: SearchEntry): number {
  return entry.charCodeAt(0) === 0x34 ? FLAGS_AT[4] : FLAGS_AT[6];
}

function flagsOf(entry: SearchEntry | undefined): number {
  return entry === undefined ? NO_LEASE : entry.charCodeAt(flagsAt(entry));
}

function textsAt(entry: SearchEntry): number {
  const at = flagsAt(entry);
  return at + 2 + entry.charCodeAt(at + 1);
}

/** The entry with another lease, or none. It is undefined once there is neither a lease nor a name. */
export function withLease(
  entry: SearchEntry | undefined,
  address: string,
  lease: Lease | undefined,
): SearchEntry | undefined {
  const nameFlags = flagsOf(entry) & NAME_BITS;
  const name = entry === undefined ? '' : dnsNameOf(entry);
  if (!lease) return nameFlags ? assemble(address, NO_LEASE | nameFlags, '', '', name) : undefined;
  const { client, state, ended, host = '' } = lease;
  const hasEnded = state === 'available' || (isOnHold(lease) && ended !== 'moved');
  const flags = LEASE_STATES.indexOf(state) | (hasEnded ? HAS_ENDED : 0) | nameFlags;
  const identifiers = !client.mac || client.id.includes(client.mac) ? `${client.id} ` : `${client.id} ${client.mac} `;
  const sent = decodeSentName(sentNameOf(client)).normalize().toLowerCase();
  return assemble(address, flags, identifiers, host.includes(sent) ? host : `${host}\n${sent}`, name);
}

/** The entry with another name in DNS, or none. */
export function withName(
  entry: SearchEntry | undefined,
  address: string,
  summary: NameSummary | undefined,
): SearchEntry | undefined {
  const flags = (flagsOf(entry) & ~NAME_BITS) | (!summary ? 0 : summary.isPublished ? NAME_BITS : HAS_NAME);
  if (flags === NO_LEASE) return undefined;
  const name = summary?.name ?? '';
  if (entry === undefined) return assemble(address, flags, '', '', name);
  const at = flagsAt(entry);
  const middle = entry.slice(at + 1, entry.lastIndexOf('\n') + 1);
  return [entry.slice(0, at), String.fromCharCode(flags), middle, name].join('');
}

/** `join` makes one flat string, where `+` would keep all its parts. */
function assemble(address: string, flags: number, identifiers: string, hostNames: string, name: string): SearchEntry {
  const head = sortKeyOf(address) + String.fromCharCode(flags, identifiers.length) + identifiers + address;
  return [head, hostNames, name].join('\n');
}

export function addressOf(entry: SearchEntry): string {
  const start = textsAt(entry);
  return entry.slice(start, entry.indexOf('\n', start));
}

/** Empty if it has none. */
export function dnsNameOf(entry: SearchEntry): string {
  return entry.slice(entry.lastIndexOf('\n') + 1);
}

/** Undefined where the address has only a name. */
export function stateOf(entry: SearchEntry): LeaseState | undefined {
  return LEASE_STATES.at(flagsOf(entry) & STATE_BITS);
}

/** The lease is over, or its address was withdrawn or taken over. */
export function hasEnded(entry: SearchEntry): boolean {
  return (flagsOf(entry) & HAS_ENDED) !== 0;
}

export function hasName(entry: SearchEntry): boolean {
  return (flagsOf(entry) & HAS_NAME) !== 0;
}

export function isPublished(entry: SearchEntry): boolean {
  return (flagsOf(entry) & IS_PUBLISHED) !== 0;
}

export function hasText(entry: SearchEntry, text: string): boolean {
  return entry.includes(text, textsAt(entry));
}

export function hasHex(entry: SearchEntry, hex: string): boolean {
  const found = entry.indexOf(hex, flagsAt(entry) + 2);
  return found >= 0 && found < textsAt(entry);
}

export function hasIdentifier(entry: SearchEntry, id: string): boolean {
  return entry.startsWith(`${id} `, flagsAt(entry) + 2);
}
