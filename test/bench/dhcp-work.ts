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
  return JSON.parse((await prober.exited).stdout.split('\n')[1]) as Record<'lease' | 'name' | 'query', number[]>;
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

/** When the reverse zone last changed, going by its serial, once it has been still for a while. */
async function lastChange(rig: Rig, { port }: Contender, load: Promise<unknown>) {
  let isLoaded = true;
  void load.finally(() => (isLoaded = false));
  const seen = { soa: '', first: 0, last: 0 };
  while (isLoaded || performance.now() - seen.last < 3000) {
    // It shares perfdhcp's core, and must not make that miss replies.
    const soa = await rig.runLoad(rig.server, 'chrt', [
      '--idle',
      '0',
      'dig',
      '@127.0.0.1',
      '-p',
      String(port),
      '+short',
      REVERSE_ZONE,
      'SOA',
    ]);
    if (soa !== seen.soa) Object.assign(seen, { soa, last: performance.now() });
    await sleep(100);
  }
  return seen.last;
}

export async function burst(rig: Rig) {
  const results: Record<string, Record<string, number[]>> = { leased: {}, named: {}, rate: {} };
  await forEachPair(rig, async (name, dns) => {
    const start = performance.now();
    const args = [
      '-4',
      '-l',
      CLIENT_ADDRESS,
      '-r',
      CLIENTS_A_SECOND,
      '-R',
      CLIENTS,
      '-n',
      CLIENTS,
      '-W',
      2_000_000,
      '-d',
      2,
      '-d',
      2,
      '-g',
      'single',
      SERVER_ADDRESS,
    ];
    const load = rig.startLoad(rig.client, 'perfdhcp', args.map(String)).exited;
    const seconds = ((await lastChange(rig, dns, load)) - start) / 1000;
    const leased = Number(/REQUEST-ACK[^]*?received packets: (\d+)/.exec((await load).output)![1]);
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
