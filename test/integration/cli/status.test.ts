import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { ask } from '../../support/dns-messages.ts';
import { type TestEngine, bootEngine } from '../../support/engine.ts';
import { freePort } from '../../support/ports.ts';

async function summaryOf(server: TestEngine) {
  const { text } = (await server.answer('status')) as { text: string };
  return Object.fromEntries(text.split('\n').map((line) => line.split(/ {2,}/)));
}

test('a new engine is summed up in a few lines, and the result keeps the counters', async () => {
  await using server = await bootEngine();
  expect(await summaryOf(server)).toEqual({
    Status: 'All is well',
    Version: expect.stringMatching(/^Nameplate \S+, running since \d{4}-/),
    'Data folder': server.engine.dataDir,
    DNS: expect.stringContaining(`Listening on 127.0.0.1:${server.port}`),
    DHCP: 'Off',
    Zones: '0 zones, 0 records',
    Leases: '0 active leases',
    'Name updates': 'None pending or failed',
    Forwarding: 'Off',
    Warnings: 'None',
  });
  const result = await server.run('status');
  expect(Object.keys(result).join(' ')).toBe(
    'version dataDir started healthy storeFault problems groupProblem listeners udp metrics',
  );
  expect(result.metrics).toMatchObject({ dns_queries_total: 0, dhcp_packets_total: 0 });
});

test('it counts zones, leases, failed names, dead upstreams and warnings, and names none of them', async () => {
  const upstreamPort = await freePort();
  await using server = await bootEngine(
    `zone hidden.example create primary ns h
    dns set forwarders=127.0.0.1:${upstreamPort}
    dhcp-dns-update u create forward-zone-name=hidden.example
    policy default set dns-update-config=u
    scope lan create 192.0.2.0/24 ranges=192.0.2.10-192.0.2.20
    lease 192.0.2.10 import mac=02:00:00:00:00:01 host-name=pc expires=never`,
  );
  await expect
    .poll(async () => {
      await ask(server, 'outside.example.net', 'A', { rd: true });
      return summaryOf(server);
    })
    .toMatchObject({
      Status: 'Needs attention: 1 name failed, 1 upstream is down',
      Zones: '1 zone, 2 records',
      Leases: '1 active lease',
      'Name updates': '0 pending, 1 failed; "dhcp pending" says why',
      Forwarding: '1 upstream, 1 down; "dns forwarding" says why',
    });
  const summary = await summaryOf(server);
  expect(summary.Warnings).toMatch(new RegExp(`^${(await server.run('check')).length} warnings?; run "check"`));
  expect(JSON.stringify(summary)).not.toMatch(new RegExp(`hidden|192\\.0\\.2|:${upstreamPort}`));
});

test('a port that is taken is shown with its cause', async () => {
  const port = await freePort();
  await using server = await bootEngine(
    `dhcp-dns-update u create\nkea-feed east create 127.0.0.1:${port} dns-update-config=u`,
    { toleratePorts: true },
  );
  await using holder = createSocket('udp4');
  await server.restart(() => once(holder.bind(port, '127.0.0.1'), 'listening'));
  expect(await summaryOf(server)).toMatchObject({
    Status: 'Needs attention: 1 port could not be opened',
    'Kea feed': expect.stringContaining('the port is in use'),
  });
});
