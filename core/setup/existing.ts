import { addressFromBigInt, familyOf, type Network, networkContains, networkOf } from '../base/ip.ts';
import { dhcpClass } from '../config/classes/dhcp.ts';
import { dnsClass } from '../config/classes/dns.ts';
import { type Prefix, prefixClass } from '../config/classes/prefix.ts';
import { type Scope, scopeClass } from '../config/classes/scope.ts';
import { zoneClass, type ZoneSettings } from '../config/classes/zone.ts';
import type { Config } from '../config/config.ts';
import { type Profile, Profiles } from '../dhcp/profiles.ts';
import { Topology } from '../dhcp/topology.ts';
import type { EmbeddedDns } from '../dns/embedded.ts';
import type { Context } from '../service/context.ts';
import { type Name, reverseName, reverseZoneOf, reverseZonesOver } from '../wire/dns/names.ts';
import { formatRdata, readSoa } from '../wire/dns/rdata.ts';
import { Rcode, RRType } from '../wire/dns/types.ts';

/** Beyond this many, one zone for the enclosing network is easier to live with. */
const MOST_REVERSE_ZONES = 16;

/** What is configured already, in the terms that set-up needs. It only reads. */
export class ExistingConfig {
  readonly config: Config;
  readonly #dns: Pick<EmbeddedDns, 'query' | 'enclosingZone'>;
  readonly #ports: Context['ports'];

  constructor({ config, ports }: Context, dns: Pick<EmbeddedDns, 'query' | 'enclosingZone'>) {
    this.config = config;
    this.#dns = dns;
    this.#ports = ports;
  }

  get dnsPort(): number {
    return this.#ports.dns ?? this.config.settings(dnsClass).port;
  }

  get dhcpPort(): number {
    return this.#ports.dhcp ?? this.config.settings(dhcpClass).port;
  }

  answersOn(address: string): boolean {
    return this.config
      .settings(dnsClass)
      .listen.some((listed) => listed === address || listed === (familyOf(address) === 4 ? '0.0.0.0' : '::'));
  }

  /** The DHCP server's interfaces, once these have been added. */
  dhcpInterfacesWith(added: string[]): string[] {
    return [...new Set([...(this.config.settings(dhcpClass).interfaces ?? []), ...added])];
  }

  servesDhcpOn(name: string): boolean {
    return this.config.settings(dhcpClass).interfaces?.includes(name) ?? false;
  }

  scopeHolding(address: string): Scope | undefined {
    return this.config.all(scopeClass).find(({ values }) => networkContains(values.subnet, address));
  }

  scopesOf({ first, last }: Network): Scope[] {
    return this.config
      .all(scopeClass)
      .filter(({ values: { subnet } }) => subnet.first === first && subnet.last === last);
  }

  prefixOf({ first, last }: Network): Prefix | undefined {
    return this.config
      .all(prefixClass)
      .find(({ values: { address } }) => address.first === first && address.last === last);
  }

  /** What an ordinary client of the scope gets; with no scope, what the default policy gives. */
  profileOf(scope: Scope | Prefix | undefined): Profile {
    const subnet = new Topology(this.config).subnets.find(({ object }) => object === scope);
    return new Profiles(this.config).profileOf(subnet);
  }

  zone(name: Name): ZoneSettings | undefined {
    const zone = this.config.get(zoneClass, name);
    if (!zone) return undefined;
    const settings = this.config.effective(zoneClass, zone);
    // The nearest object to set either decides, so a zone's own policies outrank an inherited update-acl.
    const decider = [zone, ...zoneClass.inheritsFrom!(zone, this.config)].find(
      ({ given }) => 'update-acl' in given || 'update-policy-list' in given,
    );
    return decider && 'update-acl' in decider.given ? settings : { ...settings, 'update-acl': undefined };
  }

  enclosingZone(name: Name): Name | undefined {
    return this.#dns.enclosingZone(name);
  }

  /** Whether a new zone of this name would hide records, or a delegation, of the zone above it. */
  wouldHideRecords(name: Name): boolean {
    if (this.zone(name) || !this.enclosingZone(name)) return false;
    return this.#dns.query(name, RRType.SOA).rcode !== Rcode.NXDOMAIN;
  }

  nameServerOf(zone: Name): Name | undefined {
    const soa = this.zone(zone) && this.#dns.query(zone, RRType.SOA).answers.at(0);
    return soa && readSoa(soa.data).primary;
  }

  /** The data of the records at the name, as text. */
  recordsAt(name: Name, type: number): string[] {
    const { answers } = this.enclosingZone(name) ? this.#dns.query(name, type) : { answers: [] };
    return answers.map((record) => formatRdata(record.type, record.data));
  }

  /** The zones for the subnets' PTR records. One that is served already is used, however wide it is. */
  reverseZonesFor(subnets: Network[]): Name[] {
    return [...new Set(reverseZonesOf(subnets).map((zone) => this.enclosingZone(zone) ?? zone))];
  }

  nameOf(address: string): Name | undefined {
    return this.recordsAt(reverseName(address), RRType.PTR).at(0);
  }
}

export function reverseZonesOf(subnets: Network[]): Name[] {
  return [
    ...new Set(subnets.flatMap((subnet) => (subnet.family === 6 ? reverseZonesOver(subnet) : reverseZonesOf4(subnet)))),
  ];
}

/** Reverse zones begin at whole bytes, so a /23 takes two. */
function reverseZonesOf4(subnet: Network): Name[] {
  let length = Math.min(Math.ceil(subnet.prefixLength / 8) * 8, 24);
  if (2 ** (length - subnet.prefixLength) > MOST_REVERSE_ZONES) length -= 8;
  const zones: Name[] = [];
  for (let first = subnet.first; first <= subnet.last; first += 1n << BigInt(32 - length))
    zones.push(reverseZoneOf(networkOf(addressFromBigInt(first, 4), length)));
  return zones;
}
