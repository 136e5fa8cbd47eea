import { UserError } from '../base/errors.ts';
import { bareName } from '../base/prose.ts';
import { behaviourOf } from '../config/classes/dhcp.ts';
import { reservationClass } from '../config/classes/reservation.ts';
import { inZone } from '../dhcp/naming/host-name.ts';
import type { DhcpParts } from '../dhcp/parts.ts';
import type { EmbeddedDns } from '../dns/embedded.ts';
import type { Name } from '../wire/dns/names.ts';
import { RRType } from '../wire/dns/types.ts';
import type { Device } from './device.ts';

/** The device would lose the name that it has, and get another than the one that was typed. Or another device would. */
export function refuseTakenName(parts: DhcpParts, dns: EmbeddedDns, device: Device, host: string): void {
  const { planner, topology, context } = parts;
  const own = [...device.leases.map(({ address }) => address), ...device.reservations.map(({ name }) => name)];
  const reserved = device.reservations.map(({ name: address, values }) => ({
    address,
    client: { id: device.id, idKind: 'client-id', mac: values.mac?.at(0) } as const,
  }));
  for (const lease of [...device.leases, ...reserved]) {
    const subnet = topology().homeOf(lease.address);
    const { forward, zone } = subnet ? planner.profileOf(lease, subnet) : {};
    if (!forward || !zone || behaviourOf(context.config, forward, 'name-conflict') === 'share') continue;
    const name = inZone(host, zone.value);
    const inDns =
      forward.values['server-addr'] === undefined ? holderHere(dns, name, own) : holderElsewhere(parts, name, own);
    const other = inDns ?? reservationWith(parts, host, name, own);
    if (other) throw new UserError(`The name ${bareName(name)} is taken by ${other}`, 'host-name');
  }
}

function holderHere(dns: EmbeddedDns, name: Name, own: string[]): string | undefined {
  const addresses = dns.addressesAt(name);
  if (addresses.length > 0) return addresses.find((address) => !own.includes(address));
  const typesAt = (owner: Name): number[] => dns.query(owner, RRType.ANY).answers.map(({ type }) => type);
  // A wildcard answers for the names below a free one too, and holds none of them.
  const types = typesAt(`_.${name}`).length > 0 ? [] : typesAt(name);
  if (types.includes(RRType.CNAME)) return 'an alias';
  // An address that this same change has removed is still in the committed data.
  const isOfLease = (type: number): boolean => type === RRType.A || type === RRType.AAAA || type === RRType.DHCID;
  return types.every(isOfLease) ? undefined : 'other records';
}

function holderElsewhere({ publisher }: DhcpParts, name: Name, own: string[]): string | undefined {
  return [...publisher.addressesAt(name)].find(
    (each) => !own.includes(each) && publisher.statusOf(each)?.name === name,
  );
}

/** Its device may be off now, and expects the name when it comes back. */
function reservationWith({ context, planner }: DhcpParts, host: string, name: Name, own: string[]): string | undefined {
  const other = context.config
    .all(reservationClass)
    .find(
      (each) =>
        each.values['host-name'] === host &&
        !own.includes(each.name) &&
        planner.planForReservation(each)?.claim?.name === name,
    );
  return other && `the reservation of ${other.name}`;
}
