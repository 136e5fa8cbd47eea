import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { startBind } from '../../support/bind.ts';
import { dhclient } from '../../support/dhcp-clients.ts';
import { lookUp } from '../../support/dig.ts';
import { GroupLoad, longestGap } from '../../support/group-load.ts';
import { GROUP_NEEDS, type Machine, RELAY_4, type TestGroup, leaderOf, startGroup } from '../../support/group.ts';
import { KDC_NEEDS, startKdc } from '../../support/kdc.ts';
import { seededRandom } from '../../support/lease-model.ts';
import { missing, needs } from '../../support/needs.ts';
import { nsupdate } from '../../support/nsupdate.ts';
import { waitFor } from '../../support/wait.ts';

const PROMISED_MS = 5000;

let group: TestGroup;
beforeAll(async () => {
  if (!missing(...GROUP_NEEDS)) group = await startGroup();
});
beforeEach((context) => needs(context, ...GROUP_NEEDS));
afterAll(() => group?.[Symbol.asyncDispose]());

const besides = (machine: Machine) => group.machines.filter((other) => other !== machine);

test('under load, the leader is killed and later cut off; service is back within 5 seconds, and nothing is lost', async () => {
  const load = new GroupLoad(group, seededRandom(1));
  const { update, lease } = load.times;
  const served = async () => {
    const [updates, leases] = [update.length, lease.length];
    await waitFor(() => update.length > updates + 20 && lease.length > leases + 20);
  };
  load.start();
  await served();
  const first = await leaderOf(group.machines);
  await first.process.kill();
  await leaderOf(besides(first));
  await served();
  await first.start();
  const second = await leaderOf(group.machines);
  await waitFor(async () => (await second.run('ha status')).members.every(({ lag }: any) => lag !== null && lag < 20));
  await served();
  await Promise.all([second.deafen(...besides(second)), ...besides(second).map((other) => other.deafen(second))]);
  await leaderOf(besides(second));
  await served();
  await Promise.all(group.machines.map((each) => each.reconnect()));
  await load.stop();
  expect(await load.violations()).toEqual([]);
  expect(Math.max(longestGap(update), longestGap(lease))).toBeLessThan(PROMISED_MS);
});

test('every member takes updates that are signed with Kerberos', async (context) => {
  needs(context, ...KDC_NEEDS);
  await using kdc = await startKdc(group.relay, RELAY_4);
  const secret = readFileSync(await kdc.keytab('DNS/ns.example.net'), 'base64');
  await group.machines[0].run(`keytab realm create secret=${secret}
    dns set keytab=realm
    update-policy own create
    update-policy own rules add "grant principal=*@EXAMPLE.COM self * A"
    zone members.test create primary ns.example.net. hostmaster.example.net. update-policy-list=own`);
  for (const [index, machine] of group.machines.entries()) {
    await expect.poll(() => machine.run('dns get keytab')).toBe('realm');
    const kerberos = { flag: '-g', env: await kdc.logIn(group.relay, `PC${index}$`) } as const;
    const add = async (host: string) =>
      (
        await nsupdate(
          { address: machine.address, port: 53, netns: group.relay.netns },
          'members.test',
          [`update add ${host}.members.test 60 A 10.0.0.9`],
          { kerberos },
        )
      ).status;
    expect([await add(`pc${index}`), await add('other')]).toEqual(['NOERROR', 'REFUSED']);
  }
});

test('the leader tells of a member that is lost', async () => {
  const leader = await leaderOf(group.machines);
  const [lost] = besides(leader);
  await leader.run('notifications set desktop=member-lost');
  await lost.process.kill();
  await expect
    .poll(() => leader.run('notifications recent'), { timeout: 90_000, interval: 500 })
    .toMatchObject([{ event: 'member-lost', desktop: true, text: expect.stringContaining('cannot be reached') }]);
  await lost.start();
  await waitFor(async () => (await leader.run('ha status')).members.every(({ reachable }: any) => reachable));
});

test('dhclient keeps its address and name, and BIND follows, while the member that served them is dead', async (context) => {
  needs(context, 'dhclient', 'named', 'dig');
  const leader = await leaderOf(group.machines);
  const [survivor] = besides(leader);
  for (const other of besides(leader)) await other.run('dhcp unset interfaces');
  await leader.run(`policy default set lease-time=10m\nzone example.com set notify-list=${RELAY_4}:5353`);
  await using secondary = await startBind({
    ...{ netns: group.relay.netns, address: RELAY_4, port: 5353, zones: [] },
    extra: `zone "example.com" { type secondary; file "copy"; primaries { ${group.machines.map(({ address }) => `${address};`).join(' ')} }; };`,
  });
  await using laptop = dhclient(group.client, { hostName: 'laptop' });
  const { address, new_dhcp_server_identifier: granter } = await laptop.lease();
  expect(granter).toBe(leader.address);
  await expect.poll(() => lookUp(secondary, 'laptop.example.com')).toEqual([address]);
  for (const other of besides(leader)) await other.run('dhcp set interfaces=eth0');

  const serials: number[] = [];
  const noteSerial = async (machine: Machine) =>
    serials.push(Number((await group.lookUp(machine, 'example.com', 'SOA'))![0].split(' ')[2]));
  await noteSerial(leader);
  await leader.process.kill();
  expect(await laptop.restart()).toBe(address);
  await leaderOf(besides(leader));
  await noteSerial(survivor);
  expect(await group.update(survivor, ['add after 60 A 192.0.2.1'])).toBe('NOERROR');
  await noteSerial(survivor);
  expect([serials[1] >= serials[0], serials[2] > serials[1]]).toEqual([true, true]);
  await expect.poll(() => lookUp(secondary, 'after.example.com'), { timeout: 60_000 }).toEqual(['192.0.2.1']);
  expect([await lookUp(secondary, 'laptop.example.com'), await group.lookUp(survivor, 'laptop.example.com')]).toEqual([
    [address],
    [address],
  ]);
  expect((await survivor.run('log limit=1000')).filter(({ event }: any) => event === 'transfer.refused')).toEqual([]);
});
