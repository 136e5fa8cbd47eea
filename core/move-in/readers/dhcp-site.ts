import { type Endpoint, type Family, type Network, familyOf } from '../../base/ip.ts';
import type { Expression } from '../../config/class-match/expression.ts';
import { type Name, reverseName } from '../../wire/dns/names.ts';
import type { ClientSettings } from './client-settings.ts';
import type { Condition } from './conditions.ts';
import type { ForeignKey } from './keys.ts';
import type { Place } from './source.ts';

// What the DHCP servers have in common. Identifiers are in lower-case hex, without separators.

export interface Naming {
  enabled: boolean;
  /** What follows a client's host name. */
  domain?: Name;
  forward: boolean;
  reverse: boolean;
  clientsMayRegister: boolean;
  /** Set when nameless clients get a name. */
  generatedStem?: string;
  /** A client may take another's name. */
  overwrites?: boolean;
  everyRenewal?: boolean;
  ttl?: number;
  /** Names are marked with dhcpd's interim TXT record. */
  textMarks?: boolean;
}

export const NO_NAMING: Naming = { enabled: false, forward: true, reverse: true, clientsMayRegister: false };

export interface Pool {
  place: Place;
  first: bigint;
  last: bigint;
  /** The length of the prefixes that it delegates, if it does. */
  delegates?: number;
  /** Who may lease from it, if not everyone. */
  clients?: Condition;
  /** Its subnet's with its own, where it has any. */
  clientSettings?: ClientSettings;
}

export interface ForeignSubnet {
  place: Place;
  network: Network;
  pools: Pool[];
  clientSettings: ClientSettings;
  naming: Naming;
  /** The same for the subnets of one shared network. */
  link?: object;
  interface?: string;
}

export interface ForeignHost {
  place: Place;
  addresses: string[];
  mac?: string;
  /** A client identifier or a DUID. */
  clientId?: string;
  circuitId?: string;
  hostName?: string;
  /** Its name holds whatever name it sends, as one with an address always does. */
  overridesName?: boolean;
  /** Where a host with no address has its settings, if not on every network. */
  network?: Network;
  /** What it is given beyond its subnet's settings. */
  clientSettings?: ClientSettings;

  /** The old server kept it out of DNS. */
  unpublished?: boolean;
}

export interface ForeignLease {
  place: Place;
  /** A delegated prefix ends in its length. */
  address: string;
  mac?: string;
  /** A client identifier or a DUID. */
  clientId?: string;
  iaid?: number;
  /** In milliseconds; Infinity for a lease without end. */
  expires: number;
  hostName?: string;
  /** Its name in DNS, and who put the address record there. */
  dns?: { name: string; by: 'server' | 'client' | 'nobody' };
  /** The DHCID or TXT record beside that record, where the lease file gives it. */
  mark?: { type: 'DHCID' | 'TXT'; text: string };
}

/** A zone that the old server sent updates to. */
export interface UpdatedZone {
  name: Name;
  servers: Endpoint[];
  key?: Name;
}

export interface ForeignClass {
  place: Place;
  name: string;
  match: Expression;
}

export interface ForeignRecord {
  place: Place;
  name: Name;
  type: string;
  data: string[];
}

/** What a server that does both knows of DNS. */
export interface ForeignDns {
  /** The root stands for all other names. */
  upstreams: { place: Place; domain: Name; server: string }[];
  /** It had names in these. Unless one is local, it forwarded the names that it did not have. */
  domains: { place: Place; name: Name; isLocal?: boolean }[];
  /** Set where it found outside names in a way that its files do not tell. */
  lacksUpstreams?: { place: Place; why: string };
  records: ForeignRecord[];
}

/** The address records of a host, and a PTR record for its first name. */
export function addHostRecords({ records }: ForeignDns, place: Place, names: Name[], address: string): void {
  for (const name of names)
    records.push({ place, name, type: familyOf(address) === 4 ? 'A' : 'AAAA', data: [address] });
  if (names.length > 0 && !names[0].startsWith('*'))
    records.push({ place, name: reverseName(address), type: 'PTR', data: [names[0]] });
}

export function emptySite(label: DhcpSite['label']): DhcpSite {
  return { label, clientSettings: {}, classes: [], subnets: [], hosts: [], keys: [], zones: [], leases: [] };
}

export interface DhcpSite {
  /** The start of the names of the objects that are made for it. */
  label: 'dhcpd' | 'kea' | 'dnsmasq' | 'pfsense' | 'opnsense' | 'windows';
  dns?: ForeignDns;
  /** Those that conditions name. */
  classes: ForeignClass[];
  /** The server-wide settings, which each subnet's already include. */
  clientSettings: Partial<Record<Family, ClientSettings>>;
  subnets: ForeignSubnet[];
  hosts: ForeignHost[];
  keys: ForeignKey[];
  zones: UpdatedZone[];
  leases: ForeignLease[];
}
