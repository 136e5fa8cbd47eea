import { formatDuration } from '../../base/duration.ts';
import { formatNetwork, networkContains } from '../../base/ip.ts';
import { whyNoKerberos } from '../../kerberos/library.ts';
import { describeRelayOnly } from '../../net/dhcp-interfaces.ts';
import { socketChoices } from '../../net/socket-choices.ts';
import type { Choices } from '../answers.ts';
import type { ExistingConfig } from '../existing.ts';
import type { Machine } from '../machine.ts';
import type { Note } from './plan-builder.ts';

/** What is allowed but may well surprise. */
export function* cautionsOf(choices: Choices, existing: ExistingConfig, machine: Machine): Generator<Note> {
  const { domain, dns, dhcp, outsideDns } = choices;
  yield* networkCautions(choices, machine);
  yield* systemCautions(choices, existing, process.platform);
  if (!dhcp && existing.servesDhcpOn(choices.interface))
    yield {
      field: 'interface',
      text: `Nameplate’s own DHCP server goes on serving ${choices.interface}. Take the interface out of its settings to stop it.`,
    };
  const obstacle = choices.keytab && whyNoKerberos();
  if (obstacle) yield { field: choices.windows ? 'secure-updates' : 'start', text: `${obstacle}.` };
  if (domain.endsWith('.local.') || domain === 'local.')
    yield {
      field: 'domain',
      text: 'Many devices look for names in .local by multicast, and never ask DNS. Prefer .internal, or a domain of your own.',
    };
  if (dns?.forwarders.length === 0)
    yield {
      field: 'forwarders',
      text: 'With no forwarder, devices that use this server resolve only local names, and nothing on the Internet.',
    };
  const port = outsideDns?.port ?? existing.dnsPort;
  if (port !== 53)
    yield {
      field: outsideDns ? 'dns-server' : 'address',
      text: `DNS is on port ${port}. Updates and dig can use that, but devices ask only port 53.`,
    };
  if (dhcp && existing.dhcpPort !== 67)
    yield {
      field: 'address',
      text: `DHCP is on port ${existing.dhcpPort}. A relay can use that, but devices ask only port 67.`,
    };
  if (dns?.alsoUpdate.some(({ kind, negated }) => !negated && !['key', 'principal', 'acl', 'none'].includes(kind)))
    yield {
      field: 'also-update',
      text: 'An address can be forged, and a signature cannot. Prefer a key for whatever can use one.',
    };
  const lifetime = dns?.scavenging.enabled ? dns.scavenging.noRefresh + dns.scavenging.refresh : Infinity;
  if (dhcp && dhcp.leaseSeconds > lifetime)
    yield {
      field: 'refresh',
      text: `Leases last longer than these two intervals together, ${formatDuration(lifetime)}. Lengthen them, or shorten the lease time.`,
    };
}

function* networkCautions({ address, subnet, moreSubnets, dhcp }: Choices, { attachments }: Machine): Generator<Note> {
  const used = [address, ...moreSubnets.map(({ local }) => local?.address)];
  for (const each of attachments.filter((own) => own.isLeased && used.includes(own.address)))
    yield {
      field: 'address',
      text: `This computer got ${each.address} from a DHCP server, so it may change or run out, and devices would then lose Nameplate. Give ${each.interface} a fixed address in the system’s network settings.`,
    };
  if (!dhcp) return;
  const relayed = [
    ...(networkContains(subnet, address) ? [] : [subnet]),
    ...moreSubnets.filter(({ local }) => !local).map(({ network }) => network),
  ];
  for (const network of relayed)
    yield {
      field: network === subnet ? 'subnet' : 'more-subnets',
      text: `This computer is not on ${formatNetwork(network)}. Have the router there relay ${network.family === 4 ? `DHCP to ${address}` : 'DHCPv6 to this computer'}.`,
    };
  if (moreSubnets.some(({ network }) => network.family === 6))
    yield {
      field: 'more-subnets',
      text: 'Devices ask for an IPv6 address only if the router sets the Managed flag in its advertisements. Android devices never ask.',
    };
}

export function* systemCautions(
  { dhcp, interface: name, moreSubnets }: Pick<Choices, 'dhcp' | 'interface' | 'moreSubnets'>,
  existing: Pick<ExistingConfig, 'dhcpInterfacesWith'>,
  platform: NodeJS.Platform,
): Generator<Note> {
  const choices = socketChoices(platform);
  const served = dhcp ? [name, ...moreSubnets.flatMap(({ local }) => local?.interface ?? [])] : [];
  for (const each of existing.dhcpInterfacesWith(served).slice(choices.directLinks))
    if (served.includes(each)) yield { field: 'interface', text: describeRelayOnly(each, choices) };
  if (platform === 'win32')
    yield {
      field: 'interface',
      text: 'Windows Firewall must let devices reach UDP ports 53, 67 and 547, and TCP port 53. The installer opens them. If you did not use it, allow Nameplate when Windows asks.',
    };
}
