import { quote, UserError } from '../base/errors.ts';
import {
  addressFromBigInt,
  addressToBigInt,
  formatNetwork,
  isAddress,
  type Network,
  networkContains,
  networkOf,
} from '../base/ip.ts';
import { type AddressRange, addressRanges, formatRange } from '../config/classes/dhcp-values.ts';
import { hostsOf } from '../config/classes/scope.ts';
import { address, list, network, parseValue, textual } from '../config/value-types.ts';
import type { LocalAddress } from '../net/local-networks.ts';
import { Option4 } from '../wire/dhcp/v4.ts';
import type { ExistingConfig } from './existing.ts';
import type { Machine } from './machine.ts';

/** A subnet beside the first, as it was typed. */
export interface SubnetAnswer {
  network: Network;
  /** Null if there is to be none. */
  router?: string | null;
  range?: AddressRange;
}

/** The same, with what was left out filled in. */
export interface MoreSubnet {
  network: Network;
  /** This computer's address in it. With none, its clients come through a relay. */
  local?: LocalAddress;
  router?: string;
  /** Absent for IPv6, which leases from the whole prefix. */
  range?: AddressRange;
}

/** A range is proposed within at most this much of a large subnet. */
const WIDEST_BLOCK = 22;

function parseSubnet(written: string): SubnetAnswer {
  const [first, ...settings] = written.trim().split(/\s+/);
  const subnet: SubnetAnswer = { network: parseValue(network(first.includes(':') ? 6 : 4), first) };
  if (subnet.network.family === 6 && settings.length > 0)
    throw new UserError(`${first} is an IPv6 prefix, which takes no router and no range`);
  for (const setting of settings) {
    const [, key, value] = /^(router|range)=(.+)$/.exec(setting) ?? [];
    if (key === 'router') subnet.router = value === 'none' ? null : parseValue(address(4), value);
    else if (key === 'range') subnet.range = parseValue(addressRanges, value)[0];
    else throw new UserError(`${quote(setting)} is not router=ADDR or range=FIRST-LAST. Put a comma between subnets`);
  }
  return subnet;
}

function formatSubnet({ network, router, range }: SubnetAnswer): string {
  return [
    formatNetwork(network),
    router !== undefined && `router=${router ?? 'none'}`,
    range && `range=${formatRange(range)}`,
  ]
    .filter(Boolean)
    .join(' ');
}

export const moreSubnets = list(
  textual('a subnet, with router=ADDR and range=FIRST-LAST if you like', parseSubnet, formatSubnet),
);

/** The first host address, where most sites put the router. */
export function usualRouter(subnet: Network): string {
  return addressFromBigInt(hostsOf(subnet).first, 4);
}

export function completeSubnet(
  { network: subnet, ...given }: SubnetAnswer,
  fixed: string[],
  machine: Machine,
  existing: ExistingConfig,
): MoreSubnet {
  const holds = ({ address }: LocalAddress): boolean => networkContains(subnet, address);
  if (subnet.family === 6) return { network: subnet, local: machine.ipv6.find(holds) };
  const local = machine.attachments.find(holds);
  const scope = existing.scopesOf(subnet).at(0);
  const present = scope && existing.profileOf(scope).options.get(Option4.ROUTERS)?.text.split(',')[0];
  const proposed = scope ? present : local ? local.gateway : usualRouter(subnet);
  const router = given.router === undefined ? proposed : (given.router ?? undefined);
  const taken = [...fixed, local?.address, router].filter((each) => each !== undefined);
  return {
    network: subnet,
    local,
    router,
    range: given.range ?? scope?.values.ranges?.at(0) ?? freeRange(subnet, local?.address ?? '', taken),
  };
}

/** The upper part of the subnet, .100 to .249 of a /24, since fixed addresses gather at its ends. */
export function freeRange(subnet: Network, near: string, fixed: string[]): AddressRange | undefined {
  const inner = isAddress(near) && networkContains(subnet, near) ? near : usualRouter(subnet);
  const block = subnet.prefixLength < WIDEST_BLOCK ? networkOf(inner, WIDEST_BLOCK) : subnet;
  const size = block.last - block.first + 1n;
  const hosts = hostsOf(block);
  const wanted =
    size < 32n ? hosts : { first: block.first + (size * 100n) / 256n, last: block.first + (size * 249n) / 256n };
  const inside = fixed.map(addressToBigInt).filter((each) => each >= wanted.first && each <= wanted.last);
  const fences = [wanted.first - 1n, ...inside.sort((one, other) => Number(one - other)), wanted.last + 1n];
  return fences
    .slice(1)
    .map((fence, index) => ({ first: fences[index] + 1n, last: fence - 1n }))
    .filter(({ first, last }) => first <= last)
    .sort((one, other) => Number(other.last - other.first - (one.last - one.first)))
    .at(0);
}
