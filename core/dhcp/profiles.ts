import { formatNetwork } from '../base/ip.ts';
import { clientClassClass, clientEntryClass } from '../config/classes/client.ts';
import { type UpdateConfig, updateConfigClass } from '../config/classes/dhcp-dns-update.ts';
import type { Timer } from '../config/classes/dhcp-values.ts';
import { optionDefinitionClass } from '../config/classes/option-definition.ts';
import { DEFAULT_POLICY, type PolicyValues, embeddedPolicy, policyClass } from '../config/classes/policy.ts';
import { prefixClass } from '../config/classes/prefix.ts';
import { type Range, rangeClass } from '../config/classes/range.ts';
import { type Reservation, reservationClass } from '../config/classes/reservation.ts';
import { scopeClass } from '../config/classes/scope.ts';
import type { Config } from '../config/config.ts';
import type { Given, ObjectClass } from '../config/object-class.ts';
import { Option4 } from '../wire/dhcp/v4.ts';
import type { Name } from '../wire/dns/names.ts';
import { UNCLASSIFIED, type Classification } from './classifier.ts';
import { type SourcedOption, mergeOptions } from './merge-options.ts';
import { type Subnet, describeSubnet } from './topology.ts';

/** The classes whose objects have an embedded policy. */
export const CLASSES_WITH_POLICY: ObjectClass[] = [
  scopeClass,
  prefixClass,
  rangeClass,
  reservationClass,
  clientClassClass,
  clientEntryClass,
];

/** A value, and the object that set it: "policy office". */
export interface Sourced<Value> {
  value: Value;
  from: string;
}

/** All the policies that apply to a client in a subnet, merged. */
export interface Profile {
  /** For a client that asks for no time of its own. */
  leaseSeconds: number;
  /** The bounds on what a client may ask for. */
  minLeaseSeconds: number;
  maxLeaseSeconds: number;
  /** DHCPv6's preferred lifetime, where one is set. */
  preferredLimit?: number;
  renewal?: Sourced<Timer>;
  rebinding?: Sourced<Timer>;
  quarantineSeconds: number;
  options: Map<number, SourcedOption>;
  /** The codes of the options that are sent unasked. */
  alwaysSent: Set<number>;
  boot: { server?: string; file?: string; serverName?: string };
  /** The objects that set the lease time and the boot fields. */
  sources: { leaseTime: string; server?: string; file?: string; serverName?: string };
  goesByMac: boolean;
  allowsRapidCommit: boolean;
  allowsClientUpdate: boolean;
  allowsDualZone: boolean;
  forward?: UpdateConfig;
  reverse?: UpdateConfig;
  zone?: Sourced<Name>;
  hostName?: Sourced<string>;
  sentHostName?: string;
}

interface Layer {
  from: string;
  given: Readonly<Given>;
  values: PolicyValues;
}

/** What has settings for one address. The reservation is there only if it is the client's. */
export interface AddressSettings {
  range?: Range;
  reservation?: Reservation;
}

/** Clients choose which classes they are in, and so how many combinations there are. */
export const MOST_CACHED_PROFILES = 10_000;

/** Merges policies, once for each combination that occurs. */
export class Profiles {
  readonly #config: Config;
  readonly #cache: () => Map<string, Profile>;

  constructor(config: Config) {
    this.#config = config;
    const sources = [optionDefinitionClass, policyClass, ...CLASSES_WITH_POLICY, updateConfigClass];
    this.#cache = config.derived(sources, () => new Map<string, Profile>());
  }

  /** With no subnet, the profile is for a DHCPv6 client on a wire that has no prefix. */
  profileOf(
    subnet: Subnet | undefined,
    classification: Classification = UNCLASSIFIED,
    own: AddressSettings = {},
  ): Profile {
    const cache = this.#cache();
    const reservation = own.reservation && hasPolicy(own.reservation) ? own.reservation : undefined;
    let key = `${subnet?.class} ${subnet?.name} ${own.range?.name} ${reservation?.name} ${classification.entry?.name}`;
    for (const { name } of classification.classes) key += ` ${name}`;
    let profile = cache.get(key);
    if (!profile) {
      if (cache.size >= MOST_CACHED_PROFILES) cache.clear();
      cache.set(key, (profile = mergePolicies(this.#config, subnet, classification, { ...own, reservation })));
    }
    return profile;
  }
}

/** Most reservations set no policy, and share the profile of their subnet. */
function hasPolicy({ given }: Reservation): boolean {
  return Object.keys(given).some((key) => key === 'policy' || key in embeddedPolicy);
}

/** In order of precedence, each with its embedded policy before its named one. */
function mergePolicies(
  config: Config,
  subnet: Subnet | undefined,
  { entry, classes }: Classification,
  { range, reservation }: AddressSettings,
): Profile {
  const named = (name: string | undefined): Layer[] =>
    name === undefined ? [] : [{ ...config.get(policyClass, name)!, from: `policy ${name}` }];
  const ofReservation: Layer[] = reservation
    ? [{ ...reservation, from: `reservation ${reservation.name}` }, ...named(reservation.values.policy)]
    : [];
  const isHere = (place: string): boolean =>
    place === range?.name || (subnet !== undefined && place === formatNetwork(subnet.network));
  const classesHere = classes.filter(({ values }) => values['only-in']?.some(isHere) ?? true);
  const ofClient: Layer[] = [
    ...(entry ? [{ ...entry, from: `client ${entry.name}` }] : []),
    ...named(entry?.values['policy-name']),
    ...classesHere.flatMap((each) => [
      { ...each, from: `client-class ${each.name}` },
      ...named(each.values['policy-name']),
    ]),
  ];
  const ofNetwork: Layer[] = [
    ...(range ? [{ ...range, from: `range ${range.name}` }, ...named(range.values.policy)] : []),
    ...(subnet ? [{ ...subnet.object, from: describeSubnet(subnet) }] : []),
    ...named(subnet?.object.values.policy),
    ...named(DEFAULT_POLICY),
  ];
  const layers = [...ofReservation, ...ofClient, ...ofNetwork];
  const defaults = config.get(policyClass, DEFAULT_POLICY)!.values;
  const value = <Key extends keyof PolicyValues>(...keys: Key[]): NonNullable<PolicyValues[Key]> | undefined =>
    firstSet(layers, keys)?.value;
  const isV4 = subnet?.class === 'scope';

  let hostName: Sourced<string> | undefined;
  for (const { values, given, from } of layers) {
    const name = given['host-name'] ?? values.options?.find(({ code }) => code === Option4.HOST_NAME)?.text;
    if (name !== undefined) hostName ??= { value: name, from };
  }

  const [forward, reverse] = (['forward-dnsupdate', 'reverse-dnsupdate'] as const).map((key) =>
    config.get(updateConfigClass, value(key, 'dns-update-config') ?? ''),
  );
  const { leaseTime, ...bounds } = mergeLeaseTimes(layers, isV4, defaults['lease-time']);
  const leaseSeconds = leaseTime.value;
  const [server, file, serverName] = (['packet-siaddr', 'packet-file-name', 'packet-server-name'] as const).map((key) =>
    firstSet(layers, [key]),
  );
  return {
    leaseSeconds,
    ...bounds,
    preferredLimit: value('preferred-lifetime'),
    renewal: firstTimer(layers, 'renewal-time', isV4 ? Option4.RENEWAL_TIME : undefined),
    rebinding: firstTimer(layers, 'rebinding-time', isV4 ? Option4.REBINDING_TIME : undefined),
    quarantineSeconds: value('unavailable-timeout') ?? defaults['unavailable-timeout'],
    ...mergeOptions(config, isV4 ? 4 : 6, layers),
    boot: { server: server?.value, file: file?.value, serverName: serverName?.value },
    sources: {
      leaseTime: leaseTime.from,
      server: server?.from,
      file: file?.from,
      serverName: serverName?.from,
    },
    goesByMac: value('identify-by') === 'mac',
    allowsRapidCommit: value('allow-rapid-commit') ?? defaults['allow-rapid-commit'],
    allowsClientUpdate: value('allow-client-a-record-update') ?? defaults['allow-client-a-record-update'],
    allowsDualZone: value('allow-dual-zone-dns-update') ?? defaults['allow-dual-zone-dns-update'],
    forward,
    reverse,
    // For DHCPv6 the search for a zone starts at the prefix.
    zone:
      firstSet(isV4 ? layers : [...ofReservation, ...ofNetwork], ['forward-zone-name']) ??
      zoneOf(forward) ??
      zoneOf(reverse),
    hostName,
    sentHostName: value('send-host-name'),
  };
}

/** The bounds hold the lease time too. Where different layers set them at odds, the maximum wins. */
function mergeLeaseTimes(
  layers: Layer[],
  isV4: boolean,
  defaultSeconds: number,
): { leaseTime: Sourced<number> } & Pick<Profile, 'minLeaseSeconds' | 'maxLeaseSeconds'> {
  const [least, most] = [firstSet(layers, ['min-lease-time']), firstSet(layers, ['max-lease-time'])];
  let leaseTime = firstSet(layers, isV4 ? ['lease-time'] : ['valid-lifetime', 'lease-time']);
  leaseTime ??= { value: defaultSeconds, from: `policy ${DEFAULT_POLICY}` };
  if (least && leaseTime.value < least.value) leaseTime = { ...least, from: `min-lease-time of ${least.from}` };
  if (most && leaseTime.value > most.value) leaseTime = { ...most, from: `max-lease-time of ${most.from}` };
  return {
    leaseTime,
    minLeaseSeconds: Math.min(least?.value ?? Infinity, leaseTime.value),
    maxLeaseSeconds: most?.value ?? leaseTime.value,
  };
}

/** In DHCPv4 a layer may also set a timer as the option `code`. */
function firstTimer(
  layers: Layer[],
  key: 'renewal-time' | 'rebinding-time',
  code?: number,
): Sourced<Timer> | undefined {
  for (const { values, from } of layers) {
    const option = code === undefined ? undefined : values.options?.find((each) => each.code === code);
    const value = values[key] ?? (option && { seconds: Number(option.text) });
    if (value) return { value, from };
  }
  return undefined;
}

/** The first layer that sets any of the keys decides, and within it the first key. */
function firstSet<Key extends keyof PolicyValues>(
  layers: Layer[],
  keys: Key[],
): Sourced<NonNullable<PolicyValues[Key]>> | undefined {
  for (const { given, values, from } of layers) {
    const key = keys.find((candidate) => candidate in given);
    if (key) return { value: values[key]!, from };
  }
  return undefined;
}

function zoneOf(updateConfig: UpdateConfig | undefined): Sourced<Name> | undefined {
  const value = updateConfig?.values['forward-zone-name'];
  return updateConfig && value ? { value, from: `dhcp-dns-update ${updateConfig.name}` } : undefined;
}
