export interface Slot {
  label: string;
  help: string;
  multiple?: true;
  /** Its files are sent only when another file names them. */
  onRequest?: true;
}

export interface Source {
  /** The word after `import`. */
  value: 'auto' | 'bind' | 'axfr' | 'dhcpd' | 'kea' | 'reservations';
  label: string;
  text: string;
  /** The first is required. */
  slots: Slot[];
  /** The view that shows what was imported. */
  next: { label: string; path: string[] };
}

const RECORDS = { label: 'See the records', path: ['records'] };
const LEASES = { label: 'See the devices', path: ['devices'] };

export const SOURCES: Source[] = [
  {
    value: 'auto',
    label: 'Any server',
    text: 'Nameplate works out whose files these are: BIND, ISC dhcpd, Kea, dnsmasq, Pi-hole, pfSense, OPNsense or Windows. Give one server’s files at a time.',
    slots: [
      {
        label: 'Configuration and leases',
        help: 'Such as dnsmasq.conf, pihole.toml, config.xml or what Export-DhcpServer wrote, with any hosts file and lease file',
        multiple: true,
      },
      {
        label: 'Files that they include',
        help: 'Nameplate asks for any that are missing',
        multiple: true,
        onRequest: true,
      },
    ],
    next: LEASES,
  },
  {
    value: 'bind',
    label: 'BIND',
    text: 'Keys, ACLs, forwarding and primary zones, with who may query, copy and update them. Move DNS before DHCP.',
    slots: [
      { label: 'Configuration', help: 'named.conf, usually in /etc/bind' },
      {
        label: 'Zone files and includes',
        help: 'Nameplate asks for any that are missing',
        multiple: true,
        onRequest: true,
      },
    ],
    next: RECORDS,
  },
  {
    value: 'axfr',
    label: 'Zone transfer',
    text: 'One zone, copied from a running DNS server of any make that allows this computer to transfer it.',
    slots: [],
    next: RECORDS,
  },
  {
    value: 'dhcpd',
    label: 'ISC dhcpd',
    text: 'Subnets, hosts and live leases. Each device keeps its address and its name.',
    slots: [
      { label: 'Configuration', help: 'dhcpd.conf, usually in /etc/dhcp' },
      { label: 'Leases', help: 'dhcpd.leases, usually in /var/lib/dhcp' },
    ],
    next: LEASES,
  },
  {
    value: 'kea',
    label: 'Kea',
    text: 'Subnets, reservations and live leases. Each device keeps its address and its name.',
    slots: [
      { label: 'Configuration', help: 'kea-dhcp4.conf, kea-dhcp6.conf and kea-dhcp-ddns.conf', multiple: true },
      {
        label: 'Leases',
        help: 'Lease files in /var/lib/kea, such as kea-leases4.csv, and any that end in .1 or .2',
        multiple: true,
      },
    ],
    next: LEASES,
  },
  {
    value: 'reservations',
    label: 'Spreadsheet',
    text: 'One reservation for each row, in scopes that you already have.',
    slots: [
      { label: 'Reservations', help: 'A CSV file with IP addresses, MAC addresses and, if you like, host names' },
    ],
    next: { label: 'See the scopes', path: ['edit', 'scope'] },
  },
];
