import { UserError } from '../base/errors.ts';
import { addressFromBigInt, addressToBigInt, formatNetwork, networkContains, parseAddress } from '../base/ip.ts';
import { table } from '../base/text.ts';
import { type Command, done } from '../command/command.ts';
import { hostsOf, scopeClass } from '../config/classes/scope.ts';
import { requireSubnet } from '../dhcp/commands/subnet-commands.ts';
import { isPromised, isQuarantined, showsDevice } from '../dhcp/leases/lease.ts';
import type { DhcpParts } from '../dhcp/parts.ts';
import { isReservedFor } from '../dhcp/reservations.ts';
import { inRanges, type Subnet } from '../dhcp/topology.ts';
import { withColons } from '../wire/dhcp/identifiers.ts';
import { deviceIdOf, deviceIdOfReservation } from './device.ts';

export interface MappedAddress {
  address: string;
  /** `held` waits for a client that may still use it, `conflict` is in quarantine, and `outside` is in no range. */
  state: 'leased' | 'reserved' | 'held' | 'conflict' | 'free' | 'outside';
  /** The id of the device that has it, or is to have it. */
  device: string | null;
  hostName: string | null;
}

/** One part of a scope's subnet. */
export interface AddressMap {
  /** Where the parts before and after it begin, if there are any. */
  previous: string | null;
  next: string | null;
  addresses: MappedAddress[];
}

const ADDRESSES_PER_PART = 1024n;

export function addressMapCommand(parts: DhcpParts): Command {
  return {
    usage: 'scope NAME map [from=ADDR]',
    help: 'Shows which addresses are leased, reserved, held, in conflict or free, 1,024 at a time.',
    area: 'dhcp',
    read({ name, options }) {
      const subnet = requireSubnet(parts, scopeClass, name);
      const { network } = subnet;
      const from = options.from ? parseAddress(options.from, 4) : undefined;
      if (from && !networkContains(network, from))
        throw new UserError(`${from} is not in ${formatNetwork(network)}`, 'from');
      const inside = from ? addressToBigInt(from) : (subnet.ranges.at(0) ?? network).first;
      const first = inside - ((inside - network.first) % ADDRESSES_PER_PART);
      const next = first + ADDRESSES_PER_PART;
      const hosts = hostsOf(network);
      const addresses: MappedAddress[] = [];
      for (let value = first < hosts.first ? hosts.first : first; value < next && value <= hosts.last; value++)
        addresses.push(mapAddress(parts, subnet, addressFromBigInt(value, 4)));
      const map: AddressMap = {
        previous: first > network.first ? addressFromBigInt(first - ADDRESSES_PER_PART, 4) : null,
        next: next <= network.last ? addressFromBigInt(next, 4) : null,
        addresses,
      };
      return done(describeMap(map), map);
    },
  };
}

function mapAddress(parts: DhcpParts, subnet: Subnet, address: string): MappedAddress {
  const [lease, reservation] = [parts.leases.get(address), parts.reservations.at(address)];
  if (isQuarantined(lease)) return { address, state: 'conflict', device: null, hostName: null };
  if (lease && isPromised(lease)) {
    const state =
      lease.state !== 'leased'
        ? 'held'
        : reservation && isReservedFor(reservation, lease.client)
          ? 'reserved'
          : 'leased';
    return {
      address,
      state,
      device: showsDevice(lease) ? withColons(deviceIdOf(parts, lease)) : null,
      hostName: lease.host ?? null,
    };
  }
  if (!reservation)
    return { address, state: inRanges(subnet, address) ? 'free' : 'outside', device: null, hostName: null };
  const id = deviceIdOfReservation(parts, reservation);
  return {
    address,
    state: 'reserved',
    device: id ? withColons(id) : null,
    hostName: reservation.values['host-name'] ?? lease?.host ?? null,
  };
}

/** Neighbours that are alike share a line. */
function describeMap({ addresses, next }: AddressMap): string {
  const rows: string[][] = [];
  for (const [index, { address, state, device, hostName }] of addresses.entries()) {
    const goesOn = (state === 'free' || state === 'outside') && addresses[index - 1]?.state === state;
    if (goesOn) rows.at(-1)![0] = `${rows.at(-1)![0].split('-')[0]}-${address}`;
    else rows.push([address, state === 'outside' ? 'in no range' : state, device ?? '', hostName ?? '']);
  }
  return table(rows) + (next ? `\nfrom=${next} shows the next part.` : '');
}
