import { formatNetwork } from '../../base/ip.ts';
import type { Context } from '../../command/service.ts';
import { dhcpClass } from '../../config/classes/dhcp.ts';
import { type Subnet, type Topology, inRanges } from '../topology.ts';
import type { LeaseTable } from './lease-table.ts';
import { type Lease, isInUse } from './lease.ts';
import { Pool } from './pool.ts';

export interface PoolUse {
  class: 'scope' | 'prefix';
  name: string;
  network: string;
  /** Addresses, or delegated prefixes. Rounded above 2^53. */
  size: number;
  /** Leased or in quarantine. */
  used: number;
  percent: number;
}

/** A pool must empty by this many points before it is warned of again. */
const WARNING_SLACK_PERCENT = 5;

export function describeFullness(use: PoolUse): string {
  return `The ${use.class} ${use.name} is ${use.percent}% full, with ${use.size - use.used} of ${use.size} left.`;
}

function percentOf({ used, size }: Pool): number {
  return size === 0n ? 0 : Math.floor((1000 * used) / Number(size)) / 10;
}

function useOf(subnet: Subnet, pool: Pool): PoolUse {
  const network = formatNetwork(subnet.network);
  return {
    class: subnet.class,
    name: subnet.name,
    network,
    size: Number(pool.size),
    used: pool.used,
    percent: percentOf(pool),
  };
}

/** A pool outlives any change to its subnet that leaves this the same. */
function signatureOf({ network, ranges, delegates }: Subnet): string {
  return [network.family, delegates, ...ranges.flatMap(({ first, last }) => [first, last])].join();
}

/** Keeps a pool for each subnet, in step with the configuration and the leases. */
export class Pools {
  readonly #context: Context;
  readonly #warned = new WeakSet<Pool>();
  readonly #topology: () => Topology;
  readonly #leases: LeaseTable;
  /** The topology that the pools were made for. It may lag, since a batch can change it many times over. */
  #basis: Topology | undefined;
  #pools = new Map<Subnet, Pool>();

  constructor(context: Context, topology: () => Topology, leases: LeaseTable) {
    this.#context = context;
    this.#topology = topology;
    this.#leases = leases;
    this.#catchUp();
    leases.watch((before, after) => this.#follow(before, after));
  }

  of(subnet: Subnet): Pool {
    this.#catchUp();
    return this.#pools.get(subnet)!;
  }

  uses(): PoolUse[] {
    this.#catchUp();
    return [...this.#pools].map(([subnet, pool]) => useOf(subnet, pool));
  }

  /** Call it when something other than a lease stops holding an address. */
  giveBack(address: string): void {
    this.#poolAt(address)?.giveBack(address, this.#leases.get(address) ? 'remembered' : 'unused');
  }

  #follow(before: Lease | undefined, after: Lease | undefined): void {
    if (isInUse(before) && isInUse(after)) return;
    const { address } = (before ?? after)!;
    const subnet = this.#subnetAt(address);
    if (!subnet) return;
    const pool = this.#pools.get(subnet)!;
    pool.used += Number(isInUse(after)) - Number(isInUse(before));
    if (!isInUse(after)) pool.giveBack(address, after ? 'remembered' : 'unused');
    this.#warnIfFull(subnet, pool);
  }

  #warnIfFull(subnet: Subnet, pool: Pool): void {
    const threshold = this.#context.config.settings(dhcpClass)['pool-warning-percent'];
    const percent = percentOf(pool);
    if (percent < threshold - WARNING_SLACK_PERCENT) this.#warned.delete(pool);
    if (percent < threshold || this.#warned.has(pool)) return;
    this.#warned.add(pool);
    this.#context.log.warning('dhcp.pool-nearly-full', describeFullness(useOf(subnet, pool)), {
      [subnet.class]: subnet.name,
    });
  }

  #subnetAt(address: string): Subnet | undefined {
    return this.#basis?.holding(address).find((candidate) => inRanges(candidate, address));
  }

  #poolAt(address: string): Pool | undefined {
    const subnet = this.#subnetAt(address);
    return subnet && this.#pools.get(subnet);
  }

  #catchUp(): void {
    const topology = this.#topology();
    if (topology === this.#basis) return;
    const earlier = new Map([...this.#pools].map(([subnet, pool]) => [signatureOf(subnet), pool]));
    const added = new Set<Pool>();
    this.#basis = topology;
    this.#pools = new Map();
    for (const subnet of topology.subnets) {
      const kept = earlier.get(signatureOf(subnet));
      const pool = kept ?? new Pool(subnet);
      if (!kept && pool.size > 0n) added.add(pool);
      this.#pools.set(subnet, pool);
    }
    if (added.size === 0) return;
    for (const lease of this.#leases.all()) {
      const pool = isInUse(lease) ? this.#poolAt(lease.address) : undefined;
      if (pool && added.has(pool)) pool.used++;
    }
  }
}
