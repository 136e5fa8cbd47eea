import { isAddress, familyOf, networkOf, bitsOf } from '../../base/ip.ts';
import { dhcpClass } from '../../config/classes/dhcp.ts';
import { overlap } from '../../config/classes/scope.ts';
import { Option4 } from '../../wire/dhcp/v4.ts';
import type { ImportPlan } from '../plan.ts';
import { clientSettings, optionText } from '../readers/client-settings.ts';
import type { DhcpSite, ForeignHost, ForeignSubnet } from '../readers/dhcp-site.ts';
import { ClassPlanner } from './classes.ts';
import { planHosts } from './hosts.ts';
import { planLeases } from './leases.ts';
import { sampleClients } from './sample-clients.ts';
import { claimSubnets, planSubnet } from './subnets.ts';

export function planSite(plan: ImportPlan, site: DhcpSite, now: number): void {
  for (const key of site.keys) {
    if (site.zones.some((zone) => zone.key === key.name)) plan.createKey(key);
    else plan.leaveOut(key.place, `key ${key.name}`, 'No zone’s updates are signed with it');
  }
  const { subnets, networks } = claimSubnets(plan, site);
  const classes = new ClassPlanner(plan, site);
  for (const subnet of subnets) classes.addSubnet(subnet);
  const hostsByHome = groupByHome(site);
  const homes = new Map([...hostsByHome].flatMap(([home, all]) => all.map((host) => [host, home] as const)));
  const updatesDns = site.subnets.some(({ naming }) => naming.enabled);
  // An address that has a record of its own needs none from its lease.
  const named = new Set(site.dns?.records.flatMap(({ data }) => data));
  const hosts = site.hosts.map((host): ForeignHost => {
    const home = homes.get(host);
    const values = new Map(classes.addHost(host, home?.network ?? host.network));
    if (home?.clientSettings.values.get('action') === 'exclude' && !values.has('action'))
      values.set('action', 'exclude');
    const isUnpublished = host.unpublished === true || host.addresses.some((address) => named.has(address));
    return { ...host, clientSettings: clientSettings(values), unpublished: isUnpublished && updatesDns };
  });
  classes.planClasses();
  // Each new scope is checked against every range, so the ranges come last.
  for (const step of subnets.flatMap((subnet) => planSubnet(plan, site, subnet, classes))) plan.steps.push(step);
  if (site.label === 'dhcpd' && hosts.some(({ unpublished }) => unpublished))
    plan.notes.add(
      'Hosts that dhcpd kept out of DNS, as it does with fixed addresses, stay out: their client entries use no-updates.',
    );
  if (
    site.label === 'dhcpd' &&
    site.subnets.some((subnet) => leasesFixedAddress(subnet, hostsByHome.get(subnet) ?? []))
  )
    plan.notes.add(
      'A range holds a fixed address or a router. dhcpd could lease that address to any client, and Nameplate does not.',
    );
  planHosts(plan, hosts, networks, 'merge');
  const isNew = new Set(subnets.map(({ network }) => network));
  plan.samples.push(
    ...sampleClients(
      site.classes,
      site.subnets.filter(({ network }) => isNew.has(network)),
      hostsByHome,
    ),
  );
  planLeases(plan, site, now);
  noteNextSteps(plan, site);
}

/** By the first subnet that holds an address of theirs. */
function groupByHome({ hosts, subnets }: DhcpSite): Map<ForeignSubnet | undefined, ForeignHost[]> {
  return Map.groupBy(hosts, ({ addresses }) => {
    const points = addresses.map((address) => networkOf(address, bitsOf(familyOf(address))));
    return subnets.find(({ network }) =>
      points.some((point) => point.family === network.family && overlap(point, network)),
    );
  });
}

function noteNextSteps(plan: ImportPlan, site: DhcpSite): void {
  if (site.leases.length === 0 && site.subnets.some(({ pools }) => pools.length > 0))
    plan.notes.add(
      'No leases were read. Without the lease file, addresses that are in use may be offered to other clients.',
    );
  if (site.leases.length > 0)
    plan.notes.add(
      'Stop the old server before you import its leases: from then on Nameplate looks after their names, and removes each when its lease ends.',
    );
  plan.notes.add(
    plan.config.settings(dhcpClass).interfaces?.length
      ? 'DHCP is already on here, so imported networks on its interfaces are served at once.'
      : 'DHCP stays off. Once the old server has stopped, turn it on with "dhcp set interfaces=NAME".',
  );
}

function leasesFixedAddress(
  { network, pools, clientSettings: settings }: ForeignSubnet,
  hosts: ForeignHost[],
): boolean {
  const isInPool = (address: string): boolean =>
    isAddress(address) &&
    familyOf(address) === network.family &&
    pools.some((pool) => overlap(pool, networkOf(address, bitsOf(network.family))));
  return (
    (optionText(settings, 4, Option4.ROUTERS)?.split(',').some(isInPool) ?? false) ||
    hosts.some(({ addresses }) => addresses.some(isInPool))
  );
}
