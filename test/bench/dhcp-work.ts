import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Contender, bind, kea, nameplate, serveDhcp } from './contenders.ts';
import { CLIENT_ADDRESS, REVERSE_ZONE, ROUNDS, type Rig, SERVER_ADDRESS, ZONE, percentile, report } from './rig.ts';

const CLIENTS = 15_000;
const CLIENTS_A_SECOND = 4000;
let lastProbed = 0;

/** Leases and queries at a steady rate for as long as `work` takes, and returns their times in milliseconds. */
export async function probing(rig: Rig, { port }: Contender, rate: number, work: () => Promise<unknown>) {
  const args = [join(import.meta.dirname, 'prober.ts'), port, rate, (lastProbed += 1_000_000)].map(String);
  await using prober = rig.startLoad(rig.client, process.execPath, args);
  await prober.waitForOutput(/probing/);
  await work();
  prober.stdin.end();
  return JSON.parse((await prober.exited).stdout.split('\n')[1]) as Record<
    'lease' | 'name' | 'query' | 'acks',
    number[]
  >;
}

/** Each round starts both afresh, since they share the DHCP port. */
async function forEachPair(rig: Rig, measure: (name: string, dns: Contender) => Promise<void>) {
  for (let round = 0; round < ROUNDS; round++) {
    {
      await using ours = await nameplate(rig, 0);
      await serveDhcp(ours);
      await measure('Nameplate', ours);
    }
    await using dns = await bind(rig, 0);
    await using _daemons = await kea(rig, dns);
    await measure('Kea with BIND', dns);
  }
}

async function countNamed(rig: Rig, { port }: Contender) {
  const recordsOf = async (zone: string, type: string) =>
    (await rig.runLoad(rig.server, 'dig', ['@127.0.0.1', '-p', String(port), zone, 'AXFR']))
      .split('\n')
      .map((line) => line.split(/\s+/))
      .filter((fields) => fields[3] === type);
  const pointers = new Set(
    (await recordsOf(REVERSE_ZONE, 'PTR')).map(
      ([owner, , , , name]) => `${owner.split('.', 4).reverse().join('.')} ${name}`,
    ),
  );
  return (await recordsOf(ZONE, 'A')).filter(([name, , , , address]) => pointers.has(`${address} ${name}`)).length;
}

/** Returns perfdhcp's report, and the seconds from its start to the last change of the reverse zone. */
async function rush(rig: Rig, { port }: Contender) {
  // One process for the whole rush: starting a dig for each look made perfdhcp, on the same core, miss replies.
  const watch = [join(import.meta.dirname, 'serial-watcher.ts'), String(port)];
  await using watcher = rig.startLoad(rig.server, process.execPath, watch);
  await watcher.waitForOutput(/watching/);
  const start = Date.now();
  const args = `-4 -l ${CLIENT_ADDRESS} -r ${CLIENTS_A_SECOND} -R ${CLIENTS} -n ${CLIENTS} -W 2000000 -d 2 -d 2 -g single`;
  const { output } = await rig.startLoad(rig.client, 'perfdhcp', [...args.split(' '), SERVER_ADDRESS]).exited;
  watcher.stdin.end();
  return { output, seconds: (Number((await watcher.exited).stdout.split('\n')[1]) - start) / 1000 };
}

export async function burst(rig: Rig, forEach = forEachPair) {
  const results: Record<string, Record<string, number[]>> = { leased: {}, named: {}, rate: {} };
  await forEach(rig, async (name, dns) => {
    const { output, seconds } = await rush(rig, dns);
    const leased = Number(/REQUEST-ACK[^]*?received packets: (\d+)/.exec(output)![1]);
    const named = await countNamed(rig, dns);
    for (const [key, value] of Object.entries({ leased, named, rate: named / seconds }))
      (results[key][name] ??= []).push(value);
  });
  const whole = (values: Record<string, number[]>) =>
    Object.entries(values)
      .map(([name, list]) => `${name} ${list.join(', ')}`)
      .join('; ');
  report('15,000 new clients at 4,000 a second: given A and PTR', 'a second', results.rate, {});
  console.log(`    Leased in each round: ${whole(results.leased)}\n    Named in each round: ${whole(results.named)}`);
}

export async function nameDelay(rig: Rig) {
  const results: Record<string, number[]> = {};
  await forEachPair(rig, async (name, dns) => {
    (results[name] ??= []).push(percentile((await probing(rig, dns, 500, () => sleep(8000))).name, 0.99));
  });
  report(
    'From DHCPACK to a name that resolves, at 500 leases a second: 99th percentile, capped at 3,000',
    'ms',
    results,
    { lowerIsBetter: true },
  );
}

/** As on an ordinary machine, where the servers may also use the core that perfdhcp runs on. */
export function burstOnBothCores(rig: Rig) {
  rig.serverCores = '0,1';
  return burst(rig);
}
