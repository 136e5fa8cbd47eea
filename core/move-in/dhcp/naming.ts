import { addressFromBigInt, formatNetwork } from '../../base/ip.ts';
import { updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import { keyClass } from '../../config/classes/key.ts';
import { zoneClass } from '../../config/classes/zone.ts';
import type { Given } from '../../config/object-class.ts';
import { type Name, isSubdomain, parentName, reverseName } from '../../wire/dns/names.ts';
import type { ImportPlan } from '../plan.ts';
import type { DhcpSite, ForeignSubnet, UpdatedZone } from '../readers/dhcp-site.ts';
import type { Place } from '../readers/source.ts';

/** The nearest zone around a name that the old server updated or that Nameplate serves. */
export function zoneAround(plan: ImportPlan, site: DhcpSite, name: Name): UpdatedZone | undefined {
  for (let candidate: Name | undefined = name; candidate; candidate = parentName(candidate)) {
    const declared = site.zones.find((zone) => zone.name === candidate);
    if (plan.find(zoneClass, candidate)) return { name: candidate, servers: [], key: declared?.key };
    if (declared) return declared;
  }
  return undefined;
}

/** The zone that takes a subnet's names. */
export function forwardZoneOf(plan: ImportPlan, site: DhcpSite, { naming }: ForeignSubnet): UpdatedZone | undefined {
  if (!naming.enabled) return undefined;
  const domain =
    naming.domain ??
    site.zones.find(({ name }) => !isSubdomain(name, 'arpa.') || isSubdomain(name, 'home.arpa.'))?.name;
  return domain === undefined ? undefined : (zoneAround(plan, site, domain) ?? { name: domain, servers: [] });
}

/** Plans the subnet's update configurations, and returns the attributes that put them to use. */
export function planNaming(plan: ImportPlan, site: DhcpSite, subnet: ForeignSubnet): Given {
  const { naming, network, place } = subnet;
  const what = `the DNS updates of ${formatNetwork(network)}`;
  const zone = forwardZoneOf(plan, site, subnet);
  if (!zone && naming.enabled) plan.leaveOut(place, what, 'No domain is given for the names');
  if (!zone || (!naming.forward && !naming.reverse)) return {};
  if (naming.domain !== undefined && naming.domain !== zone.name)
    plan.leaveOut(
      place,
      `the domain ${naming.domain}`,
      `It is not a zone, so new clients are named directly in ${zone.name} Imported leases keep their names`,
    );
  if (zone.servers.length === 0 && !plan.find(zoneClass, zone.name)) {
    const remedy =
      site.label === 'kea' ? 'Give kea-dhcp-ddns.conf too, or import the zone first' : 'Import the zone first';
    plan.notes.add(
      `No server is known for ${zone.name}, so its updates go to Nameplate’s own DNS server. ${remedy}, or set server-addr on the DNS update configuration.`,
    );
  }

  const reverseZone = zoneAround(
    plan,
    site,
    reverseName(addressFromBigInt(subnet.pools.at(0)?.first ?? network.first, network.family)),
  );
  // Kea skips the PTR of an address that none of its reverse domains holds.
  const writesPointers =
    naming.reverse && (reverseZone !== undefined || site.label !== 'kea' || site.zones.length === 0);
  const ttl = naming.ttl?.toString();
  const behaviour = {
    'forward-zone-name': zone.name,
    'dynamic-dns': !naming.forward ? 'update-reverse-only' : writesPointers ? undefined : 'update-fwd-only',
    'synthesize-name': String(naming.generatedStem !== undefined),
    'synthetic-name-stem': naming.generatedStem,
    'name-conflict': naming.overwrites ? 'newest-wins' : 'keep-first',
    'dns-client-identity': naming.textMarks ? 'transition-to-dhcid' : 'dhcid',
    'force-dns-updates': naming.everyRenewal ? 'true' : undefined,
    'min-dns-ttl': ttl,
    'max-dns-ttl': ttl,
  };
  const configFor = (target: UpdatedZone, suffix: string): string => {
    const given = plan.accept(updateConfigClass, place, { ...behaviour, ...destinationOf(plan, target, place) });
    return plan.createNamed(updateConfigClass, `${site.label}-${zone.name.slice(0, -1)}${suffix}`, given, place);
  };
  const attributes: Given = {
    'dns-update-config': configFor(zone, ''),
    'allow-client-a-record-update': String(naming.clientsMayRegister),
  };
  const goesElsewhere =
    reverseZone && JSON.stringify([reverseZone.servers, reverseZone.key]) !== JSON.stringify([zone.servers, zone.key]);
  return writesPointers && goesElsewhere
    ? { ...attributes, 'reverse-dnsupdate': configFor(reverseZone, '-reverse') }
    : attributes;
}

function destinationOf(plan: ImportPlan, { name, servers, key }: UpdatedZone, place: Place): Partial<Given> {
  const usable = key !== undefined && plan.find(keyClass, key) ? key : undefined;
  if (usable !== key)
    plan.leaveOut(
      place,
      `the key ${key} for ${name}`,
      'It is not defined, so updates go unsigned until server-key is set',
    );
  const [main, backup] = [servers.at(0), servers.at(1)];
  const portOf = (server?: { port: number }): string | undefined =>
    server && server.port !== 53 ? String(server.port) : undefined;
  return {
    'server-addr': main?.address,
    'server-port': portOf(main),
    'server-key': usable,
    'backup-server-addr': backup?.address,
    'backup-server-port': portOf(backup),
    'backup-server-key': backup && usable,
  };
}
