import { addressFromBigInt, formatNetwork } from '../../base/ip.ts';
import { settingWords } from '../../command/setting-words.ts';
import {
  formatExpression,
  type Expression,
  type Comparison,
  type OptionField,
} from '../../config/class-match/expression.ts';
import type { OfferExplanation } from '../../dhcp/preview/explanation.ts';
import { withColons } from '../../wire/dhcp/identifiers.ts';
import { isConfigurable } from '../../wire/dhcp/option-catalog.ts';
import { RelayOption, Option4 } from '../../wire/dhcp/v4.ts';
import { Option6 } from '../../wire/dhcp/v6.ts';
import type { ForeignSubnet, ForeignClass, ForeignHost } from '../readers/dhcp-site.ts';

/** One kind of client in one subnet. */
export interface SampleClient {
  network: string;
  kind: string;
  /** What follows `dhcp explain`. */
  words: string[];
}

/** What a sample client would get. */
export interface SampleOffer extends Omit<SampleClient, 'words'> {
  address: string | null;
  /** Why it gets none. */
  refusal: string | null;
  router: string | null;
  dnsServers: string | null;
  bootFile: string | null;
  name: string | null;
}

/** A title, and what such a client sends. */
type Kind = [string, Record<string, string>];

const BOOT_FILE = { 4: Option4.BOOT_FILE, 6: 59 };
const MOST_SAMPLES = 500;
const MOST_KINDS = 12;
const MOST_HOSTS = 4;
const LONGEST_KIND = 70;
/** It is locally administered, so no maker's prefix matches it. */
const SAMPLE_MAC = '02005e0053fe';

/** In each subnet: an ordinary client, one for each class and condition, and a host of each sort. */
export function sampleClients(
  classes: ForeignClass[],
  subnets: ForeignSubnet[],
  hostsByHome: Map<ForeignSubnet | undefined, ForeignHost[]>,
): SampleClient[] {
  const declared = new Map(classes.map(({ name, match }) => [name, match]));
  const roaming = kindsOfHosts((hostsByHome.get(undefined) ?? []).filter(({ addresses }) => addresses.length === 0));
  const samplesIn = (subnet: ForeignSubnet): SampleClient[] => {
    const { network } = subnet;
    const usual = {
      link: addressFromBigInt(network.first, network.family),
      mac: SAMPLE_MAC,
      'host-name': 'sample',
      'request-list': network.family === 6 ? [Option6.DNS_SERVERS, BOOT_FILE[6]].join() : undefined,
    };
    const kinds = new Map([
      ['Any other client', {}],
      ...kindsByCondition(subnet, declared),
      ...kindsOfHosts(hostsByHome.get(subnet) ?? []),
      ...roaming,
    ]);
    return Array.from(kinds, ([kind, sent]) => ({
      network: formatNetwork(network),
      kind,
      words: settingWords({ ...usual, ...sent }),
    }));
  };
  return subnets.values().flatMap(samplesIn).take(MOST_SAMPLES).toArray();
}

function kindsByCondition(
  { clientSettings: settings, pools }: ForeignSubnet,
  declared: Map<string, Expression>,
): Kind[] {
  const permits = pools.flatMap(({ clients }) =>
    typeof clients !== 'object' ? [] : clients.kind === 'and' ? clients.operands : clients,
  );
  const conditions = [
    ...[settings, ...pools.flatMap((pool) => pool.clientSettings ?? [])].flatMap(({ conditional }) =>
      conditional.map(({ when }) => when),
    ),
    ...permits.map((each) => (each.kind === 'not' ? each.operand : each)),
  ];
  const kinds = conditions.slice(0, MOST_SAMPLES).flatMap((when): Kind[] => {
    const tests = testsToPass(when, declared);
    const kind = when.kind === 'class' ? `Class ${when.name}` : `Sends ${tests.map(formatExpression).join(' and ')}`;
    return tests.length > 0
      ? [[kind.length > LONGEST_KIND ? `${kind.slice(0, LONGEST_KIND)}…` : kind, optionsToPass(tests)]]
      : [];
  });
  return [...new Map(kinds)].slice(0, MOST_KINDS);
}

/** Hosts that differ only in their names are of one sort. */
function kindsOfHosts(hosts: ForeignHost[]): Kind[] {
  const sorts = Map.groupBy(
    hosts.filter(({ mac, clientId }) => mac ?? clientId),
    ({ clientSettings: own }) =>
      JSON.stringify([[...(own?.values ?? [])].filter(([key]) => key !== 'send-host-name'), own?.conditional.length]),
  );
  return Array.from(sorts.values().take(MOST_HOSTS), ([{ mac, clientId, hostName }]): Kind => {
    const identifier = withColons((mac ?? clientId)!);
    return [`Host ${hostName ?? identifier}`, { [mac ? 'mac' : 'client-id']: identifier }];
  });
}

/** A client that sends nothing else passes most negated tests by itself. */
function testsToPass(condition: Expression, declared: Map<string, Expression>): Comparison[] {
  if (condition.kind === 'comparison') return [{ ...condition, values: condition.values.slice(0, 1) }];
  if (condition.kind === 'not') return [];
  if (condition.kind === 'class')
    return declared.has(condition.name) ? testsToPass(declared.get(condition.name)!, declared) : [];
  return (condition.kind === 'or' ? condition.operands.slice(0, 1) : condition.operands).flatMap((each) =>
    testsToPass(each, declared),
  );
}

function optionsToPass(tests: Comparison[]): Kind[1] {
  const sent = new Map<string, string>();
  for (const { field, from, values } of tests) {
    const name = typeof field === 'string' ? field : wordOf(field);
    const before = (sent.get(name) ?? (name === 'mac' ? SAMPLE_MAC : '')).padEnd(2 * from, '30');
    const hex = values.at(0)?.hex ?? (before ? '' : '01');
    sent.set(name, before.slice(0, 2 * from) + hex + before.slice(2 * from + hex.length));
  }
  return Object.fromEntries(
    Array.from(sent, ([name, hex]) => [
      name,
      name === 'mac' ? hex : name === 'arch' ? String(parseInt(hex, 16)) : `0x${hex}`,
    ]),
  );
}

function wordOf({ space, code }: OptionField): string {
  if (space.includes('relay'))
    return code === RelayOption.CIRCUIT_ID || code === Option6.INTERFACE_ID ? 'circuit-id' : 'remote-id';
  if (space === 'option' && code === Option4.HOST_NAME) return 'host-name';
  return isConfigurable(space === 'option' ? 4 : 6, code) ? `${code}:bytes` : String(code);
}

export function offerTo(
  { network, kind }: SampleClient,
  { offers, refusals, settings }: OfferExplanation,
): SampleOffer {
  const isV4 = !network.includes(':');
  const valueOf = (key: string | number): string | null =>
    settings.find(({ code, name }) => code === key || name === key)?.value ?? null;
  return {
    network,
    kind,
    address: offers.at(0)?.address ?? null,
    refusal: offers.length > 0 ? null : (refusals.at(0)?.reason ?? null),
    router: isV4 ? valueOf(Option4.ROUTERS) : null,
    dnsServers: valueOf(isV4 ? Option4.NAME_SERVERS : Option6.DNS_SERVERS),
    bootFile: valueOf('packet-file-name') ?? valueOf(BOOT_FILE[isV4 ? 4 : 6]),
    name: offers.at(0)?.name ?? null,
  };
}
