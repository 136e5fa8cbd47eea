import type { DeviceSetting } from '../config/classes/device-setting.ts';
import type { Reservation } from '../config/classes/reservation.ts';
import { duidOf, sentIdOf } from '../dhcp/client.ts';
import { type Lease, showsDevice, wasInConflict } from '../dhcp/leases/lease.ts';
import type { DhcpParts } from '../dhcp/parts.ts';
import { identifiersOf } from '../dhcp/reservations.ts';
import { duidInClientId, macInDuid } from '../wire/dhcp/identifiers.ts';

/** All that belongs to one device. It is worked out from leases and configuration, and is not stored. */
export interface Device {
  /** In hex: its MAC address, else its DUID or client identifier. */
  id: string;
  /** What its settings are kept under, `id` first. */
  identifiers: string[];
  /** Live or ended, in no order. */
  leases: Lease[];
  reservations: Reservation[];
  settings: DeviceSetting[];
}

const MAC_DIGITS = 12;

export function isMac(identifier: string): boolean {
  return identifier.length === MAC_DIGITS;
}

/** The id of the device that holds the lease. */
export function deviceIdOf(parts: DhcpParts, { client, concurrent }: Pick<Lease, 'client' | 'concurrent'>): string {
  const partner = parts.deviceSettings.partnerOf(client);
  if (partner) return deviceIdOf(parts, partner);
  return firstMacOf(parts, parts.deviceSettings.identifierOf(client, concurrent === true));
}

/** The id of the device that goes by a MAC address, a client identifier or a DUID. */
export function deviceIdFor(parts: DhcpParts, identifier: string): string {
  if (isMac(identifier)) return firstMacOf(parts, identifier);
  const lease = parts.leases.ofClient(identifier).find(showsDevice) ?? parts.deviceSettings.leaseWithDuid(identifier);
  if (lease) return deviceIdOf(parts, lease);
  const duid = duidInClientId(identifier) ?? identifier;
  const mac = identifier.startsWith('01') && isMac(identifier.slice(2)) ? identifier.slice(2) : macInDuid(duid);
  return mac ? firstMacOf(parts, mac) : identifier;
}

/** Undefined for a reservation that is for a relay's port, whoever is plugged in. */
export function deviceIdOfReservation(parts: DhcpParts, reservation: Reservation): string | undefined {
  const first = identifiersOf(reservation).at(0);
  return first && deviceIdFor(parts, first);
}

export function readDevice(parts: DhcpParts, id: string): Device {
  const { leases, reservations, deviceSettings } = parts;
  const own = new Set<Lease>();
  const reserved = new Set<Reservation>();
  // The set grows while it is read, as each lease and reservation leads to further identifiers.
  const leads = new Set([id, ...(isMac(id) ? [`01${id}`] : [])]);
  for (const lead of leads) {
    for (const lease of leases.getAll(leases.byClient.identifiedBy(lead))) {
      if (!showsDevice(lease) || deviceIdOf(parts, lease) !== id) continue;
      own.add(lease);
      leads.add(sentIdOf(lease.client)).add(duidOf(lease.client) ?? id);
    }
    for (const address of reservations.addressesOf(lead)) {
      const reservation = reservations.at(address)!;
      if (deviceIdOfReservation(parts, reservation) !== id) continue;
      reserved.add(reservation);
      for (const identifier of identifiersOf(reservation)) leads.add(identifier);
    }
  }
  const identifiers = new Set([id]);
  for (const { client, concurrent } of own) identifiers.add(deviceSettings.identifierOf(client, concurrent === true));
  for (const { values } of reserved) for (const mac of values.mac ?? []) identifiers.add(mac);
  return {
    id,
    identifiers: [...identifiers],
    leases: [...own],
    reservations: [...reserved],
    settings: [...new Set([...identifiers, ...leads])].flatMap((identifier) => deviceSettings.at(identifier) ?? []),
  };
}

/** Live ones first, IPv4 before IPv6, and then the most recent. */
export function compareLeases(one: Lease, other: Lease): number {
  return (
    Number(other.state === 'leased') - Number(one.state === 'leased') ||
    Number(other.kind === 'v4') - Number(one.kind === 'v4') ||
    other.renewed - one.renewed
  );
}

/** The MAC addresses of one reservation are one device. */
function firstMacOf({ reservations }: DhcpParts, identifier: string): string {
  for (const address of reservations.addressesOf(identifier)) {
    const { mac = [] } = reservations.at(address)!.values;
    if (mac.length > 1 && mac.includes(identifier)) return mac[0];
  }
  return identifier;
}

export function isKeepable(lease: Lease): boolean {
  return (lease.kind === 'v4' || lease.kind === 'na') && !wasInConflict(lease);
}
