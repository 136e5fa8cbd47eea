import { UserError } from '../../../base/errors.ts';
import { isAddress, isLoopback } from '../../../base/ip.ts';
import { parseSpan } from '../../../config/classes/dhcp-values.ts';
import { ROOT, parseOwner } from '../../../wire/dns/names.ts';
import { type ClientSettings, clientSettings } from '../client-settings.ts';
import { type DhcpSite, emptySite } from '../dhcp-site.ts';
import { type LeaveOut, orLeaveOut, showKeyword } from '../source.ts';
import type { Directive } from './directives.ts';
import { readHostLine } from './hosts.ts';
import { NAME_SETTERS, NameReader } from './names.ts';
import type { ServerAddress } from './ranges.ts';
import { OPTION_SETTERS } from './settings.ts';
import { readSubnets, type Domain } from './subnets.ts';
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
  const byName = Map.groupBy(directives, ({ name }) => name);
  const valuesOf = (name: string): string[] => (byName.get(name) ?? []).flatMap(({ values }) => values);
  const each = <Result>(pattern: RegExp, read: (directive: Directive) => Result): Result[] =>
    directives
      .filter(({ name }) => pattern.test(name))
      .flatMap((directive) => orLeaveOut(leaveOut, directive, directive.name, () => read(directive)) ?? []);

  const domains = each(/^domain$/, domainOf);
  const names = new NameReader(domains.findLast(({ within }) => !within)?.name);
  each(/^hosts$/, (directive) => names.addHost(directive, directive.values));
  each(NAME_SETTERS, (directive) => names.read(directive));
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
  const dns = { ...names.dns, domains: [...names.dns.domains, ...domains] };
  if (!byName.has('no-resolv') && !dns.upstreams.some(({ domain }) => domain === ROOT))
    dns.lacksUpstreams = {
      place: { file: directives.at(0)?.file ?? 'dnsmasq' },
      why: 'dnsmasq took them from resolv.conf',
    };

  const tags = new Tags();
  each(TAG_SETTERS, (directive) => tags.read(directive));
  const hostLines = each(/^dhcp-host$/, (directive) => readHostLine(directive, names.addressOf, leaveOut));
  const listening = valuesOf('listen-address').filter((address) => isAddress(address) && !isLoopback(address));
  const servesDns = valuesOf('port').at(-1) !== '0';
  const subnets = readSubnets(
    byName.get('dhcp-range') ?? [],
    {
      tags,
      hostLines,
      domains,
      servesDns,
      servers: [...given, ...listening.map((address) => ({ address }))],
      relayedTo: given.filter((server) => server.interface === undefined),
      interfaces: valuesOf('interface'),
      setters: directives.filter(({ name }) => OPTION_SETTERS.test(name)),
      everywhere: serverSettings(byName),
      addressOf: names.addressOf,
    },
    leaveOut,
  );
  return {
    ...emptySite('dnsmasq'),
    subnets,
    hosts: hostLines.flatMap(({ hosts }) => hosts),
    dns: servesDns ? dns : undefined,
  };
}

/** `domain=NAME`, and then a network or two addresses. */
function domainOf(directive: Directive): Domain {
  const [name = '', first, last] = directive.values as (string | undefined)[];
  if (!/^[\w.-]+$/.test(name)) throw new UserError('It is not a domain name');
  const within = first === undefined ? undefined : parseSpan(first.includes('/') ? first : `${first}-${last ?? first}`);
  return { place: directive, name: parseOwner(name), within, isLocal: last === 'local' };
}

function serverSettings(byName: Map<string, Directive[]>): ClientSettings {
  return clientSettings([
    ['ping-clients', String(!byName.has('no-ping'))],
    ...(byName.has('bootp-dynamic') ? [['dynamic-bootp', 'true'] as const] : []),
    ...(byName.has('dhcp-ignore-clid') ? [['identify-by', 'mac'] as const] : []),
  ]);
}
