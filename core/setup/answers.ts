import { quote, UserError } from '../base/errors.ts';
import { addressToBigInt, type Endpoint, type Network } from '../base/ip.ts';
import { didYouMean } from '../base/text.ts';
import { type AddressRange, lifetime } from '../config/classes/dhcp-values.ts';
import { zoneSettings } from '../config/classes/dns.ts';
import { keyClass } from '../config/classes/key.ts';
import { type Upstream, upstream } from '../config/classes/upstream.ts';
import { type MatchElement, matchList } from '../config/match-list.ts';
import {
  address,
  choice,
  endpoint,
  flag,
  list,
  network,
  objectName,
  parseValue,
  text,
  textual,
  type ValueType,
} from '../config/value-types.ts';
import { type Name, parseOwner, ROOT } from '../wire/dns/names.ts';
import type { TsigAlgorithm } from '../wire/dns/tsig.ts';
import type { ExistingConfig } from './existing.ts';
import type { Machine } from './machine.ts';
import { completeSubnet, type MoreSubnet, moreSubnets } from './more-subnets.ts';

export const STARTS = [
  'office',
  'windows-subdomain',
  'windows-shared',
  'dns-elsewhere',
  'dhcp-elsewhere',
  'active-directory',
] as const;
export type Start = (typeof STARTS)[number];

/** Each is also the name of the update policy that it makes. */
export const POLICIES = ['device-records', 'any-record'] as const;
export type Policy = (typeof POLICIES)[number];

export const FIELDS = [
  ...['start', 'interface', 'address', 'subnet', 'first-address', 'last-address', 'router', 'lease-time'],
  ...['dns-server', 'controllers', 'controller-names', 'domain', 'windows-domain', 'forwarders'],
  ...['key', 'secret', 'algorithm', 'acl', 'also-update', 'secondaries', 'policy'],
  ...['scavenge', 'no-refresh', 'refresh', 'start-dhcp', 'more-subnets', 'secure-updates', 'keytab'],
] as const;
export type SetupField = (typeof FIELDS)[number];

/** As they were typed. */
export type Answers = Record<SetupField, string>;
export type ByField = Partial<Record<SetupField, string>>;

export interface Scavenging {
  enabled: boolean;
  noRefresh: number;
  refresh: number;
}

/** The answers as values. A part that the starting point has no use for is absent. */
export interface Choices {
  start: Start;
  interface: string;
  /** This computer's. */
  address: string;
  subnet: Network;
  moreSubnets: MoreSubnet[];
  domain: Name;
  /** With `active-directory`, there is no key and no policy, and these two mean nothing. */
  key: { name: Name; secret?: Buffer; algorithm: TsigAlgorithm };
  policy: Policy;
  dhcp?: { range: AddressRange; router?: string; leaseSeconds: number; confirmed: boolean };
  dns?: {
    forwarders: Upstream[];
    acl: string;
    alsoUpdate: MatchElement[];
    secondaries: string[];
    scavenging: Scavenging;
  };
  outsideDns?: Endpoint;
  /** The name of the keytab, where updates are signed with Kerberos: to this server, or else by it. */
  keytab?: string;
  windows?: { domain: Name; controllers: string[]; names: string[] };
}

const MOST_MORE_SUBNETS = 32;
const LABEL = /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/i;
/** Leaves room for a host's own label. */
const LONGEST_DOMAIN = 189;

/** Stricter than a zone's name, since it becomes part of host names and of other servers' files. */
const hostDomain = textual(
  'a domain name',
  (written): Name => {
    const labels = written.replace(/\.$/, '').split('.');
    if (!labels.every((label) => LABEL.test(label)) || /^\d+$/.test(labels.at(-1)!))
      throw new UserError(
        `${quote(written)} is not a usable name; write words of letters, digits and hyphens, joined by dots`,
      );
    if (written.length > LONGEST_DOMAIN) throw new UserError(`write at most ${LONGEST_DOMAIN} characters`);
    return parseOwner(written);
  },
  String,
);

const hostLabel = textual(
  'a host name',
  (written) => {
    if (LABEL.test(written)) return written.toLowerCase();
    throw new UserError(`${quote(written)} is not a host name; write the part before the first dot, as in dc1`);
  },
  String,
);

export function answersIn(options: Record<string, string>): ByField {
  const stranger = Object.keys(options).find((name) => !FIELDS.includes(name as SetupField));
  if (stranger === undefined) return options;
  const hint = didYouMean(stranger, FIELDS) || ' "setup propose" lists the questions.';
  throw new UserError(`Set-up does not ask for ${quote(stranger)}.${hint}`);
}

/** Begins with a capital and ends with a full stop, as it will stand alone under a field. */
export function asSentence(message: string): string {
  return message.replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1)).replace(/(?<![.?])$/, '.');
}

export interface ReadAnswers {
  /** The fields that this starting point uses. */
  asked: SetupField[];
  problems: ByField;
  /** Absent while there is a problem. */
  choices?: Choices;
}

/** Reads every field, so that one mistake does not hide the next. */
export function readAnswers(answers: Answers, machine: Machine, existing: ExistingConfig): ReadAnswers {
  const asked: SetupField[] = [];
  const problems: ByField = {};
  /** After a problem the value is missing, and what was built from it is thrown away. */
  function read<Value>(field: SetupField, type: ValueType<Value>, ifEmpty: string | { use: Value }): Value {
    asked.push(field);
    const written = answers[field].trim();
    try {
      if (written !== '') return parseValue(type, written);
      if (typeof ifEmpty === 'string') throw new UserError(`Give ${ifEmpty}`);
      return ifEmpty.use;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      problems[field] = asSentence(error.message);
      return undefined as Value;
    }
  }
  const optional = <Value>(field: SetupField, type: ValueType<Value>): Value | undefined =>
    read(field, type, { use: undefined as Value });
  const rangeEnd = (field: SetupField, which: string): bigint =>
    addressToBigInt(read(field, address(4), `the ${which} address to hand out`) ?? '0.0.0.0');
  const interval = zoneSettings['scvg-refresh-interval'].type;

  const start = read('start', choice(STARTS), `a starting point: ${STARTS.join(', ')}`);
  const choices: Choices = {
    start,
    interface: read('interface', text(), 'an interface. If there is none, connect this computer to a network'),
    address: read('address', address(4), 'this computer’s address on the network'),
    subnet: read('subnet', network(4), 'the subnet, as in 192.168.1.0/24'),
    moreSubnets: [],
    domain: read('domain', hostDomain, 'a domain, as in office.internal'),
    key: { name: ROOT, algorithm: 'hmac-sha256' },
    policy: 'device-records',
  };
  if (start !== 'active-directory') {
    choices.key = {
      name: read('key', hostDomain, 'the key a name'),
      secret: optional('secret', keyClass.attributes.secret.type),
      algorithm: read('algorithm', keyClass.attributes.algorithm.type, 'an algorithm'),
    };
    choices.policy = read('policy', choice(POLICIES), POLICIES.join(' or '));
  }
  if (start !== 'dhcp-elsewhere') {
    choices.dhcp = {
      range: { first: rangeEnd('first-address', 'first'), last: rangeEnd('last-address', 'last') },
      router: optional('router', address(4)),
      leaseSeconds: read('lease-time', lifetime, 'a lease time, as in 1d'),
      confirmed: read('start-dhcp', flag, { use: false }),
    };
  }
  if (start === 'dns-elsewhere' || start === 'active-directory')
    choices.outsideDns = read('dns-server', endpoint(53), 'the address of your DNS server');
  else {
    choices.dns = {
      forwarders: read('forwarders', list(upstream), { use: [] }),
      acl: read('acl', objectName, 'the list a name'),
      alsoUpdate: read('also-update', matchList, { use: [] }),
      secondaries: read('secondaries', list(address()), { use: [] }),
      scavenging: {
        enabled: read('scavenge', flag, { use: false }),
        noRefresh: read('no-refresh', interval, 'a length of time, as in 7d'),
        refresh: read('refresh', interval, 'a length of time, as in 7d'),
      },
    };
  }
  const isWindows = start === 'windows-subdomain' || start === 'windows-shared';
  const isSecure = start === 'active-directory' || (isWindows && read('secure-updates', flag, { use: false }));
  if (isSecure) choices.keytab = read('keytab', hostLabel, 'the keytab a name');
  if (isWindows) {
    const shared = start === 'windows-shared';
    choices.windows = {
      domain: shared ? choices.domain : read('windows-domain', hostDomain, 'the name of the Windows domain'),
      controllers: read(
        'controllers',
        list(address(4)),
        isSecure && !shared ? { use: [] } : 'the address of each domain controller',
      ),
      names:
        shared || isSecure
          ? read('controller-names', list(hostLabel), 'the name of each domain controller, as in dc1')
          : [],
    };
  }
  const more = read('more-subnets', moreSubnets, { use: [] }) ?? [];
  if (more.length > MOST_MORE_SUBNETS)
    problems['more-subnets'] = `Give at most ${MOST_MORE_SUBNETS} at a time, and run set-up again for the rest.`;
  const fixed = [choices.outsideDns?.address ?? [], choices.windows?.controllers ?? []].flat();
  choices.moreSubnets = more.map((subnet) => completeSubnet(subnet, fixed, machine, existing));
  return { asked, problems, choices: Object.keys(problems).length === 0 ? choices : undefined };
}

export function subnetsOf({ subnet, moreSubnets }: Choices): Network[] {
  return [subnet, ...moreSubnets.map(({ network }) => network)];
}

/** Where the clients' packets come in. Those of relays are taken to arrive on the first. */
export function interfacesOf(choices: Choices): string[] {
  return [...new Set([choices.interface, ...choices.moreSubnets.flatMap(({ local }) => local?.interface ?? [])])];
}

/** The choices as they would be if a further IPv4 subnet were the first. */
export function choicesOfSubnet<Given extends Choices>(
  choices: Given,
  { network, local, router, range }: MoreSubnet,
): Given {
  const dhcp = choices.dhcp && { ...choices.dhcp, router, range };
  return {
    ...choices,
    subnet: network,
    moreSubnets: [],
    dhcp,
    interface: local?.interface ?? choices.interface,
    address: local?.address ?? choices.address,
  };
}
