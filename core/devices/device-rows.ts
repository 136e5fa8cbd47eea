import { formatTime } from '../base/clock.ts';
import { bareName, withoutRootDots } from '../base/prose.ts';
import { table } from '../base/text.ts';
import { isPromised } from '../dhcp/leases/lease.ts';
import type { DhcpParts } from '../dhcp/parts.ts';
import type { NameStatus } from '../publish/1-claim/name-claim.ts';
import { withColons } from '../wire/dhcp/identifiers.ts';
import type { DeviceSummary } from './device-summary.ts';
import { type Device, isMac, readDevice, isKeepable } from './device.ts';
import { isPrivateMac } from './makers.ts';

export interface DeviceAddress {
  address: string;
  /** `held`: the lease has lost its name, but the device may still use the address. `former`: it had the address. */
  state: 'leased' | 'reserved' | 'held' | 'former';
  reserved: boolean;
  scope: string | null;
  /** The name in DNS, or on its way there, with its last dot. */
  name: string | null;
  nameState: NameStatus['state'] | null;
  expires: string | null;
}

export interface DeviceRow {
  /** Its MAC address, else its DUID or client identifier. Every `device` command takes it. */
  id: string;
  /** The first label of its name in DNS, else its host name. */
  hostName: string | null;
  /** In DNS, with its last dot. */
  name: string | null;
  /** The host name that an operator has given it. */
  givenName: string | null;
  macs: string[];
  maker: string | null;
  /** The device made its MAC address up, so that tells nothing of its maker, and may change. */
  privateMac: boolean;
  /** The present ones, IPv4 first. With none, the last that it had. */
  addresses: DeviceAddress[];
  /** It has a live lease. */
  online: boolean;
  reserved: boolean;
  blocked: boolean;
  /** `keep` has an address to reserve. */
  keepable: boolean;
  /** Why one of its names is not in DNS. */
  problem: string | null;
  /** Times are in ISO 8601. Null for a device that has never had a lease. */
  firstSeen: string | null;
  lastSeen: string | null;
  note: string | null;
}

export function deviceRowOf(parts: DhcpParts, summary: DeviceSummary): DeviceRow {
  const { id, firstSeen, lastSeen } = summary;
  const device = readDevice(parts, id);
  const all = summary.addresses.map((address) => addressRowOf(parts, device, address));
  const present = all.filter(({ state }) => state !== 'former');
  const name = present.find((each) => each.name && each.nameState !== 'removing')?.name ?? null;
  const macs = device.identifiers.filter(isMac);
  const failing = present.find(({ nameState }) => nameState && nameState !== 'published');
  return {
    id: withColons(id),
    hostName: (name && !name.startsWith(`${summary.host}.`) ? name.split('.')[0] : summary.host) || null,
    name,
    givenName:
      [...device.reservations, ...device.settings].find(({ values }) => values['host-name'])?.values['host-name'] ??
      null,
    macs: macs.map(withColons),
    maker: summary.maker || null,
    privateMac: isMac(id) && isPrivateMac(id),
    addresses: present.length > 0 ? present : all.slice(0, 1),
    online: summary.isOnline,
    reserved: summary.isReserved,
    blocked: summary.isBlocked,
    keepable: device.leases.some(
      (lease) =>
        isKeepable(lease) && !parts.reservations.at(lease.address) && (isPromised(lease) || present.length === 0),
    ),
    problem: (failing && parts.publisher.statusOf(failing.address)?.problem) ?? null,
    firstSeen: firstSeen === undefined ? null : formatTime(firstSeen),
    lastSeen: lastSeen === undefined ? null : formatTime(lastSeen),
    note: summary.note || null,
  };
}

function addressRowOf({ topology, publisher }: DhcpParts, device: Device, address: string): DeviceAddress {
  const lease = device.leases.find((each) => each.address === address && isPromised(each));
  const reserved = device.reservations.some(({ name }) => name === address);
  const status = lease || reserved ? publisher.statusOf(address) : undefined;
  return {
    address,
    state: lease?.state === 'leased' ? 'leased' : reserved ? 'reserved' : lease ? 'held' : 'former',
    reserved,
    scope: topology().homeOf(address)?.name ?? null,
    name: status?.name ?? null,
    nameState: status?.state ?? null,
    expires: lease?.expires === undefined ? null : formatTime(lease.expires),
  };
}

function describeMaker({ maker, privateMac }: DeviceRow): string {
  return privateMac ? 'Private MAC address' : (maker ?? '');
}

function describeState({ blocked, online }: DeviceRow): string {
  return blocked ? 'blocked' : online ? 'online' : 'away';
}

function listAddresses({ addresses }: DeviceRow): string {
  return addresses.map(({ address, state }) => (state === 'leased' ? address : `${address} (${state})`)).join(', ');
}

export function deviceTable(rows: DeviceRow[]): string {
  const cells = (row: DeviceRow): string[] => [
    row.hostName ?? '',
    describeState(row),
    listAddresses(row),
    row.id,
    describeMaker(row),
    row.lastSeen ?? 'never',
    row.note ?? '',
  ];
  return table([['Name', 'State', 'Addresses', 'Device', 'Maker', 'Last seen', 'Note'], ...rows.map(cells)]);
}

export function describeDevice(row: DeviceRow): string {
  const lines = [
    ['Device', row.macs.join(', ') || row.id],
    ['Name', row.name ? bareName(row.name) : (row.hostName ?? '')],
    ['State', describeState(row)],
    ['Addresses', listAddresses(row)],
    ['Maker', describeMaker(row)],
    ['First seen', row.firstSeen ?? 'never'],
    ['Last seen', row.lastSeen ?? 'never'],
    ['Problem', withoutRootDots(row.problem ?? '')],
    ['Note', row.note ?? ''],
  ];
  return table(lines.filter(([, value]) => value));
}
