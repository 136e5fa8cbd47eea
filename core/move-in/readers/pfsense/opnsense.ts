import { type Directive, directiveOf } from '../dnsmasq/directives.ts';
import type { LeaveOut } from '../source.ts';
import { XmlNode, listUnread } from '../xml.ts';
import { isOn } from './settings.ts';

// OPNsense's two newer DHCP servers. Its settings for each are read as the file that it would write.

const DESCRIBES = /^(description|descr|comments|option_data_autocollect|nosync|domain_type)$/;
const KEA_OPTIONS = [
  'domain_name_servers',
  'domain_search',
  'routers',
  'static_routes',
  'classless_static_route',
  'domain_name',
  'ntp_servers',
  'time_servers',
  'tftp_server_name',
  'boot_file_name',
];

function keaOptionsOf(node: XmlNode): object[] {
  return KEA_OPTIONS.flatMap((name) =>
    node.texts(`option_data/${name}`).map((data) => ({ name: name.replaceAll('_', '-'), data })),
  );
}

export function keaConfOf(root: XmlNode, leaveOut: LeaveOut): string | undefined {
  const server = root.get('opnsense/kea/dhcp4');
  if (!server || !isOn(server.get('general'), 'enabled')) return undefined;
  const bySubnet = Map.groupBy(server.all('reservations/reservation'), (node) => node.text('subnet'));
  const subnet4 = server.all('subnets/subnet4').map((node) => ({
    subnet: node.text('subnet'),
    'next-server': node.text('next_server'),
    'match-client-id': node.text('match-client-id') !== '0',
    pools: (node.text('pools') ?? '')
      .split(/[\n,]/)
      .filter((pool) => pool.trim())
      .map((pool) => ({ pool })),
    'option-data': keaOptionsOf(node),
    reservations: (bySubnet.get(node.attributes.uuid) ?? []).map((host) => ({
      'hw-address': host.text('hw_address'),
      'ip-address': host.text('ip_address'),
      hostname: host.text('hostname'),
      'option-data': keaOptionsOf(host),
    })),
  }));
  for (const node of server.all('subnets/subnet4')) listUnread([node, ...node.all('option_data')], DESCRIBES, leaveOut);
  return JSON.stringify({
    Dhcp4: { 'valid-lifetime': Number(server.text('general/valid_lifetime') ?? 4000), subnet4 },
  });
}

export function dnsmasqDirectivesOf(root: XmlNode, leaveOut: LeaveOut): Directive[] {
  const server = root.get('dnsmasq');
  if (!server || !isOn(server, 'enable')) return [];
  const ranges = server.all('dhcp_ranges').filter((node) => !node.isEmpty);
  if (ranges.length === 0) return [];
  const line = (node: XmlNode, name: string, ...values: (string | undefined)[]): Directive =>
    directiveOf(node.place, name, values.filter(Boolean).join());
  const prefixed = (node: XmlNode, path: string, prefix: string): string[] =>
    node
      .texts(path)
      .flatMap((text) => text.split(','))
      .map((text) => prefix + text);
  const tagsOf = (node: XmlNode): string[] => [
    ...prefixed(node, 'interface', 'tag:'),
    ...prefixed(node, 'tag', 'tag:'),
  ];
  const domain = server.text('dhcp/domain') ?? root.text('system/domain');
  const directives = [
    line(server, 'no-resolv'),
    ...ranges
      .filter((node) => node.text('domain'))
      .map((node) => line(node, 'domain', node.text('domain'), node.text('start_addr'), node.text('end_addr'))),
    ...(domain ? [line(server, 'domain', domain)] : []),
    ...ranges.map((node) =>
      line(
        node,
        'dhcp-range',
        ...tagsOf(node),
        ...prefixed(node, 'set_tag', 'set:'),
        node.text('start_addr'),
        node.text('end_addr'),
        ...prefixed(node, 'constructor', 'constructor:'),
        node.text('mode'),
        node.text('subnet_mask') ?? node.text('prefix_len'),
        node.text('lease_time') ?? '86400',
      ),
    ),
    ...server
      .all('hosts')
      .filter((node) => node.text('hwaddr') ?? node.text('client_id'))
      .map((node) =>
        line(
          node,
          'dhcp-host',
          node.text('hwaddr'),
          ...prefixed(node, 'client_id', 'id:'),
          ...prefixed(node, 'set_tag', 'set:'),
          node.text('ip'),
          node.text('host'),
          node.text('lease_time'),
          isOn(node, 'ignore') ? 'ignore' : undefined,
        ),
      ),
    ...server
      .all('dhcp_options')
      .filter((node) => !node.isEmpty)
      .map((node) => {
        const option = node.text('option') ?? `option6:${node.text('option6')}`;
        if (node.text('type') === 'match')
          return line(node, 'dhcp-match', ...prefixed(node, 'set_tag', 'set:'), option, node.text('value'));
        return line(
          node,
          isOn(node, 'force') ? 'dhcp-option-force' : 'dhcp-option',
          ...tagsOf(node),
          option,
          node.text('value'),
        );
      }),
    ...server
      .all('dhcp_boot')
      .filter((node) => !node.isEmpty)
      .map((node) =>
        line(
          node,
          'dhcp-boot',
          ...tagsOf(node),
          node.text('filename'),
          node.text('servername') ?? ' ',
          node.text('address'),
        ),
      ),
  ];
  listUnread([...ranges, ...server.all('dhcp_options'), ...server.all('dhcp_boot')], DESCRIBES, leaveOut);
  return directives;
}
