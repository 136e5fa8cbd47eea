import { renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemClock } from '../../core/base/clock.ts';
import { Client4, carrierTo, macOf } from '../support/dhcp-packets.ts';
import { type TestEngine, bootEngine } from '../support/engine.ts';
import { dhcpdLeases } from '../support/move-in.ts';
import { serve } from '../support/serve.ts';
import { command, nameplate } from './contenders.ts';
import { probing } from './dhcp-work.ts';
import { type Rig, cpuMilliseconds, figure, median, residentMegabytes, scrambled } from './rig.ts';

const LEASES = Number(process.env.NAMEPLATE_BENCH_LEASES ?? 120_000);
const IN_FLIGHT = 64;
const SITE = `zone example.com create primary ns h update-acl=localhost
  zone 10.in-addr.arpa create primary ns.example.com h update-acl=localhost
  dhcp-dns-update main create forward-zone-name=example.com
  policy default set dns-update-config=main
  scope lan create 10.0.0.0/8 ranges=10.1.0.0-10.250.255.255`;

const print = (title: string, value: number, unit: string) =>
  console.log(`    ${title.padEnd(52)} ${figure(value)} ${unit}`);

async function milliseconds(work: () => Promise<unknown>) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** In this process, so the processor time includes the simulated clients' work. */
async function giveLeases(site: TestEngine) {
  const client = (index: number) =>
    new Client4(carrierTo(site), { mac: macOf(index), relay: '10.0.0.2', hostName: `h${scrambled(index)}` });
  let leased = 0;
  const before = process.cpuUsage();
  await Promise.all(
    Array.from({ length: IN_FLIGHT }, async () => {
      while (leased < LEASES) await client(++leased).join();
    }),
  );
  await site.engine.publisher.idle();
  const { user, system } = process.cpuUsage(before);
  print('Processor time for a lease', (user + system) / LEASES, 'µs');
}

async function ask(site: TestEngine) {
  const time = (line: string) => milliseconds(() => site.run(line));
  const search = (text: string) => time(`lease list search=${text} limit=100`);
  const thrice = async (work: (index: number) => Promise<number>) =>
    median([await work(2), await work(3), await work(4)]);
  print('The first search for a name', await search(`h${scrambled(1)}`), 'ms');
  print('A later search for a name', await thrice((index) => search(`h${scrambled(index)}`)), 'ms');
  print('A search for a MAC address', await thrice((index) => search(macOf(index))), 'ms');
  print('A search that every lease matches', await thrice(() => search('example')), 'ms');
  print('lease history of a name', await thrice((index) => time(`lease history h${scrambled(index)}`)), 'ms');
  print('dhcp audit', (await time('dhcp audit')) / 1000, 's');
}

/** As the built program, with a client that keeps asking. */
async function restart(rig: Rig, database: string) {
  rig.serverCores = '0,1';
  await using server = await nameplate(rig, 0);
  await server.process.stop();
  renameSync(database, join(server.folder, 'data', 'nameplate.db'));
  server.launch();
  await server.ready();
  await command(server, 'dhcp set interfaces=eth0');
  await server.process.stop();
  let launched = 0;
  const { acks } = await probing(rig, server, 20, async () => {
    launched = Date.now();
    server.launch();
    await server.ready();
    await sleep(3000);
  });
  print('From a restart to the first DHCPACK', (acks[0] - launched) / 1000, 's');
  const pid = server.process.pid!;
  let most = 0;
  for (let used = -Infinity; cpuMilliseconds(pid) - used > 100; await sleep(1000)) {
    used = cpuMilliseconds(pid);
    most = Math.max(most, residentMegabytes(pid));
  }
  print('Until its background checks have ended', (Date.now() - launched) / 1000, 's');
  print('The most resident memory meanwhile', most, 'MB');
}

export async function campus(rig: Rig) {
  console.log(`${LEASES.toLocaleString('en-US')} leases with A and PTR records`);
  const database = rig.folder.file('campus.db');
  {
    await using site = await bootEngine(SITE, { clock: systemClock });
    await giveLeases(site);
    await ask(site);
    await site.engine.stop();
    renameSync(site.engine.store.path, database);
  }
  print('Disk for a lease, with its journal entries', statSync(database).size / LEASES / 1000, 'kB');
  await restart(rig, database);
}

export async function leaseImport() {
  for (const leases of [5000, 100_000]) {
    console.log(`import dhcpd, with ${leases.toLocaleString('en-US')} named leases`);
    await using site = await bootEngine(SITE, { clock: systemClock });
    const files = { conf: 'authoritative;', leases: dhcpdLeases(leases) };
    const delay = monitorEventLoopDelay();
    delay.enable();
    await sleep(50);
    print('Its duration', (await milliseconds(() => site.run('import dhcpd conf leases', files))) / 1000, 's');
    print('The longest that a client would have waited', delay.max / 1e6, 'ms');
    delay.disable();
  }
}

export async function idleMemory() {
  await using office = await serve(SITE);
  console.log('A small office, just after it was set up');
  print('Resident memory', residentMegabytes(office.process.pid!), 'MB');
}
