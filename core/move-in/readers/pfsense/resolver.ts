import { parseAddress, formatEndpoint } from '../../../base/ip.ts';
import { type Name, parseOwner, ROOT } from '../../../wire/dns/names.ts';
import { type ForeignDns, addHostRecords } from '../dhcp-site.ts';
import { type LeaveOut, orLeaveOut } from '../source.ts';
import { XmlNode } from '../xml.ts';
import { isOn } from './settings.ts';

/** The host overrides, domain overrides and upstreams of the firewall's Unbound or dnsmasq. Undefined if it runs neither. */
export function readResolver(
  root: XmlNode,
  leaveOut: LeaveOut,
): { dns: ForeignDns; namesLeases: boolean; namesHosts: boolean } | undefined {
  const plus = root.get('opnsense/unboundplus');
  const general = isOn(plus?.get('general'), 'enabled') ? plus!.get('general') : undefined;
  const resolver = general ?? ['unbound', 'dnsmasq'].map((name) => root.get(name)).find((node) => isOn(node, 'enable'));
  if (!resolver) return undefined;
  const dns: ForeignDns = { upstreams: [], domains: [], records: [] };
  const each = (nodes: XmlNode[], what: string, read: (node: XmlNode) => unknown): void => {
    for (const node of nodes.filter(
      (one) => !one.isEmpty && (one.get('enabled') === undefined || isOn(one, 'enabled')),
    ))
      orLeaveOut(leaveOut, node.place, what, () => read(node));
  };
  const nameOf = (node: XmlNode): Name =>
    parseOwner([node.text('host') ?? node.text('hostname'), node.text('domain')].filter(Boolean).join('.'));
  each(general ? plus!.all('hosts/host') : resolver.all('hosts'), 'a host override', (node) => {
    const aliases = [
      ...node.all('aliases/item'),
      ...(plus?.all('aliases/alias') ?? []).filter((alias) => alias.text('host') === node.attributes.uuid),
    ];
    const names = [
      nameOf(node),
      ...aliases
        .filter((alias) => !alias.isEmpty)
        .map((alias) =>
          alias.name === 'alias'
            ? parseOwner(`${alias.text('hostname')}.${alias.text('domain') ?? node.text('domain')}`)
            : nameOf(alias),
        ),
    ];
    for (const address of (node.text('ip') ?? node.text('server') ?? '').split(','))
      addHostRecords(dns, node.place, names, parseAddress(address.trim()));
  });
  each(
    general ? [...plus!.all('domains/domain'), ...plus!.all('dots/dot')] : resolver.all('domainoverrides'),
    'a domain override',
    (node) => {
      const [address, port = node.text('port') ?? '53'] = (node.text('ip') ?? node.text('server') ?? '').split(
        /[@#]/,
      ) as [string, string?];
      const server = formatEndpoint({ address: parseAddress(address), port: Number(port) });
      const isTls = node.text('type') === 'dot';
      dns.upstreams.push({
        place: node.place,
        domain: parseOwner(node.text('domain') ?? ROOT),
        server: isTls ? `tls://${server}${node.text('verify') ? `#${node.text('verify')}` : ''}` : server,
      });
    },
  );
  const forwards =
    resolver.name === 'dnsmasq' || (general ? isOn(plus!.get('forwarding'), 'enabled') : isOn(resolver, 'forwarding'));
  for (const server of forwards ? root.texts('system/dnsserver') : [])
    dns.upstreams.push({ place: resolver.place, domain: ROOT, server });
  if (!dns.upstreams.some(({ domain }) => domain === ROOT))
    dns.lacksUpstreams = {
      place: resolver.place,
      why: forwards ? 'The firewall learned them from its provider' : 'The firewall resolved from the root servers',
    };
  if (resolver.text('custom_options'))
    leaveOut(resolver.get('custom_options')!.place, 'custom_options', 'The resolver’s own syntax is not read');
  return { dns, namesLeases: isOn(resolver, 'regdhcp'), namesHosts: isOn(resolver, 'regdhcpstatic') };
}
