import { UserError } from '../../base/errors.ts';
import { type Attributes, type ObjectClass, type Values, defineClass } from '../object-class.ts';
import { DNS_TOO } from '../roles.ts';
import { address, choice, domainName, duration, flag, reference } from '../value-types.ts';
import { type Timer, formatLifetime, headerText, lifetime, timer } from './dhcp-values.ts';
import { alwaysSendAttribute, optionsAttribute } from './option-lists.ts';

export const DEFAULT_POLICY = 'default';

const updateConfigReference = reference('dhcp-dns-update');

function checkBelowMaximum(least: number, others: Readonly<Record<string, unknown>>): void {
  const most = others['max-lease-time'] as number | undefined;
  if (most !== undefined && least > most)
    throw new UserError(`${formatLifetime(least)} is longer than max-lease-time, ${formatLifetime(most)}`);
}

/** A time and a share can be compared only once the lease is known. */
function checkBeforeRebinding(renewal: Timer, others: Readonly<Record<string, unknown>>): void {
  const rebinding = others['rebinding-time'] as Timer | undefined;
  if (!rebinding || 'percent' in renewal !== 'percent' in rebinding) return;
  const amount = (each: Timer): number => ('percent' in each ? each.percent : each.seconds);
  if (amount(renewal) >= amount(rebinding))
    throw new UserError(`${timer.format(renewal)} is not before rebinding-time, ${timer.format(rebinding)}`);
}

/**
 * A policy's settings. Scopes, prefixes, clients and client classes have them too, as their embedded policy.
 * They have no defaults there, because one that is unset is left to the next policy in line.
 */
const commonSettings = {
  'lease-time': { type: lifetime, label: 'Lease time', help: 'How long a lease lasts.' },
  'min-lease-time': {
    type: lifetime,
    label: 'Shortest lease time',
    help: 'A client that asks for less than the lease time gets what it asks for, down to this.',
    validate: checkBelowMaximum,
  },
  'max-lease-time': {
    type: lifetime,
    label: 'Longest lease time',
    help: 'A client that asks for more than the lease time gets what it asks for, up to this.',
  },
  'renewal-time': {
    type: timer,
    label: 'Renew after (T1)',
    help: 'When a client asks this server to extend its lease. When unset, it is half of the lease.',
    validate: checkBeforeRebinding,
  },
  'rebinding-time': {
    type: timer,
    label: 'Rebind after (T2)',
    help: 'When a client asks any server to extend its lease. When unset, it is 87.5% of the lease, or 80% in DHCPv6.',
  },
  'dns-update-config': {
    type: updateConfigReference,
    label: 'DNS update configuration',
    help: 'Publishes the clients’ names, forward and reverse.',
  },
  'forward-dnsupdate': {
    type: updateConfigReference,
    label: 'Forward update configuration',
    help: 'Takes the place of dns-update-config for A and AAAA records.',
  },
  'reverse-dnsupdate': {
    type: updateConfigReference,
    label: 'Reverse update configuration',
    help: 'Takes the place of dns-update-config for PTR records.',
  },
  'forward-zone-name': {
    type: domainName,
    alsoNeeds: { ...DNS_TOO, unless: (zone) => zone === undefined },
    label: 'Forward zone',
    help: 'Takes the place of the update configuration’s forward zone.',
  },
  'allow-client-a-record-update': {
    type: flag,
    label: 'Clients may register themselves',
    help: 'A client may write its own A or AAAA record if it asks to. The server still writes the PTR record.',
  },
  'allow-dual-zone-dns-update': {
    type: flag,
    label: 'Register in two zones',
    help: 'A client may register itself in its own zone, and the server registers it in the forward zone too.',
  },
  'unavailable-timeout': {
    type: duration('1s', '365d'),
    label: 'Quarantine',
    help: 'How long an address is kept out of use after a client declines it or it answers a ping.',
  },
} as const satisfies Attributes;

const v4Settings = {
  options: { ...optionsAttribute(4), label: 'Options', help: 'The DHCPv4 options that clients are given.' },
  'always-send': {
    ...alwaysSendAttribute(4),
    label: 'Options sent unasked',
    help: 'DHCPv4 options that a client gets even if it does not ask for them.',
  },
  'packet-siaddr': { type: address(4), label: 'Boot server', help: 'The server that a client boots from.' },
  'packet-file-name': { type: headerText(127), label: 'Boot file', help: 'The file that a client boots.' },
  'packet-server-name': { type: headerText(63), label: 'Boot server name', help: 'The boot server’s host name.' },
  'send-host-name': {
    type: headerText(255),
    label: 'Host name to send',
    help: 'The client is told this host name (option 12), in place of its name in DNS.',
  },
} as const satisfies Attributes;

const v6Settings = {
  'v6-options': { ...optionsAttribute(6), label: 'DHCPv6 options', help: 'The DHCPv6 options that clients are given.' },
  'v6-always-send': {
    ...alwaysSendAttribute(6),
    label: 'DHCPv6 options sent unasked',
    help: 'DHCPv6 options that a client gets even if it does not ask for them.',
  },
  'valid-lifetime': {
    type: lifetime,
    label: 'DHCPv6 valid lifetime',
    help: 'Takes the place of lease-time for DHCPv6.',
  },
  'preferred-lifetime': {
    type: lifetime,
    label: 'DHCPv6 preferred lifetime',
    help: 'How long an address is used for new connections. The valid lifetime is both the default and the maximum.',
  },
  'allow-rapid-commit': {
    type: flag,
    label: 'Allow Rapid Commit',
    help: 'Leases at once to a DHCPv6 client that asks to skip the Advertise. Turn it off where two servers share a link.',
  },
} as const satisfies Attributes;

/** These are needed before an address is chosen, so a range or a reservation cannot have them. */
const identitySettings = {
  'identify-by': {
    type: choice(['client-id', 'mac']),
    label: 'Tell clients apart by',
    help: 'With mac, the client identifier or DUID is ignored wherever the MAC address is known.',
  },
} as const satisfies Attributes;

export const embeddedPolicy4 = { ...commonSettings, ...identitySettings, ...v4Settings };
export const embeddedPolicy6 = { ...commonSettings, ...identitySettings, ...v6Settings };
export const embeddedPolicy = { ...commonSettings, ...identitySettings, ...v4Settings, ...v6Settings };
/** The embedded policy of a range or a reservation. */
export const addressPolicy = { ...commonSettings, ...v4Settings, ...v6Settings };

/** Anything that holds policy settings, named or embedded. */
export type PolicyValues = Partial<Values<typeof embeddedPolicy>>;

const namedPolicy = {
  ...embeddedPolicy,
  'lease-time': { ...embeddedPolicy['lease-time'], defaultValue: '1d', basic: true },
  'dns-update-config': { ...embeddedPolicy['dns-update-config'], basic: true },
  'allow-client-a-record-update': {
    ...embeddedPolicy['allow-client-a-record-update'],
    defaultValue: 'true',
    basic: true,
  },
  'allow-dual-zone-dns-update': { ...embeddedPolicy['allow-dual-zone-dns-update'], defaultValue: 'false' },
  'unavailable-timeout': { ...embeddedPolicy['unavailable-timeout'], defaultValue: '1d' },
  'identify-by': { ...embeddedPolicy['identify-by'], defaultValue: 'client-id' },
  options: { ...embeddedPolicy.options, basic: true },
  'allow-rapid-commit': { ...embeddedPolicy['allow-rapid-commit'], defaultValue: 'true' },
} as const satisfies Attributes;

export const policyClass: ObjectClass<typeof namedPolicy> = defineClass({
  name: 'policy',
  title: 'DHCP policy',
  help: 'Lease times, options and naming for clients. Whatever a policy leaves unset comes from the policy named default.',
  area: 'dhcp',
  builtIn: [DEFAULT_POLICY],
  attributes: namedPolicy,
  inheritsFrom: (_, config) => [config.get(policyClass, DEFAULT_POLICY)!],
});

export const policyReference = reference('policy');
