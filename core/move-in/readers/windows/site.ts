import { UserError, quote } from '../../../base/errors.ts';
import { type Family, parseNetwork, networkOf, parseAddress } from '../../../base/ip.ts';
import { type AddressRange, INFINITE_SECONDS } from '../../../config/classes/dhcp-values.ts';
import { without } from '../../../config/classes/scope.ts';
import { readMac, parseIdentifier } from '../../../wire/dhcp/identifiers.ts';
import { clientSettings, overlay, type ClientSettings, overlayAll } from '../client-settings.ts';
import { type Condition, allOf, not } from '../conditions.ts';
import { type DhcpSite, emptySite, type Pool, NO_NAMING, type ForeignHost } from '../dhcp-site.ts';
import { lengthOfMask } from '../option-values.ts';
import { type SourceText, type LeaveOut, errorAt, at, orLeaveOut } from '../source.ts';
import { parseXml, XmlNode, listUnread } from '../xml.ts';
import { WindowsOptions } from './options.ts';
import { readPolicies, filterOf, type WindowsPolicy, rangeOf } from './policies.ts';

/** These describe, or change nothing in an answer that a client would notice. */
const UNREMARKABLE = /^(name|description|nap.*|nps.*|maxbootpclients|delay|statelessstore|preference|iaid|type)$/;
const LIFETIMES_6 = [
  ['validlifetime', 'lease-time'],
  ['preferredlifetime', 'preferred-lifetime'],
  ['t1', 'renewal-time'],
  ['t2', 'rebinding-time'],
];

/** Reads what PowerShell's Export-DhcpServer writes. */
export function readWindows(source: SourceText, leaveOut: LeaveOut): DhcpSite {
  const root = parseXml(source);
  if (root.name !== 'dhcpserver') throw errorAt(root.place, 'It is not a file that Export-DhcpServer wrote');
  const site = emptySite('windows');
  for (const family of [4, 6] as const)
    for (const server of root.all(`ipv${family}`)) new FamilyReader(server, family, site, leaveOut).read();
  if (site.subnets.length > 0)
    leaveOut(
      root.place,
      'the updates of DNS',
      'The file does not say where they went; run Set-up with "DHCP here, names in Active Directory"',
    );
  return site;
}

class FamilyReader {
  readonly #server: XmlNode;
  readonly #family: Family;
  readonly #site: DhcpSite;
  readonly #leaveOut: LeaveOut;
  readonly #options: WindowsOptions;
  readonly #links = new Map<string, object>();

  constructor(server: XmlNode, family: Family, site: DhcpSite, leaveOut: LeaveOut) {
    this.#server = server;
    this.#family = family;
    this.#site = site;
    this.#leaveOut = leaveOut;
    this.#options = new WindowsOptions(server, family, leaveOut);
  }

  read(): void {
    const server = this.#server;
    const pings = clientSettings([['ping-clients', String(Number(server.text('conflictdetectionattempts')) > 0)]]);
    const global = overlay(pings, this.#options.settingsOf(server));
    const policies = readPolicies(server, this.#options, this.#leaveOut);
    const filter = filterOf(server);
    this.#site.clientSettings[this.#family] = global;
    for (const scope of server.all('scopes/scope')) {
      if (scope.text('state')?.toLowerCase() === 'inactive')
        this.#leaveOut(
          scope.place,
          `scope ${scope.text('scopeid') ?? scope.text('prefix')}`,
          'It was not active',
          'minor',
        );
      else this.#scope(scope, global, policies, filter);
    }
    listUnread([server], UNREMARKABLE, this.#leaveOut);
  }

  #scope(node: XmlNode, global: ClientSettings, serverPolicies: WindowsPolicy[], filter: Condition): void {
    const [family, { place }] = [this.#family, node];
    const network = at(place, () =>
      family === 4
        ? parseNetwork(`${node.text('scopeid')}/${lengthOfMask(node.text('subnetmask') ?? '')}`, 4)
        : networkOf(parseAddress(node.text('prefix') ?? '', 6), Number(node.text('prefixlength') ?? 64) % 129 || 64),
    );
    const times = (family === 4 ? [['leaseduration', 'lease-time']] : LIFETIMES_6).flatMap(([name, attribute]) =>
      node.texts(name).map((text) => [attribute, String(at(place, () => secondsOfSpan(text)))] as const),
    );
    const own = clientSettings([
      ...times,
      ...(/^(both|bootp)$/i.test(node.text('type') ?? '') ? [['dynamic-bootp', 'true'] as const] : []),
    ]);
    const policies = readPolicies(node, this.#options, this.#leaveOut);
    const settings = overlayAll([
      global,
      own,
      this.#options.settingsOf(node),
      ...[...policies, ...serverPolicies].reverse().map((policy) => policy.settings),
    ]);
    const cut = (ranges: AddressRange[], cuts: AddressRange[]): AddressRange[] =>
      cuts.reduce((rest, each) => rest.flatMap((range) => without(range, each)), ranges);
    const excluded = node.all('exclusionranges/iprange').map((range) => rangeOf(range, family));
    const whole = family === 4 ? rangeOf(node, 4) : { first: network.first, last: network.last };
    // A client that meets a policy with ranges gets an address only from those.
    const withRanges = policies.filter(({ ranges }) => ranges.length > 0);
    const poolsOf = (ranges: AddressRange[], clients: Condition): Pool[] =>
      cut(ranges, excluded).map((range) => ({ ...range, place, clients: allOf([filter, clients]) }));
    const pools = [
      ...withRanges.flatMap(({ ranges, when }) => poolsOf(ranges, when)),
      ...poolsOf(
        cut(
          [whole],
          withRanges.flatMap(({ ranges }) => ranges),
        ),
        allOf(withRanges.map(({ when }) => not(when))),
      ),
    ];
    const superscope = node.text('superscopename');
    if (superscope && !this.#links.has(superscope)) this.#links.set(superscope, place);
    this.#site.subnets.push({
      place,
      network,
      pools,
      clientSettings: settings,
      naming: NO_NAMING,
      link: this.#links.get(superscope ?? ''),
    });
    for (const each of node.all('reservations/reservation'))
      orLeaveOut(this.#leaveOut, each.place, `reservation ${each.text('ipaddress')}`, () => this.#reservation(each));
    for (const each of node.all('leases/lease'))
      orLeaveOut(this.#leaveOut, each.place, `lease ${each.text('ipaddress')}`, () => this.#lease(each));
    listUnread([node], UNREMARKABLE, this.#leaveOut);
  }

  #reservation(node: XmlNode): void {
    const name = node.text('name');
    this.#site.hosts.push({
      place: node.place,
      addresses: [parseAddress(node.text('ipaddress') ?? '', this.#family)],
      ...identityOf(node),
      // It may be any label that an administrator typed, or the name in full.
      hostName: /^[\w.-]+$/.test(name ?? '') ? name!.split('.')[0] : undefined,
      clientSettings: this.#options.settingsOf(node),
    });
    listUnread([node], UNREMARKABLE, this.#leaveOut);
  }

  #lease(node: XmlNode): void {
    const [state = 'active', ends] = [node.text('addressstate')?.toLowerCase(), node.text('leaseexpirytime')];
    if (state === 'declined') throw new UserError('Something else was using the address; here it is free');
    if (state !== 'active') return;
    const expires =
      ends === undefined ? Infinity : Date.parse(ends.replace(' ', 'T') + (/(Z|[+-]\d\d:\d\d)$/.test(ends) ? '' : 'Z'));
    if (Number.isNaN(expires) || !/^\d{4}-/.test(ends ?? '0000-'))
      throw new UserError('Its end is not a date such as 2030-01-31T18:00:00Z');
    const iaid = this.#family === 6 ? Number(node.text('iaid')) : undefined;
    this.#site.leases.push({
      place: node.place,
      address: parseAddress(node.text('ipaddress') ?? '', this.#family),
      ...identityOf(node),
      iaid,
      expires,
      hostName: node.text('hostname')?.split('.')[0],
    });
  }
}

function identityOf(node: XmlNode): Pick<ForeignHost, 'mac' | 'clientId'> {
  const [id, duid] = [node.text('clientid'), node.text('clientduid')];
  const mac = duid === undefined ? readMac(id ?? '') : undefined;
  return mac ? { mac } : { clientId: parseIdentifier(duid ?? id ?? '') };
}

/** A .NET TimeSpan, such as 8.00:00:00. Its largest value stands for no end. */
function secondsOfSpan(text: string): number {
  const [, days = '0', ...rest] = /^(?:(\d{1,8})\.)?(\d\d):(\d\d):(\d\d)(?:\.\d+)?$/.exec(text) ?? [];
  if (rest.length === 0) throw new UserError(`${quote(text)} is not a length of time such as 8.00:00:00`);
  const seconds = rest.reduce((sum, part, index) => sum * (index === 0 ? 24 : 60) + Number(part), Number(days));
  return seconds === 0 ? INFINITE_SECONDS : Math.min(seconds, INFINITE_SECONDS);
}
