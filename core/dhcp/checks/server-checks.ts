import { formatNetwork } from '../../base/ip.ts';
import { dhcpClass } from '../../config/classes/dhcp.ts';
import { reservationClass } from '../../config/classes/reservation.ts';
import { describeRelayOnly } from '../../net/dhcp-interfaces.ts';
import { canPing } from '../../net/dhcp-ping.ts';
import { socketChoices } from '../../net/socket-choices.ts';
import type { Finding } from '../../service/finding.ts';
import { describeUtilization } from '../leases/pools.ts';
import type { DhcpParts } from '../parts.ts';

/** What would keep clients from getting addresses. */
export function serverFindings({ context: { config }, topology, pools }: DhcpParts): Finding[] {
  const settings = config.settings(dhcpClass);
  const { subnets } = topology();
  const findings: Finding[] = [];
  const server = { class: 'dhcp', name: 'dhcp' };
  if (subnets.length > 0 && !settings.interfaces?.length) {
    findings.push({
      ...server,
      code: 'no-interfaces',
      problem: 'DHCP has scopes or prefixes but no interface, so no client is served.',
      remedy: 'Name the interfaces to serve, with "dhcp set interfaces=NAME".',
    });
  }
  for (const name of [...new Set(settings.interfaces)].slice(socketChoices().directLinks))
    findings.push({
      ...server,
      code: 'relay-only',
      problem: describeRelayOnly(name),
      remedy: `Have the router on that network relay DHCP to this computer, or run Nameplate on Linux.`,
    });
  const pings = subnets.some(
    (each) => each.class === 'scope' && (each.object.values['ping-clients'] ?? settings['ping-clients']),
  );
  if (pings && !canPing()) {
    findings.push({
      ...server,
      code: 'cannot-ping',
      problem: 'ping-clients is on, but Nameplate may not ping here, so addresses are offered unchecked.',
      remedy:
        'On Linux, give it CAP_NET_RAW or put its group in net.ipv4.ping_group_range. Elsewhere, turn ping-clients off.',
    });
  }

  const rangeless = new Set(subnets.filter((subnet) => subnet.class === 'scope' && subnet.ranges.length === 0));
  for (const { name } of rangeless.size > 0 ? config.all(reservationClass) : [])
    rangeless.delete(topology().homeOf(name)!);
  for (const { name, network } of rangeless) {
    findings.push({
      code: 'no-ranges',
      class: 'scope',
      name,
      problem: `The scope ${name} has no range and no reservation, so it leases nothing.`,
      remedy: `Add addresses from ${formatNetwork(network)} with "scope ${name} addRange FIRST LAST".`,
    });
  }

  for (const use of pools.fullness().filter(({ percent }) => percent >= settings['pool-warning-percent'])) {
    const remedy = 'Widen its range, or shorten its lease time.';
    findings.push({
      code: 'pool-nearly-full',
      class: use.class,
      name: use.name,
      problem: describeUtilization(use),
      remedy,
    });
  }
  return findings;
}
