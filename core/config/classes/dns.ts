import { matchList } from '../match-list.ts';
import { type Attributes, type ConfigObject, defineClass } from '../object-class.ts';
import { DNS_ROLE, SERVER_ROLE } from '../roles.ts';
import {
  address,
  choice,
  duration,
  endpoint,
  flag,
  integer,
  keyReference,
  list,
  port,
  reference,
} from '../value-types.ts';
import { upstreamList } from './forward-zone.ts';
import { keytabReference } from './keytab.ts';
import { upstreamCa } from './upstream.ts';

export const LOG_SETTINGS = [
  'ddns',
  'ddns-details',
  'ddns-refreshes',
  'ddns-refreshes-details',
  'scavenge',
  'scavenge-details',
] as const;
export type LogSetting = (typeof LOG_SETTINGS)[number];

/** A zone takes each of these from itself, else from its template, else from the server. */
export const zoneSettings = {
  'update-acl': {
    type: matchList,
    label: 'Who may update',
    help: 'Who may update any unprotected name. When set, update-policy-list is not consulted.',
    basic: true,
  },
  'update-policy-list': {
    type: list(reference('update-policy')),
    label: 'Update policies',
    help: 'The policies that decide each update, in order. With neither these nor update-acl, updates are refused.',
    basic: true,
  },
  'update-ns-and-soa': {
    type: flag,
    defaultValue: 'false',
    label: 'Updates may change NS and SOA',
    help: 'Lets authorized updates change delegations, and the NS and SOA records at the zone apex even while the apex is protected.',
  },
  'xfer-acl': {
    type: matchList,
    label: 'Who may transfer',
    help: 'Who may copy the whole zone. By default, only the registered secondaries may.',
    basic: true,
  },
  'query-acl': { type: matchList, label: 'Who may query', help: 'Who may look names up. By default, anyone may.' },
  defttl: {
    type: duration('0s', '365d'),
    defaultValue: '1h',
    label: 'Default TTL',
    help: 'The TTL of a record that is added without one.',
  },
  'notify-list': {
    type: list(endpoint(53)),
    label: 'Secondaries to notify',
    help: 'The servers that are told of each change, so that they transfer it at once.',
  },
  'notify-key': { type: keyReference, label: 'Key for notifications', help: 'The key that signs NOTIFY messages.' },
  'scvg-enabled': {
    type: flag,
    defaultValue: 'false',
    label: 'Remove stale records',
    help: 'Scavenges unprotected records that their owners have stopped refreshing.',
    basic: true,
  },
  'scvg-interval': {
    type: duration('1h', '365d'),
    defaultValue: '7d',
    label: 'Time between runs',
    help: 'How often the zone is scavenged.',
  },
  'scvg-no-refresh-interval': {
    type: duration('1h', '365d'),
    defaultValue: '7d',
    label: 'No-refresh interval',
    help: 'For this long after a record’s time stamp is set, a refresh does not change the time stamp.',
  },
  'scvg-refresh-interval': {
    type: duration('1h', '365d'),
    defaultValue: '7d',
    label: 'Refresh interval',
    help: 'After the no-refresh interval, a record becomes stale unless it is refreshed within this time.',
  },
  'scvg-ignore-restart-interval': {
    type: duration('2h', '1d'),
    defaultValue: '2h',
    label: 'Down time to ignore',
    help: 'If the server stops or sleeps, or its clock jumps, for longer than this, nothing is removed for one refresh interval.',
  },
  'scvg-brake-percent': {
    type: integer(1, 100),
    defaultValue: '30',
    label: 'Hold runs that remove over (%)',
    help: 'A scheduled run that would remove more than this percentage of the zone is held until you run it yourself. With 100, no run is held.',
  },
  'scvg-brake-minimum': {
    type: integer(1, 1_000_000),
    defaultValue: '20',
    label: 'Smallest run to hold',
    help: 'A run that would remove fewer records than this is never held.',
  },
} as const satisfies Attributes;

export function cautionOfZoneSettings({ name, given }: Pick<ConfigObject, 'name' | 'given'>): string | undefined {
  if (!('update-acl' in given && 'update-policy-list' in given)) return undefined;
  return `Both update-acl and update-policy-list are set on ${name}, so the policies are ignored.`;
}

export const dnsClass = defineClass({
  name: 'dns',
  title: 'DNS server',
  help: 'Settings of the DNS server, and those that its zones inherit.',
  area: 'dns',
  roles: { change: [DNS_ROLE, SERVER_ROLE] },
  singleton: true,
  caution: cautionOfZoneSettings,
  attributes: {
    listen: {
      type: list(address()),
      perMachine: true,
      defaultValue: '127.0.0.1,::1',
      label: 'Listen on',
      help: 'The addresses to answer on. 0.0.0.0 and :: stand for each address that the computer has.',
      basic: true,
    },
    port: {
      type: port,
      perMachine: true,
      defaultValue: '53',
      label: 'Port',
      help: 'The UDP and TCP port, unless serve is given --dns-port.',
      basic: true,
    },
    keytab: {
      type: keytabReference,
      label: 'Keytab for secure updates',
      help: 'Lets members of a Kerberos realm or a Windows domain sign their updates (GSS-TSIG).',
    },
    forwarders: {
      type: upstreamList,
      label: 'Forward other names to',
      help: 'Resolvers that are asked for names outside the zones. When unset, such queries are refused.',
      basic: true,
    },
    'forward-acl': {
      type: matchList,
      defaultValue: 'localnets,dhcpnets',
      label: 'Who may use forwarding',
      help: 'Whose queries may be forwarded.',
    },
    'forward-private': {
      type: flag,
      defaultValue: 'false',
      label: 'Forward private names',
      help: 'Sends private reverse look-ups and special-use names to the forwarders that have private addresses.',
    },
    'trusted-upstreams': {
      type: upstreamList,
      label: 'Upstreams trusted to validate',
      help: 'The forwarders, or upstreams of forward zones, whose AD flag is passed on to clients.',
    },
    'upstream-ca': upstreamCa,
    'rate-limit': {
      type: integer(0, 1_000_000),
      defaultValue: '50',
      label: 'Rate limit (answers a second)',
      help: 'Each outside /24 or /56 network gets at most this many similar UDP answers a second. 0 turns the limit off.',
    },
    'rate-limit-exempt': {
      type: matchList,
      defaultValue: 'localnets,dhcpnets',
      label: 'Exempt from the rate limit',
      help: 'The rate limit does not apply to queries from these clients.',
    },
    'simulate-zone-top-dynupdate': {
      type: flag,
      defaultValue: 'false',
      label: 'Pretend to accept updates of the zone apex',
      help: 'Answers NOERROR, and changes nothing, when a domain controller updates the address of a protected zone apex (the zone’s own name).',
    },
    'log-settings': {
      type: list(choice(LOG_SETTINGS)),
      defaultValue: 'ddns,scavenge',
      label: 'What to log',
      help: 'Chooses which routine events are logged. Refusals and faults are always logged.',
    },
    ...zoneSettings,
  },
});
