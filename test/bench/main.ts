// `npm run bench [-- NAME...]`
import { availableParallelism, cpus, totalmem } from 'node:os';
import { missing } from '../support/needs.ts';
import { run } from '../support/processes.ts';
import { campus, idleMemory, leaseImport } from './campus.ts';
import { devices } from './devices.ts';
import { burst, burstOnBothCores, nameDelay } from './dhcp-work.ts';
import { queries, restart, updateCost, updates } from './dns-work.ts';
import { forwarded, leasesBesideCachedNames, leasesBesideNewNames } from './forward-work.ts';
import { failover, groupBurst, groupUpdates } from './group-work.ts';
import { handshakes } from './handshakes.ts';
import { leaseCost } from './lease-cost.ts';
import { Rig, ROUNDS } from './rig.ts';
import { serviceRush } from './service-rush.ts';
import { stalls } from './stalls.ts';

const BENCHMARKS: Record<string, (rig: Rig) => Promise<void>> = {
  updates,
  queries,
  forwarded,
  'lease-cached': leasesBesideCachedNames,
  'lease-flood': leasesBesideNewNames,
  burst,
  'burst-both-cores': burstOnBothCores,
  campus,
  'lease-import': leaseImport,
  'idle-memory': idleMemory,
  'group-updates': groupUpdates,
  'group-burst': groupBurst,
  'group-failover': failover,
  'name-delay': nameDelay,
  restart,
  'update-cost': updateCost,
  'lease-cost': leaseCost,
  devices,
  handshakes,
  stalls,
  'service-rush': serviceRush,
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const problem = chosen.some((name) => !Object.hasOwn(BENCHMARKS, name))
  ? `The benchmarks are ${Object.keys(BENCHMARKS).join(', ')}.`
  : availableParallelism() < 2
    ? 'Needs two cores.'
    : missing(
        'netns',
        'named',
        'knotd',
        'dnsmasq',
        'unbound',
        'dig',
        'dnsperf',
        'perfdhcp',
        'etcd',
        'kea-dhcp4',
        'kea-dhcp-ddns',
      );
if (problem) {
  console.error(problem);
  process.exit(1);
}

const version = async (program: string, flag: string) =>
  /\d+\.\d+(\.\d+)?/.exec((await run(program, [flag])).output)?.[0];
console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GB; Node ${process.versions.node}`,
);
console.log(
  `BIND ${await version('named', '-v')}, Knot ${await version('knotd', '-V')}, Kea ${await version('kea-dhcp4', '-v')}, dnsmasq ${await version('dnsmasq', '-v')}, Unbound ${await version('unbound', '-V')}; medians of ${ROUNDS}`,
);
for (const name of chosen) {
  await using rig = await Rig.create(name.startsWith('group-'));
  console.log();
  await BENCHMARKS[name](rig);
}
