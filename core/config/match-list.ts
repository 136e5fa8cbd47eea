import { UserError, quote } from '../base/errors.ts';
import {
  type Network,
  addressFromBigInt,
  bitsOf,
  familyOf,
  formatNetwork,
  networkOf,
  parseAddress,
  parseNetwork,
} from '../base/ip.ts';
import type { Name } from '../wire/dns/names.ts';
import { parsePrincipalPattern } from './principals.ts';
import {
  type Reference,
  type ValueType,
  list,
  objectName,
  parseValue,
  plainDomainName,
  textual,
} from './value-types.ts';

export const RESERVED_ACLS = ['any', 'none', 'localhost', 'localnets', 'dhcpnets'] as const;
export type ReservedAcl = (typeof RESERVED_ACLS)[number];

export type MatchElement = { negated: boolean } & (
  | { kind: 'network'; network: Network }
  | { kind: 'key'; name: Name }
  | { kind: 'acl'; name: string }
  | { kind: 'principal'; pattern: string }
  | { kind: ReservedAcl }
);

/** Text that can only have been meant as an address, and so is never the name of an ACL. */
export const ADDRESS_LIKE = /^[\d.]*\.[\d.]*(\/.*)?$|^[\da-f]*:[\da-f:.]*(\/.*)?$/i;

function parseElement(written: string): MatchElement {
  const negated = written.startsWith('!');
  const text = negated ? written.slice(1).trim() : written;
  const key = /^key(?:\s*=\s*|\s+)(\S+)$/i.exec(text)?.[1];
  if (key !== undefined) return { negated, kind: 'key', name: parseKeyName(key) };
  const principal = /^principal(?:\s*=\s*|\s+)(\S+)$/i.exec(text)?.[1];
  if (principal !== undefined) return { negated, kind: 'principal', pattern: parsePrincipalPattern(principal) };
  const reserved = RESERVED_ACLS.find((name) => name === text.toLowerCase());
  if (reserved) return { negated, kind: reserved };
  if (ADDRESS_LIKE.test(text)) {
    const network = text.includes('/') ? parseNetwork(text) : networkOf(parseAddress(text), bitsOf(familyOf(text)));
    return { negated, kind: 'network', network };
  }
  if (objectName.schema.safeParse(text).success) return { negated, kind: 'acl', name: text };
  throw new UserError(
    `${quote(written)} is not an address, a network, "key NAME" or an ACL's name; separate elements with commas`,
  );
}

function parseKeyName(text: string): Name {
  if (text.endsWith('=')) throw new UserError('write the name of a key after "key", not its secret');
  return parseValue(plainDomainName, text);
}

export function formatElement(element: MatchElement): string {
  const sign = element.negated ? '!' : '';
  switch (element.kind) {
    case 'network': {
      const { first, last, family } = element.network;
      return sign + (first === last ? addressFromBigInt(first, family) : formatNetwork(element.network));
    }
    case 'key':
      return `${sign}key ${element.name}`;
    case 'principal':
      return `${sign}principal=${element.pattern}`;
    case 'acl':
      return sign + element.name;
    default:
      return sign + element.kind;
  }
}

function referencesOf(element: MatchElement): Reference[] {
  if (element.kind === 'key') return [{ class: 'key', name: element.name, optional: true }];
  return element.kind === 'acl' ? [{ class: 'acl', name: element.name }] : [];
}

export const matchList: ValueType<MatchElement[]> = list({
  ...textual(
    `an address, a network, "key NAME", "principal=NAME@REALM", an ACL, or ${RESERVED_ACLS.join(', ')}; "!" negates`,
    parseElement,
    formatElement,
  ),
  references: referencesOf,
});
