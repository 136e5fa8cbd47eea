import { parseAddress, formatEndpoint, isLoopback } from '../../../base/ip.ts';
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
    parseOwner(
      [node.text('host') ?? node.text('hostname'), node.text('domain') ?? root.text('system/domain')]
        .filter(Boolean)
        .join('.'),
    );
  // OPNsense may run both, with Unbound in front.
  const behind = resolver.name !== 'dnsmasq' && isOn(root.get('dnsmasq'), 'enable') ? root.all('dnsmasq/hosts') : [];
  each(
    [...(general ? plus!.all('hosts/host') : resolver.all('hosts')), ...behind].filter(
      (node) => node.text('ip') ?? node.text('server') ?? node.text('mx'),
    ),
    'a host override',
    (node) => {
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
    },
  );
  each(
    general ? [...plus!.all('domains/domain'), ...plus!.all('dots/dot')] : resolver.all('domainoverrides'),
    'a domain override',
    (node) => {
      const [address, port = node.text('port') ?? '53'] = (node.text('ip') ?? node.text('server') ?? '').split(
        /[@#]/,
      ) as [string, string?];
      const server = formatEndpoint({ address: parseAddress(address), port: Number(port) });
      if (isLoopback(address) && isOn(root.get('dnsmasq'), 'enable'))
        return leaveOut(node.place, 'a forward to the firewall’s dnsmasq', 'Nameplate has those names itself', 'minor');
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
  for (const [index, address] of (forwards ? root.texts('system/dnsserver') : []).entries()) {
    const host = root.text(`system/dns${index + 1}host`);
    const overTls = `tls://${address.includes(':') ? `[${address}]` : address}${host ? `#${host}` : ''}`;
    dns.upstreams.push({
      place: resolver.place,
      domain: ROOT,
      server: isOn(resolver, 'forward_tls_upstream') ? overTls : address,
    });
  }
  if (isOn(resolver, 'dnssec'))
    leaveOut(resolver.place, 'dnssec', 'Nameplate does not validate DNSSEC; forward to a resolver that does');
  for (const node of [...resolver.all('acls'), ...(plus?.all('acls/acl') ?? [])].filter((one) => !one.isEmpty))
    leaveOut(
      node.place,
      'an access list of the resolver',
      'Nameplate forwards for its own networks and its scopes; add others to forward-acl',
    );
  if (isOn(plus?.get('dnsbl'), 'enabled'))
    leaveOut(plus!.place, 'the blocking of domains', 'Nameplate has no block lists');
  if (!dns.upstreams.some(({ domain }) => domain === ROOT))
    dns.lacksUpstreams = {
      place: resolver.place,
      why: forwards ? 'The firewall learned them from its provider' : 'The firewall resolved from the root servers',
    };
  if (resolver.text('custom_options'))
    leaveOut(resolver.get('custom_options')!.place, 'custom_options', 'The resolver’s own syntax is not read');
  return { dns, namesLeases: isOn(resolver, 'regdhcp'), namesHosts: isOn(resolver, 'regdhcpstatic') };
}
