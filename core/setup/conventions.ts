import { bareName } from '../base/prose.ts';
import type { Name } from '../wire/dns/names.ts';
import type { Policy } from './answers.ts';

/** The name of both the ACL and the update policy for a Windows domain's controllers. */
export const CONTROLLERS = 'domain-controllers';

/** The subzones in which controllers register their services, where Windows shares its name with the DNS domain. */
export function serviceZonesOf(domain: Name): Name[] {
  return ['_msdcs', '_sites', '_tcp', '_udp'].map((label) => `${label}.${domain}`);
}

/** DHCID and TXT are the records that say which client a name belongs to. */
export const FORWARD_TYPES = ['A', 'AAAA', 'DHCID', 'TXT'];
export const REVERSE_TYPES = ['PTR', 'DHCID', 'TXT'];

export function ruleOf(policy: Policy, acl: string): string {
  const types = policy === 'any-record' ? '*' : [...new Set([...FORWARD_TYPES, ...REVERSE_TYPES])].join(',');
  return `grant ${acl} wildcard * ${types}`;
}

/** The update policy that lets each member of a Windows domain register itself. */
export const MEMBERS = 'domain-members';

/** Active Directory's realm is its domain in capitals. */
export function realmOfDomain(domain: Name): string {
  return bareName(domain).toUpperCase();
}

/** Lines to paste into another server's configuration. `setup snippets` gives a list of them. */
export interface SetupSnippet {
  /** Stable, for scripts: `bind-key`. */
  id: string;
  /** The zone, for lines that belong in one. */
  zone?: string;
  where: string;
  text: string;
}
