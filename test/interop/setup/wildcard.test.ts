import { resolve } from 'node:path';
import { test, expect } from 'vitest';
import { dhclient } from '../../support/dhcp-clients.ts';
import { Lab, Host } from '../../support/lab.ts';
import { needs } from '../../support/needs.ts';
import { serve } from '../../support/serve.ts';

test('with macOS’s choices, DNS shares one wildcard socket, answers only where it is told to, and check names a relay-only link', async (context) => {
  needs(context, 'netns', 'dig', 'dhclient');
  await using lab = new Lab();
  const { server, client } = await lab.pair(['198.51.100.1/24']);
  const stranger = await lab.host('stranger');
  await lab.link({ host: server, addresses: ['203.0.113.1/24'] }, { host: stranger, addresses: ['203.0.113.9/24'] });
  const env = { NODE_OPTIONS: `--import ${resolve('test/support/as-macos.js')}` };
  await using served = await serve('', { netns: server.netns, port: 53, env, cli: resolve('core/cli/main.ts') });
  expect(await served.run('setup', 'ports', 'interface=eth0')).toMatchObject([{ advice: [] }, { advice: [] }]);
  await served.run('setup', 'apply', '-anyway', 'interface=eth0', 'forwarders=', 'start-dhcp=true');
  await served.run('dhcp', 'set', 'interfaces=eth0,eth1');
  expect((await server.run('ss', ['-Hlnu4', 'sport = :53'])).stdout.match(/\S+:53\b/g)).toEqual(['0.0.0.0:53']);
  expect(await served.run('check')).toContainEqual(
    expect.objectContaining({ code: 'relay-only', problem: expect.stringContaining('eth1') }),
  );

  await using laptop = dhclient(client, { hostName: 'laptop' });
  const address = await laptop.bound();
  const ask = async (host: Host, at: string, transport: string) =>
    (
      await host.run('dig', ['+short', '+tries=1', '+time=1', transport, `@${at}`, 'laptop.office.internal'])
    ).stdout.trim();
  for (const transport of ['+notcp', '+tcp']) {
    await expect.poll(() => ask(client, '198.51.100.1', transport)).toBe(address);
    expect(await ask(server, '127.0.0.1', transport)).toBe(address);
    expect(await ask(stranger, '203.0.113.1', transport)).not.toContain(address);
  }
  await served.run('dns', 'set', 'listen=127.0.0.1,203.0.113.1');
  await expect.poll(() => ask(stranger, '203.0.113.1', '+notcp')).toBe(address);
  expect(await ask(client, '198.51.100.1', '+notcp')).not.toContain(address);
});
