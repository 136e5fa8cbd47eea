import { expect, test } from 'vitest';
import { reverseName } from '../../../core/wire/dns/names.ts';
import { dig } from '../../support/dig.ts';
import { type Kea, keaHook, startKea } from '../../support/kea.ts';
import { type Host, Lab } from '../../support/lab.ts';
import { needs } from '../../support/needs.ts';
import { type Served, serve } from '../../support/serve.ts';

const ZONES = ['example.com', '10.in-addr.arpa', '8.b.d.0.1.0.0.2.ip6.arpa'];
const SITE = `dns set update-acl=localhost xfer-acl=localhost
${ZONES.map((zone) => `zone ${zone} create primary ns.example.net h`).join('\n')}
dhcp-dns-update campus create forward-zone-name=example.com`;
const SUBNET4 = { id: 1, subnet: '10.0.0.0/16', pools: [{ pool: '10.0.1.0 - 10.0.200.0' }] };
const SUBNET6 = { id: 1, subnet: '2001:db8::/64', interface: 'eth0', pools: [{ pool: '2001:db8::1:0/112' }] };
const SLOW = { timeout: 300_000 };
const MOST_ROUNDS = 20;

/** perfdhcp gives up on what a slow machine answers late, so it is run again, with new clients, until there are enough. */
async function lease(clients: Host, kea: Kea, args: string[], wanted: number, firstRound = 0) {
  for (let round = firstRound; kea.leases().size < wanted; round++) {
    const amount = String(Math.max(20, wanted - kea.leases().size));
    const id = (round + 1).toString(16).padStart(2, '0');
    const bases = ['-b', `mac=02:${id}:00:00:00:00`, '-b', `duid=0003000102${id}00000000`];
    const load = ['-r', '1000', '-n', amount, '-R', '1000000', '-d', '5', '-d', '5', '-W', '1000000'];
    const { output } = await clients.run('perfdhcp', [...bases, ...load, ...args], { timeoutMs: 120_000 });
    if (round === firstRound + MOST_ROUNDS) throw new Error(`Too few leases:\n${output}\n${kea.process.output}`);
  }
}

/** The leases whose names are wrong in either direction, by what dig transfers. */
async function unnamed(nameplate: Served, kea: Kea) {
  const records = (await Promise.all(ZONES.map((zone) => dig(nameplate, zone, 'AXFR')))).flatMap(
    ({ answer }) => answer,
  );
  const found = new Set(records.map(({ name, data }) => `${name} ${data}`));
  const isNamed = (address: string, name: string) =>
    found.has(`${name} ${address}`) && found.has(`${reverseName(address)} ${name}`);
  return [...kea.leases()].filter(([address, name]) => !isNamed(address, name.replace(/\.?$/, '.')));
}

async function expectAllNamed(nameplate: Served, kea: Kea) {
  const firstUnnamed = async () => (await unnamed(nameplate, kea)).slice(0, 5);
  await expect.poll(firstUnnamed, { timeout: 120_000, interval: 1000 }).toEqual([]);
}

test.for([
  [4, 5000, { subnet4: [SUBNET4] }, ['-4', '-l', 'eth0', '10.0.0.1']],
  [6, 5000, { subnet6: [SUBNET6] }, ['-6', '-l', 'eth0']],
] as const)('kea-dhcp%i: %i leases at 1,000 a second all get names', SLOW, async (row, context) => {
  const [family, amount, settings, args] = row;
  needs(context, 'netns', `kea-dhcp${family}`, 'perfdhcp', 'dig');
  await using lab = new Lab();
  const [server, clients] = [await lab.host('server'), await lab.host('clients')];
  await lab.link(
    { host: server, addresses: ['10.0.0.1/16', '2001:db8::1/64'] },
    { host: clients, addresses: ['10.0.0.9/16'] },
  );
  const listen = family === 4 ? '127.0.0.1:53001' : '[::1]:53001';
  await using nameplate = await serve(`${SITE}\nkea-feed kea create ${listen} dns-update-config=campus`, server);
  await using kea = await startKea(server, family, await nameplate.run('kea-feed kea export'), settings);

  await lease(clients, kea, [...args], amount);
  await expectAllNamed(nameplate, kea);
  expect(await nameplate.run('kea-feed status')).toMatchObject([{ malformed: 0, dropped: 0, unsettled: 0 }]);
});

test('the names of leases that expire in Kea go', SLOW, async (context) => {
  needs(context, 'netns', 'kea-dhcp4', 'perfdhcp', 'dig');
  await using lab = new Lab();
  const [server, clients] = [await lab.host('server'), await lab.host('clients')];
  await lab.link({ host: server, addresses: ['10.0.0.1/16'] }, { host: clients, addresses: ['10.0.0.9/16'] });
  await using nameplate = await serve(`${SITE}\nkea-feed kea create 127.0.0.1:53001 dns-update-config=campus`, server);
  await using kea = await startKea(server, 4, await nameplate.run('kea-feed kea export'), {
    subnet4: [SUBNET4],
    'valid-lifetime': 2,
    'expired-leases-processing': { 'reclaim-timer-wait-time': 1 },
  });
  await clients.run('perfdhcp', [
    '-4',
    '-l',
    'eth0',
    '-r',
    '100',
    '-n',
    '20',
    '-R',
    '1000',
    '-W',
    '5000000',
    '10.0.0.1',
  ]);

  const allRemoved = async () => {
    const { names_published_total: published, names_removed_total: removed } = (await nameplate.run('status')).metrics;
    return published > 0 && removed === published;
  };
  await kea.process.waitUntil('names to come and go', allRemoved, 120_000);
  for (const zone of ZONES) expect(await nameplate.run('zone', zone, 'listRR', 'dynamic')).toEqual([]);
});

test('with a Kea pair, names keep coming after one is stopped', SLOW, async (context) => {
  needs(context, 'netns', 'kea-dhcp4', 'perfdhcp', 'dig');
  await using lab = new Lab();
  const hosts = await Promise.all(['one', 'two', 'nameplate', 'clients'].map((name) => lab.host(name)));
  await lab.bridge(...hosts.map((host, index) => ({ host, addresses: [`10.0.0.${index + 1}/16`] })));
  const [one, two, server, clients] = hosts;
  const script = `${SITE}\nkea-feed pair create 0.0.0.0:53001 dns-update-config=campus acl=10.0.0.1,10.0.0.2`;
  await using nameplate = await serve(script, server);
  const pasted = await nameplate.run('kea-feed pair export');
  // The hook's own listener stands in for kea-ctrl-agent.
  const threads = { 'enable-multi-threading': true, 'http-dedicated-listener': true };
  const member = (name: string) => ({
    subnet4: [SUBNET4],
    'multi-threading': { 'enable-multi-threading': true, 'thread-pool-size': 2 },
    'hooks-libraries': [
      { library: keaHook('lease_cmds') },
      {
        library: keaHook('ha'),
        parameters: {
          'high-availability': [
            {
              'this-server-name': name,
              mode: 'hot-standby',
              'heartbeat-delay': 1000,
              'max-response-delay': 10_000,
              'max-unacked-clients': 0,
              'multi-threading': { ...threads, 'http-listener-threads': 1, 'http-client-threads': 1 },
              peers: [
                { name: 'one', url: 'http://10.0.0.1:8001/', role: 'primary' },
                { name: 'two', url: 'http://10.0.0.2:8001/', role: 'standby' },
              ],
            },
          ],
        },
      },
    ],
  });
  await using primary = await startKea(one, 4, pasted, member('one'));
  await using standby = await startKea(two, 4, pasted, member('two'));
  for (const { process } of [primary, standby]) await process.waitForOutput(/to HOT-STANDBY/, { timeoutMs: 90_000 });

  await lease(clients, standby, ['-4', '-l', 'eth0', '10.0.0.1'], 100);
  await expectAllNamed(nameplate, standby);
  expect(await nameplate.run('kea-feed status')).toMatchObject([{ lastSender: '10.0.0.1' }]);

  await primary.process.kill();
  await standby.process.waitForOutput(/to PARTNER-DOWN/, { timeoutMs: 90_000 });
  await lease(clients, standby, ['-4', '-l', 'eth0', '10.0.0.2'], standby.leases().size + 100, 100);
  await expectAllNamed(nameplate, standby);
  expect(await nameplate.run('kea-feed status')).toMatchObject([{ lastSender: '10.0.0.2', refused: 0 }]);
});
