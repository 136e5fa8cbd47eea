import { isDeepStrictEqual } from 'node:util';
import { UserError } from '../../../base/errors.ts';
import { addressFromBigInt, formatNetwork, parseAddress } from '../../../base/ip.ts';
import { parseOption, findOptionCode } from '../../../wire/dhcp/option-catalog.ts';
import { Option4 } from '../../../wire/dhcp/v4.ts';
import { Option6 } from '../../../wire/dhcp/v6.ts';
import {
  type ClientSettings,
  encapsulated,
  overlayAll,
  clientSettings,
  onlyWhen,
  optionValue,
  type SettingValues,
  alwaysSent,
  suboptionValue,
  optionKey,
} from '../client-settings.ts';
import { type Condition, allOf, compare } from '../conditions.ts';
import { optionOfBytes } from '../option-values.ts';
import { type LeaveOut, orLeaveOut } from '../source.ts';
import { type Directive, SHORTEST_LEASE_SECONDS, withoutPrefix, leading } from './directives.ts';
import { optionNamed, guessBytes, settingsOfOption } from './options.ts';
import type { RangeLine } from './ranges.ts';

const BROADCAST_ADDRESS = 28;
const OWN_ADDRESS = /^(0\.0\.0\.0|\[?::\]?)$/;
export const OPTION_SETTERS = /^dhcp-(option(-force)?|boot|ignore)$/;

/** What a range's settings depend on. */
export interface RangeContext {
  range: RangeLine;
  /** The test for a list of tags. */
  when: (tags: string[]) => Condition;
  /** The old server's address for these clients, and whether it was on their link. */
  server?: string;
  isOnLink: boolean;
  domain?: string;
  servesDns: boolean;
  /** Looks a name up in the hosts files. */
  addressOf: (name: string) => string | undefined;
}

interface Layer {
  tags: string[];
  test: Condition;
  values: [string, string][];
}

/** What the clients of one range are given. */
export function settingsOfRange(directives: Directive[], context: RangeContext, leaveOut: LeaveOut): ClientSettings {
  const { range, when } = context;
  const layers = directives.flatMap((directive) => {
    const layer = orLeaveOut(leaveOut, directive, directive.name, () => layerOf(directive, context));
    if (!layer) return [];
    // A tag of the client's own comes before the range's, and any tag before none. dhcp-boot has the last word.
    const rank =
      layer.tags.length === 0
        ? 0
        : directive.name !== 'dhcp-boot' && layer.tags.some((tag) => range.sets.includes(tag))
          ? 1
          : 2;
    return { ...layer, directive, rank: rank + (directive.name === 'dhcp-boot' ? 3 : 0) };
  });
  const merged: { directive: Directive; label: string; test: Condition; values: [string, string][] }[] = [];
  for (const { directive, tags, test, values } of layers.sort((one, other) => one.rank - other.rank)) {
    const whole = orLeaveOut(leaveOut, directive, directive.name, () => allOf([test, when(tags)])) ?? false;
    if (whole === false) continue;
    if (whole !== true && values.some(([, value]) => value === ''))
      leaveOut(directive, directive.name, 'Nameplate cannot withhold an option from some clients of a subnet');
    else if (isDeepStrictEqual(merged.at(-1)?.test, whole)) merged.at(-1)!.values.push(...values);
    else
      merged.push({
        directive,
        label: tags.join('-').replaceAll('!', 'not-') || 'vendor',
        test: whole,
        values: [...values],
      });
  }
  const { values, conditional } = encapsulated(
    overlayAll([
      clientSettings(defaultsOf(context)),
      ...merged.map((each) => onlyWhen(each.test, clientSettings(each.values), each.directive, each.label)),
    ]),
  );
  noteMissingDefaults(values, context, leaveOut);
  return { values: new Map([...values].filter(([, value]) => value !== '')), conditional };
}

function defaultsOf({
  range: { network, seconds, broadcast },
  server,
  isOnLink,
  domain,
  servesDns,
}: RangeContext): [string, string][] {
  const { family } = network;
  const options: [number, string | undefined | false][] =
    family === 6
      ? [[Option6.DNS_SERVERS, servesDns && server]]
      : [
          [BROADCAST_ADDRESS, broadcast ?? addressFromBigInt(network.last, 4)],
          [Option4.ROUTERS, isOnLink && server],
          [Option4.NAME_SERVERS, servesDns && server],
          [Option4.DOMAIN_NAME, domain],
        ];
  return [
    ['lease-time', String(seconds)],
    ['min-lease-time', String(SHORTEST_LEASE_SECONDS)],
    ...(family === 6 ? [['rebinding-time', '87.5%'] satisfies [string, string]] : []),
    ...options.flatMap(([code, value]) =>
      value ? [optionValue(family, parseOption(family, String(code), value))] : [],
    ),
  ];
}

function noteMissingDefaults(
  values: SettingValues,
  { range: { place, network }, server, servesDns }: RangeContext,
  leaveOut: LeaveOut,
): void {
  const name = formatNetwork(network);
  const remedy = 'give the old server’s address with server=ADDR/LENGTH';
  if (network.family === 4 && !values.has(optionKey(4, Option4.ROUTERS)))
    leaveOut(
      place,
      `the router of ${name}`,
      server
        ? 'dnsmasq gave the address of the relay; set the option routers on the scope'
        : `dnsmasq gave its own address; ${remedy}`,
    );
  if (
    servesDns &&
    !values.has(network.family === 4 ? optionKey(4, Option4.NAME_SERVERS) : optionKey(6, Option6.DNS_SERVERS))
  )
    leaveOut(place, `the DNS server of ${name}`, `dnsmasq gave its own address; ${remedy}`);
}

function layerOf(directive: Directive, context: RangeContext): Layer | undefined {
  const { name, values, written } = directive;
  if (name === 'dhcp-ignore') return { tags: values.map(withoutPrefix), test: true, values: [['action', 'exclude']] };
  const [prefixes, rest] = leading(values, name === 'dhcp-boot' ? /^(tag|net):/ : /^(?!\d+$|option6?:)/);
  const carrier = prefixes.find((each) => /^(vendor|encap|vi-encap):/.test(each));
  const tags = prefixes.filter((each) => each !== carrier).map(withoutPrefix);
  if (name === 'dhcp-boot')
    return context.range.network.family === 4 ? { tags, test: true, values: bootSettings(rest, context) } : undefined;
  if (rest.length === 0) throw new UserError('It names no option');
  const option = carrier ? { family: 4 as const, code: Number(rest[0]) } : optionNamed(rest[0]);
  if (option.family !== context.range.network.family) return undefined;
  const withOwnAddress = (all: string[]): string[] =>
    all.slice(prefixes.length + 1).map((value) => {
      if (
        !OWN_ADDRESS.test(value) ||
        carrier ||
        option.code === Option4.CLASSLESS_ROUTES ||
        option.code === Option4.MICROSOFT_ROUTES
      )
        return value;
      if (!context.server)
        throw new UserError('It stands for the old server’s address; give that with server=ADDR/LENGTH');
      return context.server;
    });
  const [raw, texts] = [withOwnAddress(written), withOwnAddress(values)];
  if (carrier) return { tags, ...encapsulation(carrier, option.code, guessBytes(raw, texts), name.endsWith('force')) };
  const settings = settingsOfOption(option, raw, texts);
  const isOption = settings[0][0].startsWith('option ') && settings[0][1] !== '';
  // For a client that does not ask for these two, dnsmasq puts them in the header.
  const header =
    option.family === 4 &&
    isOption &&
    { [Option4.BOOT_FILE]: 'packet-file-name', [Option4.BOOT_SERVER_NAME]: 'packet-server-name' }[option.code];
  if (header)
    settings.push(
      [header, texts[0]],
      ...(context.server && header === 'packet-file-name'
        ? [['packet-siaddr', context.server] as [string, string]]
        : []),
    );
  return {
    tags,
    test: true,
    values: [...settings, ...(name.endsWith('force') && isOption ? [alwaysSent(option.family, option.code)] : [])],
  };
}

function encapsulation(carrier: string, code: number, bytes: Buffer, isForced: boolean): Omit<Layer, 'tags'> {
  const [, kind, argument] = /^([^:]*):(.*)$/s.exec(carrier)!;
  const outer = kind === 'vendor' ? 43 : kind === 'encap' ? findOptionCode(4, argument) : 125;
  const space = `${kind}-${Buffer.from(argument).toString('hex')}`;
  return {
    test: kind !== 'vendor' || argument === '' || compare('vendor-class', 'contains', [Buffer.from(argument)]),
    values: [
      suboptionValue(space, code, bytes),
      [`container 4 ${outer}`, kind === 'vi-encap' ? `${space} ${argument}` : space],
      ...(isForced ? [alwaysSent(4, outer)] : []),
      ...(kind === 'vendor' && argument
        ? [optionValue(4, optionOfBytes(4, Option4.VENDOR_CLASS, Buffer.from(argument)))]
        : []),
    ],
  };
}

function bootSettings(
  [file, serverName, address]: (string | undefined)[],
  { server, addressOf }: RangeContext,
): [string, string][] {
  const bootServer = address && !OWN_ADDRESS.test(address) ? parseAddress(addressOf(address) ?? address, 4) : server;
  if (!file) throw new UserError('It names no file');
  if (!bootServer)
    throw new UserError('Its boot server is the old server; give that one’s address with server=ADDR/LENGTH');
  return [
    ['packet-file-name', file],
    ['packet-siaddr', bootServer],
    optionValue(4, parseOption(4, String(Option4.BOOT_FILE), file)),
    ...(serverName
      ? [
          ['packet-server-name', serverName] as [string, string],
          optionValue(4, parseOption(4, String(Option4.BOOT_SERVER_NAME), serverName)),
        ]
      : []),
  ];
}
