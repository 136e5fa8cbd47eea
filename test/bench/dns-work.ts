import { setTimeout as sleep } from 'node:timers/promises';
import { type Contender, bind, knot, nameplate } from './contenders.ts';
import { KEY, ROUNDS, type Rig, ZONE, cpuMilliseconds, lines, report, residentMegabytes, scrambled } from './rig.ts';

export const SECONDS = Number(process.env.NAMEPLATE_BENCH_SECONDS ?? 5);
let lastName = 10_000_000;

/** Throws unless every reply had one of the rcodes, since a refusal is quick and proves nothing. */
export async function dnsperf(rig: Rig, { port, name }: Contender, file: string, rcodes: string, args: string[]) {
  const output = await rig.runLoad(rig.server, 'dnsperf', [
    '-s',
    '127.0.0.1',
    '-p',
    String(port),
    '-d',
    file,
    '-l',
    String(SECONDS),
    ...args,
  ]);
  const seen = /Response codes:(.*)/
    .exec(output)![1]
    .match(/[A-Z]{4,}/g)
    ?.join();
  if (seen !== rcodes) throw new Error(`${name} answered ${seen}, not ${rcodes}:\n${output}`);
  return {
    lost: Number(/(?:Queries|Updates) lost:\s+(\d+)/.exec(output)![1]),
    rate: Number(/per second:\s+([\d.]+)/.exec(output)![1]),
    latency: 1000 * Number(/Average Latency \(s\):\s+([\d.]+)/.exec(output)![1]),
  };
}

export function sendUpdates(rig: Rig, contender: Contender, inFlight: number) {
  const entry = () => {
    const name = `u${scrambled(++lastName)}`;
    return `${ZONE}\nprohibit ${name}\nadd ${name} 300 A 192.0.2.1\nsend`;
  };
  rig.folder.write('updates', lines(150_000, entry));
  return dnsperf(rig, contender, rig.folder.file('updates'), 'NOERROR', [
    '-u',
    '-n',
    '1',
    '-q',
    String(inFlight),
    '-y',
    `${KEY.algorithm}:${KEY.name}:${KEY.secret}`,
  ]);
}

/** Rounds go from server to server, so that a noisy moment does not fall on one alone. */
export async function inRounds(
  contenders: Contender[],
  measure: (contender: Contender) => Promise<number>,
  rounds = ROUNDS,
) {
  const results = Object.fromEntries(contenders.map(({ name }) => [name, [] as number[]]));
  for (let round = 0; round < rounds; round++)
    for (const contender of contenders) results[contender.name].push(await measure(contender));
  return results;
}

async function allThree(rig: Rig, names: number, running: AsyncDisposableStack) {
  const contenders = [];
  for (const start of [nameplate, bind, knot]) contenders.push(running.use(await start(rig, names)));
  return contenders;
}

export async function updates(rig: Rig) {
  await using running = new AsyncDisposableStack();
  const contenders = await allThree(rig, 100_000, running);
  report(
    'Signed updates, 64 in flight',
    'a second',
    await inRounds(contenders, async (each) => (await sendUpdates(rig, each, 64)).rate),
    {},
  );
  const latencies = await inRounds(contenders, async (each) => (await sendUpdates(rig, each, 1)).latency);
  report('Signed updates, one in flight', 'ms each', latencies, { lowerIsBetter: true });
}

export async function queries(rig: Rig) {
  await using running = new AsyncDisposableStack();
  const contenders = await allThree(rig, 100_000, running);
  const portable = running.use(await nameplate(rig, 100_000, { NAMEPLATE_UDP_PATH: 'portable' }));
  portable.name = 'Nameplate, portable';
  const cpu: Record<string, number[]> = {};
  const measure = async (contender: Contender) => {
    const name = (index: number) =>
      index % 10 === 0 ? `x${scrambled(++lastName)}` : `h${scrambled(Math.floor(Math.random() * 100_000))}`;
    rig.folder.write(
      'queries',
      lines(1_500_000, (index) => `${name(index)}.${ZONE} A`),
    );
    const before = cpuMilliseconds(contender.process.pid);
    const { rate } = await dnsperf(rig, contender, rig.folder.file('queries'), 'NOERROR,NXDOMAIN', [
      '-n',
      '1',
      '-q',
      '100',
    ]);
    (cpu[contender.name] ??= []).push((1000 * (cpuMilliseconds(contender.process.pid) - before)) / (rate * SECONDS));
    return rate;
  };
  // dnsperf is near its own limit, and one server's rate can jump by a third from one round to the next.
  const rates = await inRounds([...contenders, portable], measure, 3 * ROUNDS);
  report(`UDP queries, 100 in flight, over ${3 * ROUNDS} rounds`, 'a second', rates, {});
  report("The server's processor time for each", 'µs', cpu, { lowerIsBetter: true });
  // The garbage collector tidies up for a while after any work.
  await sleep(20_000);
  const before = cpuMilliseconds(contenders[0].process.pid);
  await sleep(20_000);
  report('Idle', '% of a core', { Nameplate: [(cpuMilliseconds(contenders[0].process.pid) - before) / 200] });
}

export async function updateCost(rig: Rig) {
  const results: Record<string, number[]> = {};
  for (const names of [10_000, 100_000, 1_000_000]) {
    await using contender = await nameplate(rig, names);
    results[`${names.toLocaleString('en-US')} names`] = (
      await inRounds([contender], async () => (await sendUpdates(rig, contender, 64)).rate)
    ).Nameplate;
  }
  report('Signed updates, 64 in flight, by the size of the zone at the start', 'a second', results);
}

export async function restart(rig: Rig) {
  await using running = new AsyncDisposableStack();
  const contenders = await allThree(rig, 1_000_000, running);
  const memory: Record<string, number[]> = {};
  for (const { process } of contenders) await process.stop();
  const seconds = await inRounds(contenders, async (contender) => {
    const start = performance.now();
    contender.launch();
    const ask = [
      '-c',
      '1',
      'dig',
      '@127.0.0.1',
      '-p',
      String(contender.port),
      '+tcp',
      '+short',
      '+tries=1',
      '+time=20',
      `h${scrambled(999_999)}.${ZONE}`,
    ];
    await contender.process.waitUntil(
      'an answer',
      async () => (await rig.server.run('taskset', ask)).stdout.startsWith('10.'),
      120_000,
    );
    const elapsed = (performance.now() - start) / 1000;
    await sleep(1000);
    (memory[contender.name] ??= []).push(residentMegabytes(contender.process.pid));
    await contender.process.stop();
    return elapsed;
  });
  report('Restart with 1,000,000 records, to the first answer', 's', seconds, { lowerIsBetter: true });
  report('Resident memory a second later', 'MB', memory, { lowerIsBetter: true });
}
