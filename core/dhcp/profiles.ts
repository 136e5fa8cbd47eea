import {
  type ClientClass,
  type ClientEntry,
  DEFAULT_CLIENT,
  clientClassClass,
  clientEntryClass,
} from '../config/classes/client.ts';
import { type UpdateConfig, updateConfigClass } from '../config/classes/dhcp-dns-update.ts';
import { dhcpClass } from '../config/classes/dhcp.ts';
import { DEFAULT_POLICY, type PolicyValues, policyClass } from '../config/classes/policy.ts';
import { prefixClass } from '../config/classes/prefix.ts';
import { scopeClass } from '../config/classes/scope.ts';
import type { Config } from '../config/config.ts';
import type { Given } from '../config/object-class.ts';
import { withColons } from '../wire/dhcp/identifiers.ts';
import type { OptionSetting } from '../wire/dhcp/option-catalog.ts';
import { Option4 } from '../wire/dhcp/v4.ts';
import type { Name } from '../wire/dns/names.ts';
import type { Client } from './client.ts';
import { type Subnet, describeSubnet } from './topology.ts';

/** What the client entries and classes say of a client. */
export interface Standing {
  entry?: ClientEntry;
  clientClass?: ClientClass;
  excluded: boolean;
  /** In lower case. */
  criteria: string[];
}

/** A value, and the object that set it: "policy office". */
export interface Sourced<Value> {
  value: Value;
  from: string;
}

/** All the policies that apply to a client in a subnet, merged. */
export interface Profile {
  leaseSeconds: number;
  preferredSeconds: number;
  quarantineSeconds: number;
  options: Map<number, OptionSetting>;
  boot: { server?: string; file?: string; serverName?: string };
  allowsRapidCommit: boolean;
  allowsClientUpdate: boolean;
  allowsDualZone: boolean;
  forward?: UpdateConfig;
  reverse?: UpdateConfig;
  zone?: Sourced<Name>;
  hostName?: Sourced<string>;
}

interface Layer {
  from: string;
  given: Readonly<Given>;
  values: PolicyValues;
}

export const STRANGER: Standing = { excluded: false, criteria: [] };

/** Looks clients up, and merges their policies once for each combination that occurs. */
export class Profiles {
  readonly #config: Config;
  readonly #cache: () => Map<string, Profile>;
  readonly #roll: () => { hasEntries: boolean; matching: ClientClass[] };

  constructor(config: Config) {
    this.#config = config;
    const sources = [policyClass, scopeClass, prefixClass, clientClassClass, clientEntryClass, updateConfigClass];
    this.#cache = config.derived(sources, () => new Map<string, Profile>());
    this.#roll = config.derived([clientEntryClass, clientClassClass], () => ({
      hasEntries: config.all(clientEntryClass).length > 0,
      matching: config
        .all(clientClassClass)
        .filter(({ given }) => Object.keys(given).some((key) => key.startsWith('match-')))
        .sort((one, other) => (one.name < other.name ? -1 : 1)),
    }));
  }

  standingOf(client: Client): Standing {
    const config = this.#config;
    const { hasEntries, matching } = this.#roll();
    if ((!hasEntries && matching.length === 0) || !config.settings(dhcpClass)['client-class']) return STRANGER;
    const entryOf = (hex?: string): ClientEntry | undefined =>
      hex === undefined ? undefined : config.get(clientEntryClass, withColons(hex));
    const classOf = (named?: ClientEntry): ClientClass | undefined =>
      config.get(clientClassClass, named?.values['client-class-name'] ?? '');
    const own = entryOf(client.id) ?? entryOf(client.mac);
    const entry = own ?? config.get(clientEntryClass, DEFAULT_CLIENT);
    const clientClass = classOf(own) ?? matching.find((candidate) => matches(candidate, client)) ?? classOf(entry);
    const criteria = entry?.values['selection-criteria'] ?? clientClass?.values['selection-criteria'] ?? [];
    return {
      entry,
      clientClass,
      excluded: (entry?.values.action ?? clientClass?.values.action) === 'exclude',
      criteria: criteria.map((tag) => tag.toLowerCase()),
    };
  }

  /** With no subnet, the profile is for a DHCPv6 client on a wire that has no prefix. */
  profileOf(subnet: Subnet | undefined, standing: Standing = STRANGER): Profile {
    const cache = this.#cache();
    const key = `${subnet?.class} ${subnet?.name} ${standing.entry?.name ?? ''} ${standing.clientClass?.name ?? ''}`;
    let profile = cache.get(key);
    if (!profile) cache.set(key, (profile = mergePolicies(this.#config, subnet, standing)));
    return profile;
  }
}

function matches({ values }: ClientClass, client: Client): boolean {
  const fits = (key: keyof typeof values & `match-${string}`, test: (wanted: string) => boolean): boolean =>
    values[key] === undefined || test(values[key].bytes.toString('hex'));
  // RFC 3004 puts a length before a user class, and Windows does not.
  const isUserClass = (wanted: string): boolean => [client.userClass, client.userClass?.slice(2)].includes(wanted);
  return (
    fits('match-vendor-class', (wanted) => client.vendorClass?.startsWith(wanted) ?? false) &&
    fits('match-user-class', isUserClass) &&
    fits('match-circuit-id', (wanted) => client.circuitId === wanted) &&
    fits('match-remote-id', (wanted) => client.remoteId === wanted)
  );
}

/** The order of precedence: the client, its class, the subnet, each with its embedded policy first; then `default`. */
function mergePolicies(config: Config, subnet: Subnet | undefined, { entry, clientClass }: Standing): Profile {
  const named = (name: string | undefined): Layer[] =>
    name === undefined ? [] : [{ ...config.get(policyClass, name)!, from: `policy ${name}` }];
  const ofClient: Layer[] = [
    ...(entry ? [{ ...entry, from: `client ${entry.name}` }] : []),
    ...named(entry?.values['policy-name']),
    ...(clientClass ? [{ ...clientClass, from: `client-class ${clientClass.name}` }] : []),
    ...named(clientClass?.values['policy-name']),
  ];
  const ofNetwork: Layer[] = [
    ...(subnet ? [{ ...subnet.object, from: describeSubnet(subnet) }] : []),
    ...named(subnet?.object.values.policy),
    ...named(DEFAULT_POLICY),
  ];
  const layers = [...ofClient, ...ofNetwork];
  const presets = config.get(policyClass, DEFAULT_POLICY)!.values;
  const value = <Key extends keyof PolicyValues>(...keys: Key[]): NonNullable<PolicyValues[Key]> | undefined =>
    firstSet(layers, keys)?.value;
  const isV4 = subnet?.class === 'scope';

  const options = new Map<number, OptionSetting>();
  let hostName: Sourced<string> | undefined;
  for (const { values, given, from } of layers) {
    const settings = values[isV4 ? 'options' : 'v6-options'] ?? [];
    for (const setting of settings) if (!options.has(setting.code)) options.set(setting.code, setting);
    const name = given['host-name'] ?? values.options?.find(({ code }) => code === Option4.HOST_NAME)?.text;
    if (name !== undefined) hostName ??= { value: name, from };
  }

  const [forward, reverse] = (['forward-dnsupdate', 'reverse-dnsupdate'] as const).map((key) =>
    config.get(updateConfigClass, value(key, 'dns-update-config') ?? ''),
  );
  const leaseSeconds = (isV4 ? value('lease-time') : value('valid-lifetime', 'lease-time')) ?? presets['lease-time'];
  return {
    leaseSeconds,
    preferredSeconds: Math.min(leaseSeconds, value('preferred-lifetime') ?? leaseSeconds),
    quarantineSeconds: value('unavailable-timeout') ?? presets['unavailable-timeout'],
    options,
    boot: { server: value('packet-siaddr'), file: value('packet-file-name'), serverName: value('packet-server-name') },
    allowsRapidCommit: value('allow-rapid-commit') ?? presets['allow-rapid-commit'],
    allowsClientUpdate: value('allow-client-a-record-update') ?? presets['allow-client-a-record-update'],
    allowsDualZone: value('allow-dual-zone-dns-update') ?? presets['allow-dual-zone-dns-update'],
    forward,
    reverse,
    // For DHCPv6 the search for a zone starts at the prefix.
    zone: firstSet(isV4 ? layers : ofNetwork, ['forward-zone-name']) ?? zoneOf(forward) ?? zoneOf(reverse),
    hostName,
  };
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
