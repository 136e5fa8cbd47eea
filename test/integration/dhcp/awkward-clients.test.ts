import { expect, test } from 'vitest';
import { HOUR } from '../../../core/base/clock.ts';
import { reverseName } from '../../../core/wire/dns/names.ts';
import { duidOf, fqdn4, macOf } from '../../support/dhcp-packets.ts';
import { type Site, bootSite, zone } from '../../support/dhcp-site.ts';

const GENERATED = 'dhcp-192-0-2-10';

test.for([true, false])('odd names are cleaned and outlast a restart, with trim-host-name=%s', async (trims) => {
  await using site = await bootSite(`dhcp set trim-host-name=${trims}`);
  const rows = [
    [{ 12: 'SERVER\0' }, 'server'],
    [{ 12: 'hall bulb' }, 'hall-bulb'],
    [{ 12: "pat's tablet" }, 'pats-tablet'],
    [{ 12: 'cam_1' }, 'cam-1'],
    [{ 12: '' }, GENERATED],
    [{ 12: '!!!' }, GENERATED],
    [{ 12: '\xff\xfe\0.\n' }, GENERATED],
    [{ 12: 'pc.example.com' }, 'pc'],
    [{ 12: 'PC.Example.COM.' }, 'pc'],
    [{ 12: 'pc.' }, 'pc'],
    [{ 12: '<b>x</b>' }, 'bxb'],
    [{ 12: 'a'.repeat(400) }, 'a'.repeat(63)],
    [{ 81: '\x05\0\0printer' }, 'printer'],
    [{ 81: '\x05\0\0not a name!' }, GENERATED],
    [{ 81: '\x01' }, GENERATED],
    [{ 81: fqdn4(0xf5, 'reserved-bits') }, 'reserved-bits'],
  ] as const;
  const client = site.client();
  for (const [options, host] of rows) {
    client.settings.options = options;
    expect(await site.pointerOf(await client.join())).toEqual([`${host}.example.com.`]);
  }
  client.settings.options = { 12: '"\\\xe9\0' };
  await client.join();
  await site.restart();
  expect(await site.lookUp(`${GENERATED}.example.com`)).toEqual(['192.0.2.10']);
});

test('two devices of one name get distinct names that survive renewal and restart', async () => {
  await using site = await bootSite();
  const boards = [site.client({ hostName: 'board' }), site.client({ hostName: 'board' })];
  const addresses = [await boards[0].join(), await boards[1].join()];
  await site.restart();
  expect([(await boards[1].renew())?.hostName, (await boards[0].renew())?.hostName]).toEqual(['board-2', 'board']);
  expect([...(await site.lookUp('board.example.com')), ...(await site.lookUp('board-2.example.com'))]).toEqual(
    addresses,
  );
  expect((await site.run(`lease ${addresses[1]} show`)).name).toBe('board-2.example.com.');
});

test.for([
  ['its MAC address in its DUID', {}, duidOf(macOf(1))],
  ['its DUID in its client identifier', { 61: Buffer.from('ff00000001000200000009aabb', 'hex') }, '000200000009aabb'],
] as const)('a dual-stack host with %s has one name', async ([, options, duid]) => {
  await using site = await bootSite();
  const [four, six] = [site.client({ hostName: 'dual', options }), site.client6({ hostName: 'dual', duid })];
  const records = async () => [
    ...(await site.lookUp('dual.example.com')),
    ...(await site.lookUp('dual.example.com', 'AAAA')),
  ];
  const addresses = [await four.join(), await six.join()];
  expect(await records()).toEqual(addresses);
  await six.release();
  expect(await records()).toEqual([addresses[0]]);
});

test('an operator’s record outlives a reservation of the same name', async () => {
  await using site = await bootSite(`
    zone example.com addRR nas A 192.0.2.5
    scope lan addReservation 192.0.2.5 ${macOf(1)} host-name=nas`);
  const client = site.client();
  expect(await client.join()).toBe('192.0.2.5');
  await client.release();
  expect(await site.lookUp('nas.example.com')).toEqual(['192.0.2.5']);
});

type Client = ReturnType<Site['client']>;
const ENDINGS: [string, (site: Site, client: Client) => Promise<unknown>][] = [
  ['is deleted', (site) => site.run('lease 192.0.2.10 delete')],
  ['is freed', (site) => site.run('lease 192.0.2.10 force-available')],
  ['is declined', (_, client) => client.decline()],
  ['loses its range', (site) => site.run('scope lan removeRange 10 10')],
  ['loses its scope', (site) => site.run('scope lan delete')],
  [
    'moves to a reserved address',
    (site, client) => site.run(`reservation 192.0.2.5 create ${macOf(1)}`).then(() => client.join()),
  ],
  ['moves to another scope', (_, client) => Object.assign(client.settings, { relay: '203.0.113.1' }) && client.join()],
];

test.for(ENDINGS)('when a lease %s, its old records all go', async ([how, end]) => {
  await using site = await bootSite('scope far create 203.0.113.0/24 ranges=203.0.113.9');
  const client = site.client({ hostName: 'leaver' });
  const address = await client.join();
  expect(await site.lookUp(reverseName(address), 'DHCID')).toHaveLength(1);
  await end(site, client);
  const moves = how.startsWith('moves');
  expect(await site.lookUp('leaver.example.com')).toEqual(moves ? [client.address] : []);
  expect(await site.lookUp('leaver.example.com', 'DHCID')).toHaveLength(moves ? 1 : 0);
  expect([await site.pointerOf(address), await site.lookUp(reverseName(address), 'DHCID')]).toEqual([[], []]);
});

test('a client that returns as its lease expires, or renews a generated name, still resolves', async () => {
  await using site = await bootSite();
  const client = site.client();
  const address = await client.join();
  client.settings.hostName = client.ack!.hostName;
  await Promise.all([site.pass(HOUR), client.renew()]);
  await site.pass(HOUR);
  expect((await client.reboot())?.type).toBe('ACK');
  await site.pass(HOUR / 2);
  expect(await site.lookUp(`${GENERATED}.example.com`)).toEqual([address]);
});

test('with no reverse zone, forward names flow on and the fault is shown with its fix', async () => {
  await using site = await bootSite('dns set update-acl=localhost\nzone 2.0.192.in-addr.arpa delete');
  const addresses = await Promise.all(
    Array.from({ length: 30 }, (_, index) => site.client({ hostName: `pc${index}` }).join()),
  );
  expect(await site.lookUp('pc29.example.com')).toEqual([addresses[29]]);
  const findings = site.engine.dhcp.check();
  expect(findings.filter(({ code }) => code === 'missing-reverse-zone')).toMatchObject([
    { command: 'scope lan createReverseZone' },
  ]);
  await site.run('scope lan createReverseZone');
  await expect.poll(() => site.pointerOf(addresses[29])).toEqual(['pc29.example.com.']);
});

test.for([
  ['10.5.36.0/23', '10.5.37.20', '37.5.10.in-addr.arpa.'],
  ['10.0.0.0/24', '10.0.0.20', '0.0.10.in-addr.arpa.'],
  ['2001:db8:0:40::/64', '2001:db8:0:40::20', '0.4.0.0.0.0.0.0.8.b.d.0.1.0.0.2.ip6.arpa.'],
])('a PTR in %s lands in the zone that createReverseZone made', async ([network, address, reverseZone]) => {
  const isV6 = address.includes(':');
  const [kind, range] = isV6 ? ['prefix', `range=${address}/128`] : ['scope', `ranges=${address}`];
  await using site = await bootSite(
    `dns set update-acl=localhost\n${kind} net create ${network} ${range}\n${kind} net createReverseZone`,
  );
  const relay = network.split('/')[0];
  expect(await (isV6 ? site.client6({ relay, hostName: 'pc' }) : site.client({ relay, hostName: 'pc' })).join()).toBe(
    address,
  );
  expect(await site.pointerOf(address)).toEqual(['pc.example.com.']);
  expect(site.engine.dns.enclosingZone(reverseName(address))).toBe(reverseZone);
});

test('a PTR in a /26 follows the RFC 2317 CNAME', async () => {
  await using site = await bootSite(`
    ${zone('113.0.203.in-addr.arpa')}
    ${zone('64-26.113.0.203.in-addr.arpa')}
    zone 113.0.203.in-addr.arpa addRR 70 CNAME 70.64-26
    scope part create 203.0.113.64/26 ranges=203.0.113.70`);
  await site.client({ relay: '203.0.113.65', hostName: 'pc' }).join();
  expect(await site.lookUp('70.64-26.113.0.203.in-addr.arpa', 'PTR')).toEqual(['pc.example.com.']);
});
