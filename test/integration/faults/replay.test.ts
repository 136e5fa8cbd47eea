import { expect, test } from 'vitest';
import { HOUR } from '../../../core/base/clock.ts';
import { Engine } from '../../../core/engine/engine.ts';
import type { Commit } from '../../../core/store/commit.ts';
import { encodeMessage } from '../../../core/wire/dns/message.ts';
import { Client4, carrierTo, macOf } from '../../support/dhcp-packets.ts';
import { ZONE_HEAD, dataAt, sendBytes, shown, signed, update, updateOf } from '../../support/dns-messages.ts';
import { type TestEngine, bootEngine } from '../../support/engine.ts';
import { LeaseModel, MODEL_NETWORK, MODEL_ZONES, modelSeeds, seededRandom } from '../../support/lease-model.ts';
import { freePort } from '../../support/ports.ts';
import { KEY, KEY_SCRIPT, zoneScript } from '../../support/publishing.ts';
import { tempDir } from '../../support/temp-dir.ts';
import { waitFor } from '../../support/wait.ts';

const OPERATOR = { author: { source: 'operator', name: 'tester' } } as const;
const SITE = `${KEY_SCRIPT}\n${zoneScript(MODEL_ZONES)}\ndhcp-dns-update main create forward-zone-name=example.com server-key=${KEY.name}`;

/** A second engine, made from a snapshot and not started, which is sent the first one's commits as JSON text. */
async function follow(leader: TestEngine) {
  const sent: string[] = [];
  leader.engine.store.commitLog = {
    refusal: () => undefined,
    append: async (commit) => void (commit && sent.push(JSON.stringify(commit))),
  };
  await using cleanup = new AsyncDisposableStack();
  const folder = cleanup.use(tempDir('follower'));
  await leader.engine.store.reader.all('VACUUM INTO ?', [folder.file('nameplate.db')]);
  const port = await freePort();
  const resources = cleanup.move();
  const engine = new Engine({ dataDir: folder.path, clock: leader.clock, ports: { dns: port } }, resources);
  const commits: Commit[] = [];
  return {
    engine,
    port,
    clock: leader.clock,
    commits,
    async catchUp() {
      // A write of nothing ends after every write that was waiting.
      await leader.engine.store.write(OPERATOR.author, () => undefined);
      while (sent.length > 0) {
        const next: Commit[] = sent.splice(0).map((text) => JSON.parse(text));
        commits.push(...next);
        await Promise.all(next.map((commit) => engine.store.replay(commit)));
      }
    },
    [Symbol.asyncDispose]: () => engine.stop(),
  };
}

const resultOf = async (engine: Engine, line: string) => {
  const answer = await engine.runner.run(line, OPERATOR);
  if (!answer.ok) throw new Error(answer.error);
  return answer.result;
};

/** What is on disk, what the configuration and the leases hold in memory, and what the zone table answers. */
async function stateOf(engine: Engine, names: Set<string>) {
  const tables = [
    'documents',
    'records',
    'lease_history',
    'journal_audit',
    'journal_zones',
    'journal_undo',
    'journal_leases',
  ];
  const stored: Record<string, any[]> = {};
  for (const table of tables) stored[table] = await engine.store.reader.all(`SELECT * FROM ${table}`);
  for (const { owner } of stored.records) names.add(owner);
  const leases: any = await resultOf(engine, 'lease list state=all');
  return {
    ...stored,
    signatures: [...engine.store.signatures.unexpired(engine.clock.now())],
    objects: engine.config.classes.map((each) =>
      Object.fromEntries(engine.config.all(each).map(({ name, given }) => [name, given])),
    ),
    // Failures are retried, and so known, only where the update engine runs.
    leases: leases.map(({ nameState, problem, ...lease }: any) => lease),
    pools: engine.dhcp.poolUses(),
    schedules: engine.dns.parts.schedules.zoneNames().map((zone) => engine.dns.parts.schedules.of(zone)),
    answers: [...names]
      .sort()
      .flatMap((name) => [1, 6, 12, 16, 28, 49].map((type) => JSON.stringify(shown(engine.dns.query(name, type))))),
  };
}

test.for(modelSeeds(2))('a busy engine’s commits bring another to the same state, seed %i', async (seed) => {
  await using leader = await bootEngine(SITE);
  await using follower = await follow(leader);
  await leader.batch(MODEL_NETWORK);
  // A restart would leave the follower listening to the old engine.
  const model = new LeaseModel({ ...leader, restart: async () => undefined }, seed);
  const random = seededRandom(-seed);
  const some = (count: number) => Math.floor(random() * count);
  const file = `${ZONE_HEAD}$GENERATE 1-450 h$ A 10.0.0.1\n`;
  const chores = [
    () => update(leader, 'example.com', [`add u${some(9)} ${60 + some(2)} TXT t${some(3)}`], { key: KEY }),
    () => update(leader, 'example.com', [`delete u${some(9)}`], { key: KEY }),
    () => leader.answer(`zone example.com addRR s${some(5)} A 10.0.0.${some(3)}`),
    () => leader.answer(`zone example.com unprotect-name s${some(5)}`),
    () => leader.answer(`zone z${some(2)}.test create primary file=db`, { db: file }),
    () => leader.answer(`zone z${some(2)}.test delete`),
    () => leader.answer(`zone example.com ${some(2) ? 'enable' : 'disable'} scvg-enabled`),
    () => leader.answer(`key k${some(3)} ${some(2) ? 'generate' : 'delete'}`),
    () => leader.answer(`scope two addReservation 198.51.100.${200 + some(3)} ${macOf(200 + some(3))}`),
    () => leader.answer(`reservation 198.51.100.${200 + some(3)} delete`),
    () => leader.engine.runner.batch([`acl a${some(3)} create any`, 'no such command'], OPERATOR),
    () => leader.engine.runner.batch(['zone example.com addRR dry A 10.0.0.1'], OPERATOR, true),
  ];
  const names = new Set<string>();
  const compare = async () => {
    // Background work, such as emptying a deleted zone, may still be going on.
    const { theirs, ours } = await waitFor(async () => {
      await follower.catchUp();
      const { position } = follower.engine.store;
      const states = { theirs: await stateOf(leader.engine, names), ours: await stateOf(follower.engine, names) };
      return leader.engine.store.position === position && states;
    });
    for (const [part, value] of Object.entries(theirs)) expect(ours[part as keyof typeof ours], part).toEqual(value);
  };
  for (let step = 1; step <= 300; step++) {
    // Together, so that they share transactions.
    await Promise.all([model.step(), chores[some(chores.length)](), chores[some(chores.length)]()]);
    if (step % 100 === 0) await compare();
  }
  await update(leader, 'example.com', ['add stale 60 TXT old'], { key: KEY });
  await leader.run(
    'zone example.com set scvg-enabled=true scvg-no-refresh-interval=1h scvg-refresh-interval=1h scvg-interval=365d',
  );
  await leader.clock.advance(3 * HOUR);
  expect((await leader.run('zone example.com scavenge')).removed).toBeGreaterThan(0);
  await compare();

  const changesets = follower.commits.flatMap((commit) => commit.changesets);
  const types = new Set(changesets.flatMap(({ writes }) => writes.map(({ type }) => type)));
  expect([...types].sort()).toEqual(['note', 'periods', 'put', 'signature', 'stage', 'zone']);
  expect(changesets.length).toBeGreaterThan(follower.commits.length);
  expect([...leader.logged('engine.fault'), follower.engine.store.unapplied]).toEqual([undefined]);
  expect(await resultOf(follower.engine, 'zone example.com scavenge undo')).toMatchObject({ forgotten: 0 });
});

test('an engine that has followed can take over, with its reservations, leases and signatures', async () => {
  await using leader = await bootEngine(SITE);
  await using follower = await follow(leader);
  await leader.batch(`${MODEL_NETWORK}\ndhcp disable ping-clients\nzone example.org create primary ns h`);
  const client = (server: { engine: Engine }, index: number) =>
    new Client4(carrierTo(server), { mac: macOf(index), relay: '192.0.2.1', hostName: `pc${index}` });
  const leased = await client(leader, 1).join();
  const message = signed(leader, encodeMessage(updateOf('example.com', ['add once 60 A 192.0.2.99'])), KEY);
  await sendBytes(leader, message);
  await update(leader, 'example.com', ['delete once'], { key: KEY });
  await follower.catchUp();
  await leader.engine.stop();

  await follower.engine.start(false);
  expect((await client(follower, 1).renew(leased))?.type).toBe('ACK');
  expect(await client(follower, 2).join()).not.toBe(leased);
  expect(await client(follower, 10).join()).toBe('192.0.2.9');
  await sendBytes(follower, message);
  await resultOf(follower.engine, 'zone example.net create primary ns h');
  expect([await dataAt(follower, 'once.example.com'), await dataAt(follower, 'pc1.example.com')]).toEqual([
    [],
    [leased],
  ]);
  expect([await dataAt(follower, 'example.org', 'NS'), await dataAt(follower, 'example.net', 'NS')]).toEqual([
    ['ns.example.org.'],
    ['ns.example.net.'],
  ]);
});

test('each machine keeps its own addresses, ports and interfaces', async () => {
  await using leader = await bootEngine('dns set listen=127.0.0.1 port=5301');
  await using follower = await follow(leader);
  await leader.batch('dns set listen=127.0.0.1,127.0.0.2 port=5302 rate-limit=7\ndhcp set port=6767 ping-timeout=100');
  await follower.catchUp();
  const given = (name: string) => follower.engine.config.resolve({ class: name, name })?.given;
  expect([given('dns'), given('dhcp')]).toEqual([
    { listen: '127.0.0.1', port: '5301', 'rate-limit': '7' },
    { 'ping-timeout': '100' },
  ]);
  expect(JSON.stringify(follower.commits)).not.toMatch(/127\.0\.0\.2|5302|6767/);
});

test('a commit applies once, in order, and whole or not at all', async () => {
  await using leader = await bootEngine();
  await using follower = await follow(leader);
  await leader.run('acl one create any');
  await follower.catchUp();
  const { store, config } = follower.engine;
  const [last, { head, position }] = [follower.commits.at(-1)!, store];
  await store.replay(last);
  const renamed = JSON.parse(JSON.stringify(last).replace('"one"', '"two"'));
  const next = { ...renamed, position: position + 1 };
  await expect(store.replay({ ...next, position: position + 2 })).rejects.toThrow('does not follow');
  await expect(store.replay({ ...next, version: 2 })).rejects.toThrow('has version 2');
  const broken = { ...next.changesets[0], writes: [{ type: 'unheard-of' }] };
  await expect(store.replay({ ...next, changesets: [...next.changesets, broken] })).rejects.toThrow('unknown type');
  const state = () => [store.head, store.position, config.resolve({ class: 'acl', name: 'two' })?.name];
  expect(state()).toEqual([head, position, undefined]);
  await store.replay(next);
  expect(state()).toEqual([head + 1, position + 1, 'two']);
});
