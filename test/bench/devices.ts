import { monitorEventLoopDelay } from 'node:perf_hooks';
import { systemClock } from '../../core/base/clock.ts';
import { carrierTo, Client4, macOf } from '../support/dhcp-packets.ts';
import { bootEngine } from '../support/engine.ts';
import { report } from './rig.ts';

const DEVICES = 100_000;
const IN_FLIGHT = 64;
const ROUNDS = 5;

/** In this process, with names, and a page of 500 rows as the interface asks for. */
export async function devices() {
  await using server = await bootEngine(
    `zone example.com create primary ns h update-acl=localhost
dhcp-dns-update names create forward-zone-name=example.com dynamic-dns=update-fwd-only
scope lan create 10.0.0.0/8 ranges=10.1.0.0-10.3.0.0 dns-update-config=names`,
    { clock: systemClock },
  );
  let joined = 0;
  const joinUpTo = async (count: number) => {
    const work = async () => {
      while (joined < count)
        await new Client4(carrierTo(server), {
          mac: macOf(++joined),
          relay: '10.0.0.2',
          hostName: `pc${(joined * 7919) % 1_000_003}`,
        }).join();
    };
    await Promise.all(Array.from({ length: IN_FLIGHT }, work));
    await server.engine.publisher.idle();
  };
  const results: Record<string, number[]> = {};
  const delay = monitorEventLoopDelay();
  const time = async (title: string, line: string) => {
    const start = performance.now();
    await server.run(line);
    (results[title] ??= []).push(performance.now() - start);
  };

  await joinUpTo(DEVICES);
  delay.enable();
  await time('first look', 'device list limit=500');
  for (let round = 1; round <= ROUNDS; round++) {
    await time('a page', `device list offset=${round * 10_000} limit=500`);
    await joinUpTo(joined + IN_FLIGHT);
    await time('after a change', 'device list limit=500');
    await time('a search', `device list search=pc${round}23 limit=500`);
    await time('another order', 'device list sort=address limit=500');
    await time('why', `why pc${round * 7919}`);
    await time('a rename', `device ${macOf(round)} rename desk${round}`);
    await server.run('device list limit=1');
  }
  results['longest stall'] = [delay.max / 1e6];
  delay.disable();
  report(`The list of ${DEVICES.toLocaleString('en-US')} devices`, 'ms', results);
}
