import { table } from '../base/text.ts';

export interface TaskGroup {
  title: string;
  /** A one-line summary for each subject, which is the first word of a command. */
  subjects: Record<string, string>;
}

/** The order is that of `help` and of the reference. */
export const TASK_GROUPS: TaskGroup[] = [
  {
    title: 'Get started',
    subjects: {
      setup: 'Plan, apply and test a first set-up of DNS and DHCP.',
      import: 'Import zones, subnets, leases, reservations, keys or CAs.',
      sample: 'Run a sample network with simulated devices.',
      help: 'List the commands, or explain one of them.',
    },
  },
  {
    title: 'See what is happening',
    subjects: {
      status: 'Show whether all is well, in a few lines.',
      device: 'List, rename, block or forget devices.',
      why: 'Find out why a name, address or device does not work.',
      check: 'List likely problems, and how to fix each one.',
      activity: 'Show what has happened, one line for each event.',
      log: 'Show every entry of the activity log.',
      journal: 'Show who changed the configuration or the records.',
      lookup: 'Send a DNS query and show the answer.',
      monitoring: 'Serve Prometheus metrics and a health check.',
      notifications: 'Choose desktop notifications, and list recent ones.',
      webhook: 'Send notifications to a URL.',
    },
  },
  {
    title: 'Serve DNS',
    subjects: {
      dns: 'Configure the DNS server, its forwarders and its cache.',
      zone: 'Manage zones, their records and their scavenging.',
      'zone-template': 'Share settings between zones.',
      'forward-zone': 'Forward one domain’s queries to particular servers.',
      secondary: 'Add BIND or Knot secondaries, and see how far they lag.',
      catalog: 'Configure the catalog zone that the secondaries follow.',
    },
  },
  {
    title: 'Control access to DNS',
    subjects: {
      key: 'Create, rotate and export TSIG keys.',
      keytab: 'Store Kerberos keys, for Active Directory’s secure updates.',
      acl: 'Name a list of addresses and keys to allow or deny.',
      'update-policy': 'Set rules for who may update which names.',
      explain: 'Show whether an update, query or transfer is allowed.',
    },
  },
  {
    title: 'Lease addresses',
    subjects: {
      dhcp: 'Configure the DHCP server; see its pools and DNS updates.',
      scope: 'Manage IPv4 subnets and the addresses that they lease.',
      prefix: 'Manage IPv6 networks and prefix delegation.',
      range: 'Give some addresses their own settings or clients.',
      reservation: 'Keep an address for one client.',
      lease: 'List, explain, import or end leases.',
      client: 'Give one client its own settings, or exclude it.',
      'device-setting': 'Keep the name, note and block of one device.',
      'client-class': 'Group clients, and give the group its own settings.',
    },
  },
  {
    title: 'Set DHCP options and lease times',
    subjects: {
      policy: 'Keep options and lease times in a named, shared policy.',
      'scope-policy': 'Set options and lease times on one scope.',
      'prefix-policy': 'Set options and lease times on one prefix.',
      'range-policy': 'Set options and lease times on one range.',
      'reservation-policy': 'Set options and lease times on one reservation.',
      'client-policy': 'Set options and lease times on one client.',
      'client-class-policy': 'Set options and lease times on one client class.',
      'option-definition': 'Define a custom DHCP option or vendor sub-option.',
    },
  },
  {
    title: 'Put the names of leases in DNS',
    subjects: {
      'dhcp-dns-update': 'Choose the zones, server and key for the names of leases.',
      'kea-feed': 'Publish the names of a Kea server’s leases.',
      'dns-update-map': 'Set up updates between DHCP and DNS Nameplates.',
    },
  },
  {
    title: 'Work with administrators and other Nameplates',
    subjects: {
      'remote-access': 'Let other computers manage this Nameplate over TLS.',
      admin: 'Manage administrators, their roles and their tokens.',
      whoami: 'Show who you are signed in as, and your roles.',
      ha: 'Run several Nameplates as one, so that any may fail.',
      cluster: 'Register other Nameplates to push to and pull from.',
      replica: 'List this Nameplate’s objects for another that asks.',
    },
  },
  {
    title: 'Back up and maintain',
    subjects: {
      backup: 'Save the whole database to a file.',
      export: 'Write the configuration as a script of commands.',
      reload: 'Retry ports that failed to open. Changes need no reload.',
    },
  },
];

export const SHELL_TITLE = 'Run Nameplate (from a shell only)';

/** What the `nameplate` program does itself, so the engine has no command for it. */
export const SHELL_COMMANDS: Record<string, { usage: string; summary: string }> = {
  serve: {
    usage: '[--data DIR] serve [--dns-port N] [--dhcp-port N] [--dhcp6-port N] [--ui-port N]',
    summary: 'Run the servers and the web interface.',
  },
  service: {
    usage: 'service install|uninstall [--print] [--root DIR] [--member USER] [--copy]',
    summary: 'Install or remove the systemd service.',
  },
  demo: {
    usage: '[--data DIR] demo [--dns-port N] [--dhcp-port N] [--dhcp6-port N] [--ui-port N]',
    summary: 'Run Nameplate with a sample network, without privilege.',
  },
  link: { usage: '[--data DIR] link [--once]', summary: 'Print the link to the web interface.' },
  open: { usage: '[--data DIR] open', summary: 'Open the web interface in a browser.' },
  health: { usage: '[--data DIR] health', summary: 'Exit with status 1 unless Nameplate is running and healthy.' },
  batch: { usage: '[--data DIR] batch FILE', summary: 'Apply all the commands in a file, or none of them.' },
  restore: { usage: '[--data DIR] restore FILE', summary: 'Restore a backup while Nameplate is stopped.' },
  completion: { usage: 'completion bash|zsh|fish', summary: 'Print the script that completes commands in a shell.' },
  keygen: {
    usage: 'keygen -n NAME [-a ALG] [-b BYTES] [-s SKEW] [-t tsig]',
    summary: 'Print a new TSIG key as a key file.',
  },
};

export function listSubjects(): string {
  const ofShell = Object.entries(SHELL_COMMANDS).map(([name, { summary }]) => [name, summary]);
  const groups = [
    ...TASK_GROUPS.map(({ title, subjects }) => ({ title, rows: Object.entries(subjects) })),
    { title: SHELL_TITLE, rows: ofShell },
  ];
  const width = Math.max(...groups.flatMap(({ rows }) => rows.map(([name]) => name.length)));
  return groups
    .map(({ title, rows }) => `${title}\n${table(rows.map(([name, summary]) => [`  ${name.padEnd(width)}`, summary]))}`)
    .join('\n\n');
}
