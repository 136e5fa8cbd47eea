import { UserError } from '../../base/errors.ts';
import { type Attributes, type ObjectOf, defineClass } from '../object-class.ts';
import { principalName } from '../principals.ts';
import { DNS_TOO } from '../roles.ts';
import { address, choice, domainName, duration, flag, integer, keyReference, port, text } from '../value-types.ts';
import { keytabReference } from './keytab.ts';

/** Set on the DHCP server for all, or on one update configuration, which then overrides the server. */
export const updateBehaviour = {
  'force-dns-updates': {
    type: flag,
    defaultValue: 'false',
    label: 'Refresh names at each renewal',
    help: 'Sends the update again whenever a client renews, which keeps its records from being scavenged.',
  },
  'use-dns-update-prereqs': {
    type: flag,
    alsoNeeds: { ...DNS_TOO, unless: (isOn) => isOn === true },
    defaultValue: 'true',
    label: 'Check who owns a name',
    help: 'Sends prerequisites with each update, so that no client takes the name of another.',
  },
  'dns-client-identity': {
    type: choice(['dhcid', 'txt', 'transition-to-dhcid', 'dhcid-in-txt']),
    defaultValue: 'dhcid',
    label: 'DHCID or TXT record',
    help: 'The record that says which client a name belongs to: a DHCID record, or for DHCPv4 the older TXT record. dhcid-in-txt puts the DHCID of either family in a TXT record, for Samba.',
  },
  'name-conflict': {
    type: choice(['rename', 'keep-first', 'newest-wins', 'share']),
    alsoNeeds: { ...DNS_TOO, unless: (mode) => mode === 'rename' || mode === 'keep-first' },
    defaultValue: 'rename',
    label: 'When a name is taken',
    help: 'When a client asks for another client’s name, rename gives it a numbered name, keep-first gives it none, newest-wins moves the name to it, and share adds its address to the name.',
  },
  'max-dns-renaming-retries': {
    type: integer(0, 100),
    defaultValue: '3',
    label: 'Numbered names to try',
    help: 'How many of name-2, name-3 and so on to try before the generated name.',
  },
  'min-dns-ttl': {
    type: duration('0s', '365d'),
    defaultValue: '600',
    label: 'Shortest TTL',
    help: 'A record’s TTL is a third of the lease, but at least this, unless the lease is shorter.',
  },
  'max-dns-ttl': {
    type: duration('0s', '365d'),
    defaultValue: '86400',
    label: 'Longest TTL',
    help: 'A record’s TTL is a third of the lease, but at most this.',
  },
  'synthesize-reverse-zone': {
    type: flag,
    defaultValue: 'true',
    label: 'Derive reverse zones',
    help: 'Derives the reverse zone from the subnet or prefix when reverse-zone-name is unset.',
  },
} as const satisfies Attributes;

const CLEAN_STEM = /^[a-z\d]+(?:(?:-+|\.)[a-z\d]+)*$/i;

export const updateConfigClass = defineClass({
  name: 'dhcp-dns-update',
  title: 'DNS update configuration',
  help: 'Where and how the names of leases are published.',
  area: 'dhcp',
  attributes: {
    'forward-zone-name': {
      type: domainName,
      alsoNeeds: DNS_TOO,
      label: 'Forward zone',
      help: 'The zone that takes the clients’ names, unless a policy names another.',
      basic: true,
    },
    'reverse-zone-name': {
      type: domainName,
      alsoNeeds: DNS_TOO,
      label: 'Reverse zone',
      help: 'The zone that takes the PTR records. By default it is derived from the address.',
      basic: true,
    },
    'dynamic-dns': {
      type: choice(['update-all', 'update-fwd-only', 'update-reverse-only', 'update-none']),
      // Even with no key and no server, its updates are trusted as this computer's.
      alsoNeeds: { ...DNS_TOO, unless: (mode) => mode === 'update-none', evenByDefault: true },
      defaultValue: 'update-all',
      label: 'What to update',
      help: 'Which of the forward and reverse zones to update.',
      basic: true,
    },
    'server-addr': {
      type: address(),
      alsoNeeds: DNS_TOO,
      label: 'DNS server',
      help: 'The primary server of the zones. When unset, updates go to Nameplate’s own DNS server.',
      basic: true,
    },
    'server-key': {
      type: keyReference,
      alsoNeeds: DNS_TOO,
      label: 'Key',
      help: 'The key that signs the updates.',
      basic: true,
    },
    'server-keytab': {
      type: keytabReference,
      alsoNeeds: DNS_TOO,
      label: 'Keytab',
      help: 'Signs the updates with Kerberos in place of a key, as Active Directory requires. It serves the backup server too, unless that has a key.',
      validate(_keytab: string, others: Readonly<Record<string, unknown>>): void {
        if (others['server-key']) throw new UserError('unset server-key, since updates have only one signature');
        if (!others['server-addr']) throw new UserError('set server-addr too, since a keytab is for another server');
      },
    },
    'server-principal': {
      type: principalName,
      alsoNeeds: DNS_TOO,
      label: 'Server’s principal',
      help: 'The main server’s name in Kerberos. By default it is DNS/ and the primary name in the zone’s SOA record, in the keytab’s realm.',
    },
    'server-port': {
      type: port,
      defaultValue: '53',
      alsoNeeds: DNS_TOO,
      label: 'DNS server port',
      help: 'The port of server-addr.',
    },
    'backup-server-addr': {
      type: address(),
      alsoNeeds: DNS_TOO,
      label: 'Backup DNS server',
      help: 'Takes the updates while the main server is down.',
    },
    'backup-server-key': {
      type: keyReference,
      alsoNeeds: DNS_TOO,
      label: 'Backup server key',
      help: 'The key that signs updates to the backup server.',
    },
    'backup-server-port': {
      type: port,
      alsoNeeds: DNS_TOO,
      defaultValue: '53',
      label: 'Backup server port',
      help: 'The port of backup-server-addr.',
    },
    'synthesize-name': {
      type: flag,
      defaultValue: 'true',
      label: 'Generate missing names',
      help: 'Generates a name for a client that sends none.',
    },
    'synthetic-name-stem': {
      type: text(),
      defaultValue: 'dhcp',
      label: 'Generated name stem',
      help: 'The start of a generated name, as in dhcp-192-0-2-7.',
    },
    'v6-synthetic-name-generator': {
      type: choice(['hashed-duid', 'duid', 'cablelabs-device-id', 'cablelabs-cm-mac-addr']),
      defaultValue: 'hashed-duid',
      label: 'Generated DHCPv6 names',
      help: 'Chooses what follows the stem in the name that is generated for a DHCPv6 client.',
    },
    'dns-host-bytes': {
      type: integer(1, 4),
      label: 'Host bytes',
      help: 'How many bytes of an IPv4 address are the host part when the reverse zone is derived. With 1, 192.0.2.7 goes in 2.0.192.in-addr.arpa.',
    },
    'reverse-zone-prefix-length': {
      type: integer(0, 124),
      label: 'Reverse zone prefix length',
      help: 'How many leading bits of an IPv6 address name the derived reverse zone. The number is rounded up to a multiple of 4.',
    },
    'update-dns-first': {
      type: flag,
      defaultValue: 'false',
      label: 'Update DNS before granting',
      help: 'Delays the DHCP acknowledgement until the DNS update has been tried, so clients wait longer for a lease.',
    },
    'update-dns-for-bootp': {
      type: flag,
      defaultValue: 'true',
      label: 'Name BOOTP clients',
      help: 'Publishes names for BOOTP clients too.',
    },
    ...updateBehaviour,
  },
  // By name, since the server's class is declared with this file's attributes.
  inheritsFrom: (_, config) => [config.resolve({ class: 'dhcp', name: 'dhcp' })!],
  caution: ({ values }) =>
    CLEAN_STEM.test(values['synthetic-name-stem'])
      ? undefined
      : 'In generated names, the stem’s spaces and underscores become hyphens, and all but letters, digits and inner hyphens and dots is dropped.',
});

export type UpdateConfig = ObjectOf<typeof updateConfigClass>;
