import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { bootEngine } from '../../support/engine.ts';
import { needs } from '../../support/needs.ts';
import { freePort } from '../../support/ports.ts';

test('the warning of a port that is taken names the object that sets it', async (context) => {
  needs(context, 'linux', 'ipv6');
  const [feedPort, dhcp6] = [await freePort(), await freePort()];
  await using server = await bootEngine(
    `dhcp-dns-update campus create
    kea-feed east create 127.0.0.1:${feedPort} dns-update-config=campus
    prefix lab create 2001:db8::/64
    dhcp set interfaces=lo`,
    { toleratePorts: true, ports: { dhcp6 } },
  );
  await using feedHolder = createSocket('udp4');
  await using dhcpHolder = createSocket('udp6');
  await server.restart(async () => {
    await once(feedHolder.bind(feedPort, '127.0.0.1'), 'listening');
    await once(dhcpHolder.bind(dhcp6, '::1'), 'listening');
  });
  const findings = await server.run('check');
  expect(findings.filter(({ code }: any) => code === 'not-listening')).toMatchObject([
    { class: 'dhcp', name: 'dhcp', problem: expect.stringContaining('DHCPv6') },
    { class: 'kea-feed', name: 'east' },
  ]);
});
