import {
  type Family,
  type Network,
  bitsOf,
  networkOf,
  parseAddress,
  parseNetwork,
  addressToBigInt,
} from '../../../base/ip.ts';
import type { Pool } from '../dhcp-site.ts';
import { type Place, at, errorAt } from '../source.ts';
import { JsonNode } from './json.ts';

/** Kea lets a subnet be written with host bits. */
export function networkIn(place: Place, text: string, family: Family): Network {
  const [, address, length] = /^([^/\s]+) ?\/ ?(\d{1,3})$/.exec(text.trim()) ?? [];
  return at(place, () =>
    Number(length) <= bitsOf(family)
      ? networkOf(parseAddress(address, family), Number(length))
      : parseNetwork(text, family),
  );
}

export function addressPool(node: JsonNode, family: Family): Pool {
  const { place } = node;
  const text = node.text('pool') ?? '';
  if (text.includes('/')) return { place, ...networkIn(place, text, family) };
  const ends = at(place, () => text.split('-').map((end) => addressToBigInt(parseAddress(end.trim(), family))));
  if (ends.length !== 2 || ends[0] > ends[1]) throw errorAt(place, 'Write a pool as "FIRST - LAST" or as a network');
  return { place, first: ends[0], last: ends[1] };
}

export function delegationPool(node: JsonNode): Pool {
  const network = networkIn(node.place, `${node.text('prefix')}/${node.number('prefix-len')}`, 6);
  return { place: node.place, ...network, delegates: node.number('delegated-len') ?? network.prefixLength };
}
