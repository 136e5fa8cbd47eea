import fc from 'fast-check';
import { expect, test } from 'vitest';
import { update } from '../../support/dns-messages.ts';
import { SITE_KEY, SITE_SCRIPT, loopbackRelay } from '../../support/loopback-site.ts';
import { needs } from '../../support/needs.ts';
import { freePort } from '../../support/ports.ts';
import { serve } from '../../support/serve.ts';

const ROUNDS = Number(process.env.NAMEPLATE_CRASH_ROUNDS ?? 4);
const WRITERS = 8;

test(
  `after each of ${ROUNDS} kills, nothing acknowledged is lost, half applied or leased twice`,
  { timeout: 60_000 + ROUNDS * 20_000 },
  async (context) => {
    needs(context, 'linux');
    const dhcpPort = await freePort();
    await using served = await serve(SITE_SCRIPT, { args: ['--dhcp-port', String(dhcpPort)] });
    await using relay = await loopbackRelay(dhcpPort);
    const updated: string[] = [];
    const leased = new Map<string, string>();
    let next = 0;

    for (const killAfter of fc.sample(fc.integer({ min: 1, max: 300 }), { seed: 9, numRuns: ROUNDS, unbiased: true })) {
      const engine = served.process;
      let acknowledged = 0;
      const count = () => ++acknowledged === killAfter && engine.signal('SIGKILL');
      const write = async () => {
        while (engine.running) {
          const name = `pc${++next}`;
          const lines = [`add ${name} 60 A 192.0.2.1`, `add ${name} 60 TXT x`];
          if (
            (await update(served, 'example.com', lines, { key: SITE_KEY, tcp: true }).catch(() => 'lost')) !== 'NOERROR'
          )
            continue;
          updated.push(`${name}.example.com.`);
          count();
        }
      };
      const lease = async () => {
        while (acknowledged < killAfter) {
          const index = ++next;
          const address = await relay.client(index).tryJoin();
          if (!address) continue;
          expect(leased.get(address), `${address} was leased twice`).toBeUndefined();
          leased.set(address, `client${index}.example.com.`);
          count();
        }
      };
      const leasing = Promise.all(Array.from({ length: WRITERS }, lease));
      await Promise.all([engine.exited, ...Array.from({ length: WRITERS }, write)]);
      // An offer that was on its way leads to one more request.
      const abandoning = setInterval(() => relay.abandon(), 10);
      await leasing.finally(() => clearInterval(abandoning));
      await served.start();

      const script =
        'zone example.com listRR dynamic\nzone 127.in-addr.arpa listRR dynamic\nlease list state=leased limit=1000000';
      const [forward, reverse, leases] = (await served.cli(['--json'], script)).stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).result);
      const names = (type: string, stem: string) =>
        forward
          .filter((record: any) => record.type === type && record.name.startsWith(stem))
          .map(({ name }: any) => name);
      const survivors = new Set(names('A', 'pc'));
      expect(updated.filter((name) => !survivors.has(name))).toEqual([]);
      expect(names('TXT', 'pc')).toEqual(names('A', 'pc'));

      const addresses = new Map<string, string>(
        forward.filter(({ type }: any) => type === 'A').map(({ data, name }: any) => [data, name]),
      );
      addresses.delete('192.0.2.1');
      expect([...leased].filter(([address, name]) => addresses.get(address) !== name)).toEqual([]);
      expect(leases.map(({ address }: any) => address).sort()).toEqual([...addresses.keys()].sort());
      expect(names('DHCID', 'client')).toEqual(names('A', 'client'));
      expect(
        reverse
          .filter(({ type }: any) => type === 'PTR')
          .map(({ data }: any) => data)
          .sort(),
      ).toEqual(names('A', 'client').sort());
    }
    expect(Math.min(updated.length, leased.size)).toBeGreaterThan(0);
  },
);
