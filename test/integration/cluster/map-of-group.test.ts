import { expect, test } from 'vitest';
import { MapPlan } from '../../../core/cluster/maps/plan.ts';
import { updateMapClass } from '../../../core/config/classes/dns-update-map.ts';
import { bootEngine } from '../../support/engine.ts';

const machine = (...addresses: string[]) => ({
  dnsEndpoints: ['127.0.0.1', ...addresses].map((address) => ({ address, port: 53 })),
  interfaces: ['127.0.0.1', ...addresses].map((address) => ({ address, prefixLength: 24 })),
});
const GROUPS: Record<string, any> = {
  names: { ...machine('192.0.2.1'), otherMembers: [machine('10.0.0.2', '192.0.2.2')] },
  leases: { ...machine('192.0.2.11'), otherMembers: [machine('192.0.2.12'), machine('10.0.0.13', '192.0.2.13')] },
};

test('a group stands for a pair: one DNS member backs up another, and any DHCP member may send updates', async () => {
  await using server = await bootEngine(`cluster names create 192.0.2.1
    cluster leases create 192.0.2.11
    dhcp-dns-update cfg create forward-zone-name=example.com
    dns-update-map m create leases names cfg dhcp-named-policy=default`);
  const { config } = server.engine;
  const plan = new MapPlan(config, config.require(updateMapClass, 'm'), (cluster) => GROUPS[cluster]);
  expect(plan.partFor('leases').given).toMatchObject({
    'main-server': '192.0.2.1:53',
    'backup-server': '192.0.2.2:53',
  });
  expect(plan.partFor('names').given['update-sources']).toBe('192.0.2.11,192.0.2.12,192.0.2.13');
});
