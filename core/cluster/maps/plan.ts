import { UserError } from '../../base/errors.ts';
import {
  type Endpoint,
  familyOf,
  formatEndpoint,
  isLoopback,
  nearestTo,
  networkContains,
  networkOf,
} from '../../base/ip.ts';
import { LOCALHOST, clusterClass, isLocalhost } from '../../config/classes/cluster.ts';
import { type UpdateConfig, updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import type { UpdateMap } from '../../config/classes/dns-update-map.ts';
import type { Config } from '../../config/config.ts';
import { type Given, buildObject } from '../../config/object-class.ts';
import type { MachineAddresses } from '../../service/group.ts';
import { type MapPart, TARGETS, partClass } from './part.ts';

/** Where a cluster stands in the network. */
export interface ClusterAddresses extends MachineAddresses {
  /** Where the cluster is a high-availability group. */
  otherMembers?: MachineAddresses[];
  /** This Nameplate's address, on the way there. */
  reachedFrom?: string;
}

/** Undefined for a cluster that has never answered. */
export type AddressesOfCluster = (cluster: string) => ClusterAddresses | undefined;

export function sameName(one: string, other: string): boolean {
  return one.toLowerCase() === other.toLowerCase();
}

/** Each cluster once, the DNS servers first, and spelled as it is registered. */
export function endsOf(config: Config, { values }: UpdateMap): string[] {
  const names = [...values['dns-servers'], ...values['dhcp-servers']];
  return [...new Set(names.map((name) => config.get(clusterClass, name)?.name ?? name))];
}

export function isAllLocal({ values }: UpdateMap): boolean {
  return [...values['dns-servers'], ...values['dhcp-servers']].every(isLocalhost);
}

/** What the map must be given before any cluster can apply it. */
export function missingForMap(config: Config, map: UpdateMap): string[] {
  const { values } = map;
  const target = TARGETS[values['dhcp-policy-selector']];
  return [
    ...endsOf(config, map).flatMap((name) => (config.get(clusterClass, name) ? [] : `the cluster ${name}`)),
    ...(values['dns-config'] ? [] : ['a dns-config']),
    ...(target && !values[target.attribute] ? [`a ${target.attribute}`] : []),
  ];
}

/** Works out what a complete map asks of each of its clusters. */
export class MapPlan {
  readonly #config: Config;
  readonly #map: UpdateMap;
  readonly #updateConfig: UpdateConfig;
  readonly #addressesOf: AddressesOfCluster;

  constructor(config: Config, map: UpdateMap, addressesOf: AddressesOfCluster) {
    const lacks = missingForMap(config, map);
    if (lacks.length > 0) throw new UserError(`The map ${map.name} lacks ${lacks.join(', ')}`);
    this.#config = config;
    this.#map = map;
    this.#updateConfig = config.get(updateConfigClass, map.values['dns-config']!)!;
    this.#addressesOf = addressesOf;
  }

  /** Throws UserError if an address cannot be worked out. */
  partFor(cluster: string): MapPart {
    const { name, values } = this.#map;
    const isAmong = (names: string[]): boolean => names.some((other) => sameName(other, cluster));
    return buildObject(partClass, name, {
      ...(isAmong(values['dhcp-servers']) && this.#dhcpHalf(cluster)),
      ...(isAmong(values['dns-servers']) && this.#dnsHalf(cluster)),
    });
  }

  #dhcpHalf(cluster: string): Given {
    const { values } = this.#map;
    const own = this.#updateConfig.given;
    const [main, backup] = values['dns-servers'];
    const target = TARGETS[values['dhcp-policy-selector']];
    const given: Given = {
      'dns-config': this.#updateConfig.name,
      'dhcp-policy-selector': values['dhcp-policy-selector'],
    };
    if (target) given[target.attribute] = values[target.attribute]!;
    if (!own['server-addr'] && !sameName(main, cluster))
      given['main-server'] = formatEndpoint(this.#dnsEndpoint(main, cluster));
    if (own['backup-server-addr']) return given;
    const second = backup
      ? this.#dnsEndpoint(backup, cluster)
      : given['main-server'] && this.#otherMemberOf(main, cluster);
    if (second) given['backup-server'] = formatEndpoint(second);
    return given;
  }

  #dnsHalf(cluster: string): Given {
    const { given, values } = this.#map;
    for (const key of ['dns-update-acl', 'dns-update-policy-list']) if (key in given) return { [key]: given[key] };
    const isMain = sameName(values['dns-servers'][0], cluster);
    const own = this.#updateConfig.values;
    const key = isMain ? own['server-key'] : (own['backup-server-key'] ?? own['server-key']);
    const sources = values['dhcp-servers'].flatMap((dhcp) => {
      if (sameName(dhcp, cluster)) return LOCALHOST;
      const chosen = this.#config.get(clusterClass, dhcp)!.values['update-sources'];
      if (chosen?.length) return chosen;
      const destination =
        own[isMain ? 'server-addr' : 'backup-server-addr'] ?? this.#dnsEndpoint(cluster, dhcp).address;
      return [this.#sourceAddress(dhcp, cluster, destination), ...this.#sourcesOfOtherMembers(dhcp, destination)];
    });
    return { 'update-sources': [...new Set(sources)].join(','), ...(key && { 'update-key': key }) };
  }

  #dnsEndpoint(dns: string, dhcp: string): Endpoint {
    const chosen = this.#config.get(clusterClass, dns)!.values['dns-addr'];
    if (chosen) return chosen;
    const { dnsEndpoints } = this.#site(dns);
    const address = sameName(dns, dhcp) ? '127.0.0.1' : this.#addressOf(dns, dhcp);
    const sharesComputer = sameName(dns, dhcp) || (isLoopback(address) && isLoopback(this.#addressOf(dhcp, dns)));
    const usable = dnsEndpoints.filter((endpoint) => sharesComputer || !isLoopback(endpoint.address));
    const endpoint =
      usable.find((each) => each.address === address) ??
      usable.find((each) => familyOf(each.address) === familyOf(address)) ??
      usable.at(0);
    if (endpoint) return endpoint;
    throw new UserError(
      `The DNS server of ${dns} listens on no address that ${dhcp} can reach. Use "dns set listen=ADDR" on ${dns}.`,
    );
  }

  /** A computer with several addresses sends from the one on the destination's network, if it has one there. */
  #sourceAddress(dhcp: string, dns: string, destination: string): string {
    const { interfaces } = this.#site(dhcp);
    const near = interfaces.find(({ address, prefixLength }) =>
      networkContains(networkOf(address, prefixLength), destination),
    );
    const address = near?.address ?? this.#addressOf(dhcp, dns);
    if (familyOf(address) === familyOf(destination) && isLoopback(address) === isLoopback(destination)) return address;
    throw new UserError(
      `It is not clear which address ${dhcp} sends from to ${destination}. Use "cluster ${dhcp} set update-sources=ADDR".`,
    );
  }

  /** A group that stands alone as a map's DNS server is its own backup. */
  #otherMemberOf(dns: string, dhcp: string): Endpoint | undefined {
    const main = this.#dnsEndpoint(dns, dhcp);
    const endpoints = (this.#addressesOf(dns)?.otherMembers ?? []).flatMap(({ dnsEndpoints }) => dnsEndpoints);
    const others = endpoints.filter((endpoint) => endpoint.address !== main.address);
    const nearest = nearestTo(
      main.address,
      others.map(({ address }) => address),
    );
    return others.find(({ address }) => address === nearest);
  }

  /** Whichever member leads a group sends its updates. */
  #sourcesOfOtherMembers(dhcp: string, destination: string): string[] {
    return (this.#site(dhcp).otherMembers ?? []).flatMap(
      ({ interfaces }) =>
        nearestTo(
          destination,
          interfaces.map(({ address }) => address),
        ) ?? [],
    );
  }

  #addressOf(cluster: string, seenFrom: string): string {
    return this.#config.get(clusterClass, cluster)!.values.address?.address ?? this.#site(seenFrom).reachedFrom!;
  }

  #site(cluster: string): ClusterAddresses {
    const site = this.#addressesOf(cluster);
    if (site) return site;
    throw new UserError(`The map ${this.#map.name} needs the addresses of ${cluster}, which has not answered yet.`);
  }
}
