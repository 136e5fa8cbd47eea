import { UserError } from '../../../base/errors.ts';
import { type Network, addressToBigInt, networkOf, parseAddress, parseNetwork } from '../../../base/ip.ts';
import type { Pool } from '../dhcp-site.ts';
import { lengthOfMask } from '../option-values.ts';
import { type Statement, lowerWords } from '../statements.ts';

export function networkOfSubnet(statement: Statement): Network {
  const [keyword, address = '', netmask, mask = ''] = lowerWords(statement);
  if (keyword === 'subnet6') return parseNetwork(address, 6);
  if (netmask !== 'netmask') throw new UserError('Write subnet ADDRESS netmask MASK { ... }');
  return parseNetwork(`${address}/${lengthOfMask(mask)}`, 4);
}

/** Reads `range`, `range6` and `prefix6`. Undefined for temporary addresses. */
export function poolOfRange(statement: Statement): Pool | undefined {
  const [keyword, ...words] = lowerWords(statement).filter((word) => word !== 'dynamic-bootp');
  if (words.includes('temporary')) return undefined;
  if (keyword === 'prefix6') {
    const [, low = '', high = '', length] =
      /^(\S+) ([^\s/]+) ?\/ ?(\d{1,2}|1[01]\d|12[0-8])$/.exec(words.join(' ')) ?? [];
    const [first, last] = [low, high].map((end) => parseAddress(end, 6)).map((end) => networkOf(end, Number(length)));
    return { place: statement, first: first.first, last: last.last, delegates: Number(length) };
  }
  if (words.length === 0 || words.length > 2) throw new UserError(`Write ${keyword} FIRST LAST, and then a ";"`);
  const family = keyword === 'range' ? 4 : 6;
  if (words[0].includes('/')) return { place: statement, ...parseNetwork(words[0], family) };
  const [one, other = one] = words.map((end) => addressToBigInt(parseAddress(end, family)));
  return { place: statement, first: one < other ? one : other, last: one < other ? other : one };
}
