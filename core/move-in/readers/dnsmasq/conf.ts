import { UserError } from '../../../base/errors.ts';
import { isAddress, isLoopback, formatNetwork, networkContains, familyOf, type Network } from '../../../base/ip.ts';
import { bareName } from '../../../base/prose.ts';
import { type AddressRange, parseSpan } from '../../../config/classes/dhcp-values.ts';
import { overlap } from '../../../config/classes/scope.ts';
import { ROOT, parseOwner } from '../../../wire/dns/names.ts';
import { overlay, type ClientSettings, clientSettings } from '../client-settings.ts';
import { anyOf, allOf, not, type Condition, KNOWN } from '../conditions.ts';
import { type DhcpSite, emptySite, NO_NAMING, type ForeignDns } from '../dhcp-site.ts';
import { type LeaveOut, orLeaveOut, showKeyword, at } from '../source.ts';
import { type Directive, withoutPrefix } from './directives.ts';
import { readHostLine, type HostLine } from './hosts.ts';
import { NAME_SETTERS, NameReader } from './names.ts';
import { type ServerAddress, readRangeLine } from './ranges.ts';
import { OPTION_SETTERS, settingsOfRange } from './settings.ts';
import { TAG_SETTERS, Tags } from './tags.ts';

const READ_ELSEWHERE =
  /^(dhcp-(range|host|ignore-clid)|domain|hosts|no-ping|no-resolv|bootp-dynamic|listen-address|expand-hosts|port)$/;
/** These change nothing in an answer that a client would notice. */
const MINOR = new RegExp(
  `^(${[
    'log-.*|quiet-.*|user|group|pid-file|no-daemon|keep-in-foreground|enable-[du]bus|interface|except-interface|bind-.*|no-dhcp(v[46])?-interface|local-service',
    'cache-.*|no-negcache|use-stale-cache|.*-ttl|strict-order|all-servers|no-poll|clear-on-reload|resolv-file|dns-.*|edns-packet-max|(min|max|query)-port|no-hosts|no-ident',
    'bogus-priv|domain-needed|filterwin2k|localise-queries|trust-anchor|dnssec-.*|rebind-.*|tftp-.*|ra-param',
    'dhcp-(authoritative|leasefile|lease-max|sequential-ip|no-override|broadcast|fqdn|reply-delay|rapid-commit|duid|scriptuser)|leasefile-ro',
  ].join('|')})$`,
);
const CAUSES: [RegExp, string][] = [
  [/^enable-tftp$/, 'Nameplate has no TFTP server; keep dnsmasq for that, with port=0 and no dhcp-range'],
  [/^pxe-/, 'Nameplate has no PXE menus; give each architecture its boot file with a client class'],
  [/^enable-ra$/, 'Nameplate sends no router advertisements; the router must'],
  [/script$/, 'Nameplate runs no scripts on lease events, but has webhooks'],
  [/^dnssec$/, 'Nameplate does not validate DNSSEC; forward to a resolver that does'],
];

export function readDnsmasqConf(directives: Directive[], given: ServerAddress[], leaveOut: LeaveOut): DhcpSite {
  const site = emptySite('dnsmasq');
  const byName = Map.groupBy(directives, ({ name }) => name);
  const each = <Result>(pattern: RegExp, read: (directive: Directive) => Result): Result[] =>
    directives
      .filter(({ name }) => pattern.test(name))
      .flatMap((directive) => orLeaveOut(leaveOut, directive, directive.name, () => read(directive)) ?? []);
  for (const directive of directives) {
    const { name } = directive;
    if ([READ_ELSEWHERE, TAG_SETTERS, OPTION_SETTERS, NAME_SETTERS].some((pattern) => pattern.test(name))) continue;
    leaveOut(
      directive,
      showKeyword(name),
      CAUSES.find(([pattern]) => pattern.test(name))?.[1] ?? 'Nameplate has no such setting',
      MINOR.test(name) ? 'minor' : undefined,
    );
  }
  const servesDns = byName.get('port')?.at(-1)?.values[0] !== '0';
  const domains = each(/^domain$/, domainOf);
  const names = new NameReader(domains.findLast(({ within }) => !within)?.name);
  each(/^hosts$/, (directive) => names.addHost(directive, directive.values));
  each(NAME_SETTERS, (directive) => names.read(directive));
  names.dns.domains.push(...domains);
  const bare = byName
    .get('hosts')
    ?.find(({ values }) => values.slice(1).some((name) => !name.includes('.') && names.addressOf(name)));
  if (bare && domains.length > 0)
    leaveOut(
      bare,
      'names without their domain',
      'They are answered only in the domain, which clients search by themselves',
      'minor',
    );
  if (!byName.has('no-resolv') && !names.dns.upstreams.some(({ domain }) => domain === ROOT))
    names.dns.lacksUpstreams = {
      place: { file: directives.at(0)?.file ?? 'dnsmasq' },
      why: 'dnsmasq took them from resolv.conf',
    };

  const tags = new Tags();
  each(TAG_SETTERS, (directive) => tags.read(directive));
  const hostLines = each(/^dhcp-host$/, (directive) => readHostLine(directive, names.addressOf, leaveOut));
  const listening = (byName.get('listen-address') ?? [])
    .flatMap(({ values }) => values)
    .filter((address) => isAddress(address) && !isLoopback(address));
  const servers: ServerAddress[] = [...given, ...listening.map((address) => ({ address }))];
  const ranges = (byName.get('dhcp-range') ?? []).flatMap(
    (directive) => at(directive, () => readRangeLine(directive, servers, leaveOut)) ?? [],
  );
  const subnets = [...Map.groupBy(ranges, ({ network }) => formatNetwork(network)).values()];
  const setters = directives.filter(({ name }) => OPTION_SETTERS.test(name));
  const interfaces = (byName.get('interface') ?? []).flatMap(({ values }) => values);
  const isSet = (tag: string): boolean =>
    tags.isSet(tag) || /^(known(-othernet)?|bootp)$/.test(tag) || hostLines.some((line) => line.tags.includes(tag));
  const placed = new Set<string>();

  for (const lines of subnets) {
    const [{ network, place }] = lines;
    const own = servers.find(({ address }) => networkContains(network, address));
    const server =
      own ?? given.find(({ address, interface: name }) => name === undefined && familyOf(address) === network.family);
    const domain =
      domains.findLast(({ within }) => within && overlap(within, lines[0].span ?? network)) ??
      domains.findLast(({ within }) => !within);
    // A request has the name of its interface as a tag, so a tag that nothing sets is taken for one.
    const onLink = [
      own?.interface ?? [],
      subnets.length === 1 ? interfaces : [],
      lines.flatMap(({ needs }) => needs.filter((tag) => !tag.startsWith('!') && !isSet(tag))),
    ].flat();
    const ofHosts = tagsOfHosts(hostLines, network, subnets.length === 1);
    const settings = lines.map((range) => {
      const local = [...onLink, ...range.sets];
      for (const tag of local) placed.add(tag);
      const when = at(range.place, () =>
        tags.where(new Map([...ofHosts, ...local.map((tag) => [tag, true] as const)])),
      );
      const context = {
        range,
        when,
        server: server?.address,
        isOnLink: own !== undefined,
        domain: domain && bareName(domain.name),
        servesDns,
        addressOf: names.addressOf,
      };
      const ignored = anyOf(hostLines.filter(({ isIgnored }) => isIgnored).map(({ matches }) => matches));
      const clients = at(range.place, () => allOf([when(range.needs), not(ignored)]));
      return {
        range,
        clients,
        clientSettings: overlay(
          at(range.place, () => settingsOfRange(setters, context, leaveOut)),
          serverSettings(byName),
        ),
      };
    });
    const shared = [...settings[0].clientSettings.values].filter(([key]) =>
      settings.every((other) => other.clientSettings.values.has(key)),
    );
    site.subnets.push({
      place,
      network,
      pools: settings.flatMap(({ range, ...terms }) =>
        range.span ? { place: range.place, ...range.span, ...terms } : [],
      ),
      clientSettings: { ...settings[0].clientSettings, values: new Map(shared) },
      naming: { ...NO_NAMING, enabled: servesDns && domain !== undefined, domain: domain?.name, overwrites: true },
    });
    if (servesDns && !domain)
      leaveOut(
        place,
        'the names of the clients',
        'dnsmasq answered for them without a domain, which Nameplate needs; run Set-up to choose one',
      );
  }
  for (const directive of setters)
    for (const tag of directive.values
      .filter((value) => /^(tag|net):[^!#]/.test(value))
      .map(withoutPrefix)
      .filter((name) => !isSet(name) && !placed.has(name)))
      leaveOut(
        directive,
        `${directive.name} for the tag ${showKeyword(tag)}`,
        'Nothing sets the tag; if it is an interface, give its dhcp-range the same tag with set:',
      );
  return { ...site, hosts: hostLines.flatMap(({ hosts }) => hosts), dns: servesDns ? names.dns : undefined };
}

/** `domain=NAME`, and then a network or two addresses. */
function domainOf(directive: Directive): ForeignDns['domains'][0] & { within?: AddressRange } {
  const [name = '', first, last] = directive.values as (string | undefined)[];
  if (!/^[\w.-]+$/.test(name)) throw new UserError('It is not a domain name');
  const within = first === undefined ? undefined : parseSpan(first.includes('/') ? first : `${first}-${last ?? first}`);
  return { place: directive, name: parseOwner(name), within, isLocal: last === 'local' };
}

/** A dhcp-host with an address counts only in that address's subnet. */
function tagsOfHosts(lines: HostLine[], network: Network, isOnlySubnet: boolean): [string, Condition][] {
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
    ...Array.from(tagged, ([tag, all]): [string, Condition] => [tag, matching(all.map(({ line }) => line))]),
  ];
}

function serverSettings(byName: Map<string, Directive[]>): ClientSettings {
  return clientSettings([
    ['ping-clients', String(!byName.has('no-ping'))],
    ...(byName.has('bootp-dynamic') ? [['dynamic-bootp', 'true'] as const] : []),
    ...(byName.has('dhcp-ignore-clid') ? [['identify-by', 'mac'] as const] : []),
  ]);
}
