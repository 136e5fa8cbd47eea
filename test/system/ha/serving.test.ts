import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { Type4 } from '../../../core/wire/dhcp/v4.ts';
import { Type6 } from '../../../core/wire/dhcp/v6.ts';
import { ZONE_HEAD } from '../../support/dns-messages.ts';
import { macOf } from '../../support/dhcp-packets.ts';
import {
  GROUP_NEEDS,
  type Machine,
  RELAY_4,
  type TestGroup,
  convergedStates,
  leaderOf,
  startGroup,
} from '../../support/group.ts';
import { dhcpdLeases } from '../../support/move-in.ts';
import { missing, needs } from '../../support/needs.ts';
import { waitFor } from '../../support/wait.ts';

let group: TestGroup;
let [a, b, c]: Machine[] = [];
beforeAll(async () => {
  if (missing(...GROUP_NEEDS)) return;
  group = await startGroup();
  [a, b, c] = group.machines;
});
beforeEach((context) => needs(context, ...GROUP_NEEDS, 'dig'));
afterAll(() => group?.[Symbol.asyncDispose]());

const everywhere = (name: string, type: string, data: string[]) =>
  expect
    .poll(() => Promise.all(group.machines.map((each) => group.lookUp(each, name, type))))
    .toEqual([data, data, data]);

test('each member knows the others, and all of them vote', async () => {
  const members = ['leader', 'follower', 'follower'].map((role) => ({ role, voting: true, reachable: true }));
  await expect
    .poll(() => c.run('ha status'))
    .toMatchObject({ role: 'follower', name: 'member-3', leader: 'member-1', failover: 'automatic', members });
  await expect.poll(async () => (await b.run('check')).filter(({ code }: any) => code.startsWith('ha-'))).toEqual([]);
  await expect.poll(() => b.run('monitoring metrics')).toMatch(/ha_members_reachable 3\n[^]*ha_is_leader 0\n/);
});

test('every member takes updates, and serves the change by the time that it says NOERROR', async () => {
  for (const [index, machine] of group.machines.entries()) {
    expect(await group.update(machine, [`add u${index} 60 A 192.0.2.1`])).toBe('NOERROR');
    expect(await group.lookUp(machine, `u${index}.example.com`)).toEqual(['192.0.2.1']);
    expect(await group.update(machine, ['nxdomain u0', 'add u0 60 A 192.0.2.2'])).toBe('YXDOMAIN');
  }
  expect((await a.run('log')).filter(({ event }: any) => event === 'update.applied').at(-1).fields.source).toBe(
    RELAY_4,
  );
  const transfer = await group.relay.run('dig', [`@${c.address}`, 'example.com', 'AXFR']);
  expect(transfer.stdout).toMatch(/u2\.example\.com\.\s+60\s+IN\s+A\s+192\.0\.2\.1/);
});

test('a client gets one address from all the members, and renews and releases it at any', async () => {
  const client = group.client4(1, [b]);
  const offers = await Promise.all(group.machines.map((each) => group.client4(1, [each]).discover()));
  const address = await client.join();
  expect(offers.map((offer) => offer?.address)).toEqual([address, address, address]);
  await everywhere('pc1.example.com', 'A', [address]);
  expect(await group.client4(1, [c]).rebind(address)).toMatchObject({ type: 'ACK', serverId: c.address });
  void group.client4(1, [a]).release(address);
  await everywhere('pc1.example.com', 'A', []);

  const relayed = await group.client4(2, group.machines).join();
  const { story } = await c.run(`lease ${relayed} explain`);
  expect(story.filter(({ text }: any) => /^(Leased|Renewed)/.test(text))).toHaveLength(1);
});

test('DHCPv6 has one server DUID', async () => {
  const [first, second] = [group.client6(3, [b]), group.client6(3, [c])];
  const address = await first.join();
  [second.serverId, second.held] = [first.serverId, first.held];
  expect((await second.send(Type6.RENEW))?.addresses).toEqual([address]);
  expect(second.serverId).toEqual(first.serverId);
});

test('a command on a follower changes the group, and that member’s own settings stay its own', async () => {
  await b.run(
    `acl staff create 10.0.0.0/8\ndns set listen=${b.address} rate-limit=500\nzone example.org create primary file=db`,
    {
      db: `${ZONE_HEAD}www A 192.0.2.80\n`,
    },
  );
  expect(await group.lookUp(b, 'www.example.org')).toEqual(['192.0.2.80']);
  await c.run('monitoring set listen=127.0.0.1:9153');
  const settings = (machine: Machine) =>
    Promise.all(['dns get listen', 'dns get rate-limit', 'monitoring get listen'].map((line) => machine.run(line)));
  await expect
    .poll(() => Promise.all(group.machines.map(settings)))
    .toEqual([
      ['0.0.0.0', 500, null],
      [b.address, 500, null],
      ['0.0.0.0', 500, '127.0.0.1:9153'],
    ]);
  expect(await a.run('journal staff')).toMatchObject([{ author: expect.stringMatching(/ on member-2$/) }]);
  expect(await b.answer('acl staff create any')).toMatchObject({ error: expect.stringMatching(/already/) });
  expect(await b.answer('acl guests create any\nha leave')).toMatchObject({
    line: 2,
    error: expect.stringMatching(/for one member/),
  });
  await a.run('dns unset rate-limit\nmonitoring unset acl');
  await c.run('monitoring unset listen');
});

test('every member takes Kea’s requests, at its own address', async () => {
  await a.run(`kea-feed kea create ${a.address}:53001 dns-update-config=main acl=${RELAY_4}`);
  await waitFor(async () => (await c.run('status')).listeners.some(({ where }: any) => where === `${c.address}:53001`));
  const json = JSON.stringify({
    ...{ 'change-type': 0, 'forward-change': true, 'reverse-change': true, fqdn: 'from-kea.example.com.' },
    ...{
      'ip-address': '10.9.9.9',
      dhcid: `000101${'AB'.repeat(32)}`,
      'lease-expires-on': '20990101000000',
      'lease-length': 600,
    },
  });
  void group.send(c.address, 53001, Buffer.concat([Buffer.of(json.length >> 8, json.length & 255), Buffer.from(json)]));
  await everywhere('from-kea.example.com', 'A', ['10.9.9.9']);
});

test('the DNS servers that clients are given, and the NS records, can follow the members', async () => {
  await b.run(`policy default setOption domain-name-servers ${a.address},192.0.2.53
    ha set dns-servers-follow=true name-server-domain=example.com`);
  await everywhere('member-3.example.com', 'A', [c.address]);
  await everywhere(
    '10.in-addr.arpa',
    'NS',
    [1, 2, 3].map((number) => `member-${number}.example.com.`).concat('ns.example.net.'),
  );
  const offer = await group.client4(4, [c]).discover();
  expect(offer?.options.get(6)?.toString('hex')).toBe('0a0000010a0000020a000003c0000235');
  await c.run('dns set listen=127.0.0.1');
  await expect
    .poll(() => group.lookUp(a, 'example.com', 'NS'))
    .toEqual(['member-1.example.com.', 'member-2.example.com.', 'ns.example.net.']);
  expect((await group.client4(44, [a]).discover())?.options.get(6)?.toString('hex')).toBe('0a0000010a000002c0000235');
  await c.run('dns set listen=0.0.0.0');
  await everywhere('member-3.example.com', 'A', [c.address]);
});

test('a change that is too large for one request to etcd arrives whole, and deposes nobody', async () => {
  const noise = (index: number) => Buffer.from(crypto.getRandomValues(new Uint8Array(180))).toString('base64') + index;
  const lines = Array.from({ length: 6000 }, (_, index) => `zone example.com addRR big${index} TXT ${noise(index)}`);
  await c.run(lines.join('\n'));
  await b.run('scope annex create 10.1.0.0/16 ranges=10.1.0.1-10.1.9.255\nimport dhcpd conf leases', {
    conf: 'authoritative;',
    leases: dhcpdLeases(600),
  });
  expect(await b.run(`lease count search=${macOf(599)}`)).toBe(1);
  expect(await leaderOf(group.machines)).toBe(a);
  const [first, ...others] = await convergedStates(group.machines);
  expect(first.records.length).toBeGreaterThan(6000);
  for (const other of others) expect(other).toEqual(first);
});

test('a member that is cut off answers queries and confirms leases, and says why it does no more', async () => {
  const [v4, v6] = [group.client4(5000, [c]), group.client6(5000, [c])];
  const [address, address6] = [await v4.join(), await v6.join()];
  await everywhere('pc5000.example.com', 'A', [address]);
  await Promise.all([c.deafen(a, b), a.deafen(c), b.deafen(c)]);
  await waitFor(async () => (await c.run('ha status')).problem);

  expect(await group.lookUp(c, 'pc5000.example.com')).toEqual([address]);
  const confirmed = await v4.reboot();
  expect(confirmed).toMatchObject({ type: 'ACK', address });
  expect(confirmed!.leaseSeconds).toBeLessThan(86_400);
  expect((await v6.send(Type6.RENEW))?.addresses).toEqual([address6]);
  expect(await group.update(c, ['add late 60 A 192.0.2.1'])).toBe('SERVFAIL');
  expect(await c.answer('acl late create any')).toMatchObject({ error: expect.stringMatching(/cut off/) });
  const stranger = group.client4(5001, [c]);
  const insist = (client: typeof v4) => client.send(Type4.DISCOVER, {}, { seconds: 3 });
  const answers = await Promise.all([
    insist(stranger),
    stranger.reboot(address),
    v4.discover(),
    v6.send(Type6.SOLICIT),
  ]);
  expect(answers.filter(Boolean)).toEqual([]);
  expect(await insist(v4)).toMatchObject({ type: 'OFFER', address });
  expect((await c.run('log')).map(({ message }: any) => message).join('\n')).toMatch(
    /SERVFAIL: This member is cut off[^]*only leases that exist/,
  );
  expect(await c.run('status')).toMatchObject({ healthy: false });
  expect((await c.run('check')).map(({ code }: any) => code)).toContain('ha-no-leader');
  await expect.poll(async () => (await a.run('check')).map(({ code }: any) => code)).toContain('ha-member-lost');

  expect(await group.update(b, ['add meanwhile 60 A 192.0.2.1'])).toBe('NOERROR');
  await Promise.all(group.machines.map((each) => each.reconnect()));
  await everywhere('meanwhile.example.com', 'A', ['192.0.2.1']);
});
