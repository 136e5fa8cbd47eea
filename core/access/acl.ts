import {
  type Network,
  addressFromBigInt,
  addressToBigInt,
  bitsOf,
  familyOf,
  isPrivate,
  networkOf,
} from '../base/ip.ts';
import { aclClass } from '../config/classes/acl.ts';
import { prefixClass } from '../config/classes/prefix.ts';
import { scopeClass } from '../config/classes/scope.ts';
import type { Config } from '../config/config.ts';
import { type MatchElement, formatElement } from '../config/match-list.ts';
import { principalMatches } from '../config/principals.ts';
import type { LocalAddress } from '../net/local-networks.ts';
import type { Name } from '../wire/dns/names.ts';

export interface Requester {
  address: string;
  /** The key whose signature was verified. */
  key?: Name;
  /** Who signed, if that was done with Kerberos. */
  principal?: string;
}

/** A match list with every name looked up. It is plain data, so that it can be sent to a worker. */
export type Acl = AclEntry[];

export interface AclEntry {
  text: string;
  negated: boolean;
  networks?: Network[];
  key?: Name;
  principal?: string;
  nested?: Acl;
}

export interface AclVerdict {
  allowed: boolean;
  /** The element that decided, or nothing when none matched. */
  entry?: AclEntry;
}

const EVERYWHERE = [networkOf('0.0.0.0', 0), networkOf('::', 0)];
const LOOPBACK = ['127.0.0.1', '::1'];

/** A scope for all addresses, made by mistake or as a catch-all, must not make this an open resolver. */
const WIDEST_DHCP_NETWORK = { 4: 12, 6: 29 };

export function countsAsLocal({ family, prefixLength, first, last }: Network): boolean {
  return (
    prefixLength >= WIDEST_DHCP_NETWORK[family] ||
    (prefixLength >= 7 && [first, last].every((end) => isPrivate(addressFromBigInt(end, family))))
  );
}

function dhcpNetworks(config: Config): Network[] {
  const scopes = config.all(scopeClass).map(({ values }) => values.subnet);
  return [...scopes, ...config.all(prefixClass).map(({ values }) => values.address)].filter(countsAsLocal);
}

/** Looks names up for one state of the configuration and the interfaces. */
export class AclResolver {
  readonly #config: Config;
  readonly #reserved: Record<string, Network[]>;
  readonly #named = new Map<string, Acl>();

  constructor(config: Config, local: LocalAddress[]) {
    const own = [...LOOPBACK, ...local.map(({ address }) => address)];
    const localhost = own.map((address) => networkOf(address, bitsOf(familyOf(address))));
    const localnets = [...localhost, ...local.map(({ address, prefixLength }) => networkOf(address, prefixLength))];
    this.#config = config;
    this.#reserved = { any: EVERYWHERE, none: [], localhost, localnets, dhcpnets: dhcpNetworks(config) };
  }

  resolve(elements: MatchElement[]): Acl {
    return elements.map((element) => {
      const entry = { text: formatElement(element), negated: element.negated };
      if (element.kind === 'key') return { ...entry, key: element.name };
      if (element.kind === 'principal') return { ...entry, principal: element.pattern };
      if (element.kind === 'acl') return { ...entry, nested: this.#resolveNamed(element.name) };
      return { ...entry, networks: element.kind === 'network' ? [element.network] : this.#reserved[element.kind] };
    });
  }

  #resolveNamed(name: string): Acl {
    if (!this.#named.has(name))
      this.#named.set(name, this.resolve(this.#config.get(aclClass, name)!.values['match-list']));
    return this.#named.get(name)!;
  }
}

/** The first element that matches decides. A nested list matches only when it allows. No match denies. */
export function evaluateAcl(acl: Acl, requester: Requester): AclVerdict {
  const entry = acl.find(matcherFor(requester));
  return { allowed: entry !== undefined && !entry.negated, entry };
}

function matcherFor({ address, key, principal }: Requester): (entry: AclEntry) => boolean {
  let value: bigint | undefined;
  // A list that is nested many times over is still read once.
  let seen: Map<Acl, boolean> | undefined;
  const matches = (entry: AclEntry): boolean => {
    if (entry.key !== undefined) return entry.key === key;
    if (entry.principal !== undefined) return principal !== undefined && principalMatches(entry.principal, principal);
    if (entry.nested) {
      seen ??= new Map();
      if (!seen.has(entry.nested)) seen.set(entry.nested, entry.nested.find(matches)?.negated === false);
      return seen.get(entry.nested)!;
    }
    const own = (value ??= addressToBigInt(address));
    return entry.networks!.some(
      ({ family, first, last }) => family === familyOf(address) && own >= first && own <= last,
    );
  };
  return matches;
}

/** Why the element that came nearest to allowing a refused requester did not. */
export function nearestAclMiss(acl: Acl, requester: Requester): string | undefined {
  const matches = matcherFor(requester);
  const seen = new Set<Acl>();
  let best: { closeness: number; text: string } | undefined;
  const consider = (closeness: number, text: string): void => {
    if (!best || closeness > best.closeness) best = { closeness, text };
  };
  const search = (list: Acl, within: string): void => {
    seen.add(list);
    for (const entry of list.filter(({ negated }) => !negated)) {
      const shown = `"${entry.text}"${within}`;
      if (matches(entry)) consider(2, `${shown} would allow it, but "${list.find(matches)!.text}" comes first`);
      else if (entry.principal && requester.principal) consider(1, `${shown} does not match ${requester.principal}`);
      else if (entry.principal) consider(0.5, `${shown} needs a message that is signed with Kerberos`);
      else if (entry.key && requester.key) consider(1, `${shown} is another key than ${requester.key}`);
      else if (entry.key) consider(0.5, `${shown} needs a signed message`);
      else if (entry.nested && !seen.has(entry.nested)) search(entry.nested, ` in the ACL ${entry.text}`);
      for (const network of entry.networks ?? []) {
        consider(sharedPrefix(network, requester.address), `${shown} does not include ${requester.address}`);
      }
    }
  };
  search(acl, '');
  return best?.text;
}

/** The share of leading bits that the address has in common with the network, below 1. */
function sharedPrefix({ family, first }: Network, address: string): number {
  if (family !== familyOf(address)) return 0;
  return 1 - (first ^ addressToBigInt(address)).toString(2).length / bitsOf(family);
}

export function describeRequester({ address, key, principal }: Requester): string {
  if (principal) return `${address} as ${principal}`;
  return key ? `${address} with key ${key}` : `${address} (unsigned)`;
}
