import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { systemClock } from '../../../core/base/clock.ts';
import { certify, makeAuthority } from '../../../core/ha/certificates.ts';
import { EtcdClient } from '../../../core/ha/etcd/client.ts';
import { keepEtcdSmall } from '../../../core/ha/etcd/upkeep.ts';
import { GroupLog } from '../../../core/ha/log/group-log.ts';
import {
  GROUP_NEEDS,
  GROUP_SITE,
  type Machine,
  RELAY_4,
  convergedStates,
  joinGroup,
  leaderOf,
  startGroup,
  startMachines,
} from '../../support/group.ts';
import { needs } from '../../support/needs.ts';
import { freePort } from '../../support/ports.ts';
import { mustRun, run, start } from '../../support/processes.ts';
import { CLI } from '../../support/serve.ts';
import { tempDir } from '../../support/temp-dir.ts';
import { waitFor } from '../../support/wait.ts';

beforeEach((context) => needs(context, ...GROUP_NEEDS));

const votesOf = async (machine: Machine) => (await machine.run('ha status')).members.map(({ voting }: any) => voting);
const errorOf = async (machine: Machine, line: string) => (await machine.answer(line)).error;

test('a group of two outlives its follower, hands over, is recovered from one survivor, and becomes single again', async () => {
  await using group = await startMachines(2);
  const [a, b] = group.machines;
  await a.run(GROUP_SITE);
  const address = await group.client4(1, [a]).join();
  expect(await errorOf(a, 'ha create 10.0.0.77')).toMatch(/no such address/);
  await a.run(`ha create ${a.address}`);

  await b.run('acl own create any');
  const { token } = await a.run('ha invite');
  expect(await errorOf(b, `ha join ${token} ${b.address}`)).toMatch(/Add -replace/);
  expect(await errorOf(b, `ha join ${token.slice(0, -9)} ${b.address} -replace`)).toMatch(/^That is not a whole token/);
  expect(await b.run(`ha join ${token} ${b.address} -replace`)).toMatchObject({ role: 'follower', failover: 'manual' });
  expect([await group.lookUp(b, 'pc1.example.com'), await b.run('acl list')]).toEqual([[address], []]);
  expect(readdirSync(b.dataDir).filter((name) => name.includes('before-restore'))).toHaveLength(1);

  await b.process.kill();
  expect(await group.update(a, ['add alone 60 A 192.0.2.1'])).toBe('NOERROR');
  const restore = await run(process.execPath, [CLI, '--data', b.dataDir, 'restore', 'backup']);
  expect(restore.output).toMatch(/member of a group/);
  await b.start();
  await expect.poll(() => group.lookUp(b, 'alone.example.com')).toEqual(['192.0.2.1']);
  expect(await errorOf(b, 'ha recover')).toMatch(/has a leader/);

  expect(await b.run('ha handover member-2')).toEqual({ leader: 'member-2' });
  expect(await votesOf(b)).toEqual([false, true]);
  await a.process.kill();
  await expect.poll(() => group.update(b, ['add handed 60 A 192.0.2.1'])).toBe('NOERROR');
  await a.start();
  await convergedStates([a, b]);

  await b.process.kill();
  const recovered = await a.answer('ha recover');
  expect(recovered).toMatchObject({
    result: { role: 'leader' },
    warnings: [expect.stringMatching(/is lost/), expect.stringMatching(/member-2/)],
  });
  expect(await group.update(a, ['yxdomain handed', 'add recovered 60 A 192.0.2.1'])).toBe('NOERROR');
  await b.start();
  await expect.poll(async () => (await b.run('ha status')).role).toBe('single');
  expect([await b.run('scope list'), await errorOf(b, `ha join ${token} ${b.address}`)]).toEqual([
    [],
    expect.stringMatching(/used|another Nameplate/),
  ]);

  expect(await a.run('ha leave')).toEqual({ dataSetAside: null });
  expect([existsSync(join(a.dataDir, 'group')), a.etcdPid()]).toEqual([false, undefined]);
  expect((await group.client4(1, [a]).reboot(address))?.type).toBe('ACK');
}, 240_000);

test('a witness gives two members a majority, and holds nothing that it can read', async () => {
  await using group = await startMachines(3);
  const [a, b, witness] = group.machines;
  await a.run(GROUP_SITE);
  await a.run(`ha create ${a.address}`);
  await joinGroup(a, b);
  expect(await joinGroup(b, witness, 'role=witness')).toMatchObject({ role: 'witness', failover: 'automatic' });
  expect([(await witness.run('status')).listeners, await errorOf(witness, 'acl x create any')]).toEqual([
    [],
    expect.stringMatching(/is a witness/),
  ]);
  await a.run('zone example.com addRR plainly-readable-name A 192.0.2.1');
  await a.process.kill();
  await leaderOf([b, witness]);
  expect(await group.update(b, ['yxdomain plainly-readable-name', 'add later 60 A 192.0.2.1'])).toBe('NOERROR');
  const { caKey, entryKey } = JSON.parse(readFileSync(join(b.dataDir, 'group', 'member.json'), 'utf8')).secrets;
  const search = await run('grep', [
    '-rlF',
    '-e',
    'plainly-readable',
    '-e',
    entryKey,
    '-e',
    caKey.split('\n')[2],
    witness.dataDir,
  ]);
  expect([search.code, search.stdout]).toEqual([1, '']);

  await b.run('ha remove member-1');
  await expect.poll(() => votesOf(b), { timeout: 60_000 }).toEqual([true, false]);
  await witness.run('ha leave');
  expect((await b.run('ha status')).members).toHaveLength(1);
  await a.start();
  await expect.poll(async () => (await a.run('ha status')).role).toBe('single');
}, 240_000);

test('members restart one at a time, move, catch up from a snapshot and leave, while the group serves', async () => {
  await using group = await startGroup();
  const { machines } = group;
  const [a, b, c] = machines;
  for (const [index, machine] of machines.entries()) {
    await machine.process.stop();
    await expect.poll(() => group.update(machines[(index + 1) % 3], [`add u${index} 60 A 192.0.2.1`])).toBe('NOERROR');
    await machine.start();
    await convergedStates(machines);
  }

  await a.run('ha handover member-1');
  await c.host.ip('address', 'add', '10.0.0.33/16', 'dev', 'eth0');
  await c.run('ha move 10.0.0.33');
  await expect
    .poll(async () => (await b.run('ha status')).members[2])
    .toMatchObject({ address: '10.0.0.33:8454', reachable: true, voting: true });

  // Only with the vote of the member that has moved can the group go on now.
  await b.process.stop();
  const noise = () => Buffer.from(crypto.getRandomValues(new Uint8Array(30_000))).toString('hex');
  const flood = (round: number) =>
    Array.from(
      { length: 200 },
      (_, index) => `zone example.com addRR f${round}-${index} TYPE65280 \\# 30000 ${noise()}`,
    );
  await expect.poll(() => group.update(a, ['add moved 60 A 192.0.2.1'])).toBe('NOERROR');
  for (let round = 0; round < 13; round++) await a.run(flood(round).join('\n'));
  await b.start();
  await waitFor(async () => (await group.lookUp(b, 'moved.example.com'))?.length, { timeoutMs: 180_000 });
  await expect
    .poll(async () => (await b.run('log limit=1000')).filter(({ event }: any) => event === 'ha.snapshot'))
    .toHaveLength(2);
  expect(await b.run('dhcp get interfaces')).toBe('eth0');

  expect((await a.run('ha leave')).dataSetAside).toMatch(/before-restore/);
  expect([await a.run('zone list'), (await (await leaderOf([b, c])).run('ha status')).members.length]).toEqual([[], 2]);
  await expect.poll(() => group.update(b, ['yxdomain u2', 'add last 60 A 192.0.2.1'])).toBe('NOERROR');
}, 420_000);

test('with an etcd cluster of the operator’s, two members fail over by themselves', async () => {
  using folder = tempDir('etcd');
  await using group = await startMachines(2);
  const [a, b] = group.machines;
  const url = `https://${RELAY_4}:2379`;
  const pems = await certify(await makeAuthority(), 'etcd', RELAY_4);
  for (const [name, pem] of Object.entries(pems)) writeFileSync(folder.file(name), pem);
  await a.run(GROUP_SITE);
  group.relay.start('etcd', [
    `--data-dir=${folder.file('data')}`,
    `--listen-client-urls=${url}`,
    `--advertise-client-urls=${url}`,
    '--client-cert-auth',
    `--trusted-ca-file=${folder.file('ca')}`,
    `--cert-file=${folder.file('cert')}`,
    `--key-file=${folder.file('key')}`,
  ]);
  await a.run(`ha create ${a.address} etcd=${url} ca=ca cert=cert key=key`, { ...pems });
  expect(await joinGroup(a, b)).toMatchObject({ failover: 'automatic', etcd: [url] });
  expect([a.etcdPid(), b.etcdPid()]).toEqual([undefined, undefined]);
  await a.process.kill();
  await leaderOf([b]);
  expect(await group.update(b, ['add later 60 A 192.0.2.1'])).toBe('NOERROR');
});

test('without etcd, the message says how to get it', async () => {
  await using group = await startMachines(1);
  const [a] = group.machines;
  await a.process.stop();
  await a.start({ NAMEPLATE_ETCD: '/nonexistent' });
  expect([await errorOf(a, `ha create ${a.address}`), (await a.run('ha status')).role]).toEqual([
    expect.stringMatching(/apt install etcd-server/),
    'single',
  ]);
});

test('an etcd that has reached its quota is made to take writes again', async () => {
  using folder = tempDir('etcd');
  const [url, peerUrl] = [`http://127.0.0.1:${await freePort()}`, `http://127.0.0.1:${await freePort()}`];
  await using _server = start('etcd', [
    `--data-dir=${folder.file('data')}`,
    `--listen-client-urls=${url}`,
    `--advertise-client-urls=${url}`,
    `--listen-peer-urls=${peerUrl}`,
    `--quota-backend-bytes=${4 * 2 ** 20}`,
  ]);
  using etcd = new EtcdClient(systemClock, () => [url], {});
  const log = new GroupLog(etcd, 'full');
  const write = () => log.valueOf(1, Buffer.alloc(2 ** 20)).then(() => 'written', String);
  await expect.poll(write).toMatch(/database space exceeded/);
  await keepEtcdSmall(etcd, () => log.dropEntries());
  expect(await write()).toBe('written');
});

test('a join that is cut short keeps the old data, a wrong move is undone, and the founder leaves', async () => {
  await using group = await startMachines(3);
  const [a, b, c] = group.machines;
  await a.run(`ha create ${a.address}`);
  await b.run('acl own create any');
  const input = 'table ip cut { chain out { type filter hook output priority 0; tcp dport 8455-8456 reject; }; }';
  await mustRun('nft', ['-f', '-'], { netns: b.host.netns, input });
  const joining = joinGroup(a, b, '-replace').catch(String);
  await waitFor(() => b.etcdPid());
  await b.process.kill();
  await Promise.all([joining, b.reconnect()]);
  await b.start();
  await convergedStates([a, b]);
  expect(readdirSync(b.dataDir).filter((name) => name.includes('before-restore'))).toHaveLength(1);
  await joinGroup(a, c);

  const thirdAddress = async () => (await a.run('ha status')).members[2].address;
  expect(await errorOf(c, 'ha move 127.0.0.1')).toMatch(/could not reach/);
  await c.host.ip('address', 'add', '192.0.2.3/32', 'dev', 'eth0');
  const moving = c.answer('ha move 192.0.2.3').catch(String);
  await expect.poll(thirdAddress).toBe('192.0.2.3:8454');
  await c.process.kill();
  await Promise.all([moving, c.start()]);
  await c.run(`ha move ${c.address}`);
  await expect.poll(thirdAddress).toBe(`${c.address}:8454`);

  await a.run('ha leave');
  expect((await (await leaderOf([b, c])).run('ha status')).members).toHaveLength(2);
});
