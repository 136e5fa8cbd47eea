import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { Planner } from '../../../core/dhcp/naming/planner.ts';
import { macOf } from '../../support/dhcp-packets.ts';
import { type Site, bootSite } from '../../support/dhcp-site.ts';

const [ONE, TWO, ANNEX] = ['192.0.2.10', '192.0.2.11', '198.51.100.10'];
let site: Site;
beforeAll(async () => {
  site = await bootSite('scope annex create 198.51.100.0/24 ranges=198.51.100.10-198.51.100.99');
  await site.client({ hostName: 'one' }).join();
  await site.client({ hostName: 'two', options: { 61: [0, 1, 2] } }).join();
  await site.client({ hostName: 'three', relay: '198.51.100.1' }).join();
  await site.engine.dhcp.rescanned();
});
afterAll(() => site[Symbol.asyncDispose]());

test.for<[string, string[]]>([
  ['policy default set lease-time=2h', []],
  ['policy default setOption routers 192.0.2.1', []],
  ['policy unused create forward-zone-name=example.org', []],
  ['dhcp set ping-timeout=100', []],
  ['prefix lan6 set forward-zone-name=example.org', []],
  ['scope annex set forward-zone-name=example.com', [ANNEX]],
  ['range 192.0.2.11-192.0.2.20 create scope=lan', [TWO]],
  [`client ${macOf(1)} create host-name=till`, [ONE]],
  [`client ${macOf(2)} create host-name=safe`, [TWO]],
  ['client 00:01:02 create host-name=door', [TWO]],
  ['client default create host-name=anyone', [ONE, TWO, ANNEX]],
  ['policy default setOption domain-name example.net', [ONE, TWO, ANNEX]],
  ['dhcp-dns-update site set synthetic-name-stem=guest', [ONE, TWO, ANNEX]],
])('"%s" plans these leases again: %j', async ([line, addresses]) => {
  const planFor = vi.spyOn(Planner.prototype, 'planFor');
  onTestFinished(() => planFor.mockRestore());
  await site.run(line);
  await site.engine.dhcp.rescanned();
  expect(new Set(planFor.mock.calls.map(([{ address }]) => address))).toEqual(new Set(addresses));
});
