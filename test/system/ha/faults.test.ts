import { cpSync, globSync, readFileSync, rmSync, statfsSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import {
  GROUP_NEEDS,
  type Machine,
  type TestGroup,
  GROUP_SITE,
  joinGroup,
  leaderOf,
  startGroup,
  startMachines,
} from '../../support/group.ts';
import { GroupLoad } from '../../support/group-load.ts';
import { seededRandom } from '../../support/lease-model.ts';
import { missing, needs } from '../../support/needs.ts';
import { mustRun } from '../../support/processes.ts';
import { CLI } from '../../support/serve.ts';
import { tempDir } from '../../support/temp-dir.ts';
import { waitFor } from '../../support/wait.ts';

const [FIRST_SEED, LAST_SEED] = (process.env.NAMEPLATE_HA_SEEDS ?? '1-3').split('-').map(Number);
const SEEDS = Array.from({ length: LAST_SEED - FIRST_SEED + 1 }, (_, index) => FIRST_SEED + index);
const FAULTS_PER_SEED = 3;
const LONGEST_FAULT_MS = 3000;

type Heal = () => unknown;
type Fault = (victim: Machine, others: Machine[], random: () => number) => Promise<Heal> | Heal;

const reconnect = (machines: Machine[]) => () => Promise.all(machines.map((each) => each.reconnect()));

const FAULTS: Record<string, Fault> = {
  'kill -9 of Nameplate': (victim) => victim.process.kill().then(() => () => victim.start()),
  'kill -9 of etcd': (victim) => {
    const pid = victim.etcdPid();
    if (pid) process.kill(pid, 'SIGKILL');
    return () => undefined;
  },
  SIGSTOP: (victim) => {
    victim.process.signal('SIGSTOP');
    return () => victim.process.signal('SIGCONT');
  },
  'a one-way partition': (victim, others) => victim.deafen(...others).then(() => reconnect([victim])),
  'a broken link': (victim, [other]) => other.deafen(victim).then(() => reconnect([other])),
  'a two-way partition': async (victim, others) => {
    await Promise.all([victim.deafen(...others), ...others.map((other) => other.deafen(victim))]);
    return reconnect([victim, ...others]);
  },
  'a full disk': async ({ dataDir }) => {
    const [filler, { bavail, bsize }] = [join(dataDir, 'filler'), statfsSync(dataDir)];
    await mustRun('sh', [
      '-c',
      `fallocate -l ${Math.floor(0.95 * bavail * bsize)} "$0"; cat /dev/zero >> "$0"; true`,
      filler,
    ]);
    return () => rmSync(filler);
  },
  'a skewed clock': async (victim, _others, random) => {
    await victim.process.kill();
    const skew = Math.round((random() - 0.5) * 7200_000);
    await victim.start({
      NODE_OPTIONS: `--import=data:text/javascript,{const{now}=Date;Date.now=()=>now()+(${skew})}`,
    });
    return () => undefined;
  },
};

beforeEach((context) => needs(context, ...GROUP_NEEDS));

describe('one group, through one fault after another', () => {
  let group: TestGroup;
  let random = Math.random;
  let load: GroupLoad;
  beforeAll(async () => {
    if (missing(...GROUP_NEEDS)) return;
    group = await startGroup(3, { smallDisks: true });
    load = new GroupLoad(group, () => random());
  });
  afterAll(() => group?.[Symbol.asyncDispose]());

  test.for(SEEDS)('nothing that was acknowledged is lost or contradicted, seed %i', async (seed) => {
    const choices = seededRandom(seed);
    random = seededRandom(-seed);
    const names = Object.keys(FAULTS);
    const story: string[] = [];
    const { update, lease } = load.times;
    load.start();
    let healLast: Heal | undefined;
    let leader = await leaderOf(group.machines);
    for (let step = 0; step < FAULTS_PER_SEED; step++) {
      // The first three seeds go through the list, so that between them they have every kind.
      const name = names[seed <= 3 ? (3 * seed + step) % names.length : Math.floor(choices() * names.length)];
      const victim = healLast
        ? group.machines.find((each) => each !== leader)!
        : choices() < 0.75
          ? leader
          : group.machines[Math.floor(choices() * 3)];
      story.push(`${name} at ${victim.address}`);
      const heal = await FAULTS[name](
        victim,
        group.machines.filter((other) => other !== victim),
        choices,
      );
      await sleep(choices() * LONGEST_FAULT_MS);
      await healLast?.();
      // Some faults overlap the next, which can take the majority away.
      healLast = !healLast && victim === leader && step < FAULTS_PER_SEED - 1 && choices() < 0.3 ? heal : undefined;
      if (healLast) continue;
      await heal();
      leader = await leaderOf(group.machines);
    }
    const [updates, leases] = [update.length, lease.length];
    await waitFor(() => update.length > updates + 5 && lease.length > leases + 5, { what: `service after ${story}` });
    await load.stop();
    await expect.poll(() => load.violations(), { message: story.join(', '), interval: 500 }).toEqual([]);
    for (const machine of group.machines)
      expect((await machine.run('log limit=5000')).filter(({ event }: any) => event === 'engine.fault')).toEqual([]);
  });
});

describe('a leader that wakes after another has taken over', () => {
  async function contradictionsAfterSleep(cli?: string) {
    await using group = await startMachines(3, { cli });
    // With a witness as the third, only one member can take over.
    const [sleeper, successor, witness] = group.machines;
    await sleeper.run(GROUP_SITE);
    await sleeper.run(`ha create ${sleeper.address}`);
    await joinGroup(sleeper, successor);
    await joinGroup(sleeper, witness, 'role=witness');
    const load = new GroupLoad(group, Math.random);
    sleeper.process.signal('SIGSTOP');
    try {
      await load.race([await leaderOf([successor])], 'contested');
      const late = load.race([sleeper], 'contested');
      sleeper.process.signal('SIGCONT');
      await late;
    } finally {
      sleeper.process.signal('SIGCONT');
    }
    return load.contradictions();
  }

  test('is stopped by the fence', async () => {
    expect(await contradictionsAfterSleep()).toEqual([]);
  });

  test('gives away a name that is taken, if the fence is taken out', async () => {
    using copy = tempDir('unfenced');
    const root = join(CLI, '..', '..');
    for (const part of ['bin', 'dist', 'package.json']) cpSync(join(root, part), copy.file(part), { recursive: true });
    symlinkSync(join(root, 'node_modules'), copy.file('node_modules'));
    const fence = /compare: \[\{\s*key,\s*result: "EQUAL",\s*\.\.\.fence\s*\}\]/;
    const [file] = globSync(copy.file('dist/core/*.js')).filter((path) => fence.test(readFileSync(path, 'utf8')));
    writeFileSync(file, readFileSync(file, 'utf8').replace(fence, 'compare: []'));
    expect(await contradictionsAfterSleep(copy.file('bin/nameplate.js'))).toEqual(['2 updates took contested']);
  });
});
