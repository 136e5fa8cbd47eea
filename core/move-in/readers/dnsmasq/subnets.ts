import { formatNetwork, networkContains, familyOf, type Network } from '../../../base/ip.ts';
import { bareName } from '../../../base/prose.ts';
import type { AddressRange } from '../../../config/classes/dhcp-values.ts';
import { overlap } from '../../../config/classes/scope.ts';
import { type ClientSettings, overlay } from '../client-settings.ts';
import { type Condition, anyOf, allOf, not, KNOWN } from '../conditions.ts';
import { type ForeignDns, type ForeignSubnet, NO_NAMING } from '../dhcp-site.ts';
import { type LeaveOut, at, showKeyword } from '../source.ts';
import { type Directive, withoutPrefix } from './directives.ts';
import type { HostLine } from './hosts.ts';
import { type ServerAddress, readRangeLine, type RangeLine } from './ranges.ts';
import { type RangeContext, settingsOfRange } from './settings.ts';
import { Tags } from './tags.ts';

export type Domain = ForeignDns['domains'][0] & { within?: AddressRange };

/** What the rest of the configuration says. */
export interface ConfContext extends Pick<RangeContext, 'servesDns' | 'addressOf'> {
  tags: Tags;
  hostLines: HostLine[];
  domains: Domain[];
  servers: ServerAddress[];
  /** The addresses that the operator gave, one of which relays sent to. */
  relayedTo: ServerAddress[];
  interfaces: string[];
  /** The lines that set options. */
  setters: Directive[];
  everywhere: ClientSettings;
}

/** A subnet is the `dhcp-range` lines of one network. */
export function readSubnets(directives: Directive[], context: ConfContext, leaveOut: LeaveOut): ForeignSubnet[] {
  const { tags, hostLines, servers, setters, interfaces } = context;
  const ranges = directives.flatMap(
    (directive) => at(directive, () => readRangeLine(directive, servers, leaveOut)) ?? [],
  );
  const groups = [...Map.groupBy(ranges, ({ network }) => formatNetwork(network)).values()];
  const ofHosts = new Set(['known', 'known-othernet', 'bootp', ...hostLines.flatMap((line) => line.tags)]);
  const isSet = (tag: string): boolean => tags.isSet(tag) || ofHosts.has(tag);
  const placed = new Set(ranges.flatMap(({ sets }) => sets));
  const subnets = groups.map((lines) => {
    // A request has the name of its interface as a tag, so a tag that nothing sets is taken for one.
    const onLink = [
      servers.find(({ address }) => networkContains(lines[0].network, address))?.interface ?? [],
      groups.length === 1 ? interfaces : [],
      lines.flatMap(({ needs }) => needs.filter((tag) => !tag.startsWith('!') && !isSet(tag))),
    ].flat();
    for (const tag of onLink) placed.add(tag);
    const local = [
      ...tagsOfHosts(hostLines, lines[0].network, groups.length === 1),
      ...onLink.map((tag): LocalTag => [tag, true]),
    ];
    return at(lines[0].place, () => subnetOf(lines, local, context, leaveOut));
  });
  for (const directive of setters) {
    const named = directive.values.filter((value) => /^(tag|net):[^!#]/.test(value)).map(withoutPrefix);
    for (const tag of named.filter((name) => !isSet(name) && !placed.has(name)))
      leaveOut(
        directive,
        `${directive.name} for the tag ${showKeyword(tag)}`,
        'Nothing sets the tag; if it is an interface, give its dhcp-range the same tag with set:',
      );
  }
  return subnets;
}

/** A tag that depends on the network, and who has it there. */
type LocalTag = [string, Condition];

function subnetOf(lines: RangeLine[], local: LocalTag[], context: ConfContext, leaveOut: LeaveOut): ForeignSubnet {
  const { tags, hostLines, domains, servers, relayedTo, setters, everywhere, servesDns, addressOf } = context;
  const [{ network, place, span = network }] = lines;
  const own = servers.find(({ address }) => networkContains(network, address));
  const server = (own ?? relayedTo.find(({ address }) => familyOf(address) === network.family))?.address;
  const domain = (
    domains.findLast(({ within }) => within && overlap(within, span)) ?? domains.findLast(({ within }) => !within)
  )?.name;
  const ignored = anyOf(hostLines.filter(({ isIgnored }) => isIgnored).map(({ matches }) => matches));
  const ranges = lines.map((range) => {
    const when = tags.where(new Map([...local, ...range.sets.map((tag): LocalTag => [tag, true])]));
    const settings = settingsOfRange(
      setters,
      { range, when, server, isOnLink: own !== undefined, domain: domain && bareName(domain), servesDns, addressOf },
      leaveOut,
    );
    return { range, clients: allOf([when(range.needs), not(ignored)]), clientSettings: overlay(settings, everywhere) };
  });
  const [{ clientSettings: first }] = ranges;
  const shared = [...first.values].filter(([key]) => ranges.every((other) => other.clientSettings.values.has(key)));
  if (servesDns && !domain)
    leaveOut(
      place,
      'the names of the clients',
      'dnsmasq answered for them without a domain, which Nameplate needs; run Set-up to choose one',
    );
  return {
    place,
    network,
    pools: ranges.flatMap(({ range, ...terms }) => (range.span ? { place: range.place, ...range.span, ...terms } : [])),
    clientSettings: { ...first, values: new Map(shared) },
    naming: { ...NO_NAMING, enabled: servesDns && domain !== undefined, domain, overwrites: true },
  };
}

/** A dhcp-host with an address counts only in that address's subnet. */
function tagsOfHosts(lines: HostLine[], network: Network, isOnlySubnet: boolean): LocalTag[] {
  const applies = ({ addresses }: HostLine): boolean =>
    addresses.length === 0 || addresses.some((address) => networkContains(network, address));
  const [here, away] = [lines.filter(applies), lines.filter((line) => !applies(line))];
  const matching = (some: HostLine[]): Condition => anyOf(some.map(({ matches }) => matches));
  const isPlain = isOnlySubnet && away.length === 0 && here.every(({ hosts }) => hosts.length > 0);
  const tagged = Map.groupBy(
    here.flatMap((line) => line.tags.map((tag) => ({ tag, line }))),
    ({ tag }) => tag,
  );
  return [
    ['known', isPlain ? KNOWN : matching(here)],
    ['known-othernet', allOf([matching(away), not(matching(here))])],
    ...Array.from(tagged, ([tag, all]): LocalTag => [tag, matching(all.map(({ line }) => line))]),
  ];
}
