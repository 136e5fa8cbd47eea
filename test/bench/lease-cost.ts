import { systemClock } from '../../core/base/clock.ts';
import { ipv4FromNumber, ipv4ToNumber } from '../../core/base/ip.ts';
import { Client4, carrierTo, macOf } from '../support/dhcp-packets.ts';
import { bootEngine } from '../support/engine.ts';
import { report } from './rig.ts';

const IN_FLIGHT = 64;
/** One full garbage collection can outlast several slices, so each end of the pool is a median. The mean has them all. */
const SLICE = 500;
const SLICES_AT_AN_END = 8;

/** In this process and without names, so that only the pool's share of a lease is seen. */
export async function leaseCost() {
  const results: Record<string, number[]> = {};
  // The first pool only warms the code up.
  for (const size of [20_000, 10_000, 100_000, 1_000_000]) {
    const last = ipv4FromNumber(ipv4ToNumber('10.1.0.0') + size - 1);
    await using server = await bootEngine(`scope lan create 10.0.0.0/8\nscope lan addRange 10.1.0.0 ${last}`, {
      clock: systemClock,
    });
    let leased = 0;
    const leaseUpTo = async (count: number) => {
      const [start, before] = [performance.now(), leased];
      const work = async () => {
        while (leased < count) await new Client4(carrierTo(server), { mac: macOf(++leased), relay: '10.0.0.2' }).join();
      };
      await Promise.all(Array.from({ length: IN_FLIGHT }, work));
      return (1000 * (performance.now() - start)) / (count - before);
    };
    const slices: number[] = [];
    while (leased < size) slices.push(await leaseUpTo(leased + SLICE));
    if (size === 20_000) continue;
    const title = size.toLocaleString('en-US');
    results[`${title}, empty`] = slices.slice(0, SLICES_AT_AN_END);
    results[`${title}, to full`] = slices.slice(-SLICES_AT_AN_END);
    results[`${title}, mean`] = [slices.reduce((sum, cost) => sum + cost) / slices.length];
  }
  report(
    "A lease, the simulated client's work included, by the size of the pool: its first 4,000, its last 4,000, and all",
    'µs',
    results,
  );
}
