import { formatNetwork, parseNetwork } from '../../base/ip.ts';
import type { AddressRange } from '../../config/classes/dhcp-values.ts';
import { dhcpClass } from '../../config/classes/dhcp.ts';
import { overlap } from '../../config/classes/scope.ts';
import type { Context } from '../../service/context.ts';
import type { Changeset } from '../../store/changes.ts';
import { type PoolSpec, type Subnet, TOPOLOGY_CLASSES, type Topology, poolOf, startOf } from '../topology.ts';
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

export type Utilization = Omit<PoolUse, 'class'> & { class: PoolUse['class'] | 'range' };

/** A pool must empty by this many points before it is warned of again. */
export const WARNING_SLACK_PERCENT = 5;

export function describeUtilization(use: Utilization): string {
  return `The ${use.class} ${use.name} is ${use.percent}% full, with ${use.size - use.used} of ${use.size} left.`;
}

function useOf(subnet: Subnet, pools: Pool[]): PoolUse {
  const size = Number(pools.reduce((sum, pool) => sum + pool.size, 0n));
  const used = pools.reduce((sum, pool) => sum + pool.used, 0);
  return {
    class: subnet.class,
    name: subnet.name,
    network: formatNetwork(subnet.network),
    size,
    used,
    percent: percentOf(used, size),
  };
}

function percentOf(used: number, size: number): number {
  return size === 0 ? 0 : Math.floor((1000 * used) / size) / 10;
}

/** A pool outlives any change to its subnet that leaves this the same. */
function signatureOf({ network, delegates }: Subnet, { ranges }: PoolSpec): string {
  return [network.family, delegates, ...ranges.flatMap(({ first, last }) => [first, last])].join();
}

function extentOf(address: string): AddressRange {
  const first = startOf(address);
  return address.includes('/') ? parseNetwork(address, 6) : { first, last: first };
}

interface PoolEntry {
  subnet: Subnet;
  spec: PoolSpec;
  pool: Pool;
}

/** Keeps the pools of each subnet in step with the configuration and the leases. */
export class Pools {
  readonly #context: Context;
  readonly #warned = new WeakSet<Pool>();
  readonly #topology: () => Topology;
  readonly #leases: LeaseTable;
  /** The topology that the pools were made for. It may lag, since a batch can change it many times over. */
  #basis: Topology | undefined;
  #entries = new Map<PoolSpec, PoolEntry>();
  /** The open one that last changed a subnet or a lease. If it fails, the pools are again those that it found. */
  #changeset: Changeset | undefined;

  constructor(context: Context, topology: () => Topology, leases: LeaseTable) {
    this.#context = context;
    this.#topology = topology;
    this.#leases = leases;
    this.#catchUp();
    leases.watch((before, after, changeset) => this.#follow(before, after, changeset));
    for (const objectClass of TOPOLOGY_CLASSES)
      context.config.watch(objectClass, (changeset) => this.#noteChangeset(changeset));
  }

  of(spec: PoolSpec): Pool {
    this.#catchUp();
    return this.#entries.get(spec)!.pool;
  }

  /** One for each subnet. */
  uses(): PoolUse[] {
    return this.#topology().subnets.map((subnet) =>
      useOf(
        subnet,
        subnet.pools.map((spec) => this.of(spec)),
      ),
    );
  }

  /** One for each pool, since a range for some clients can run out while its subnet has room. */
  fullness(): Utilization[] {
    this.#catchUp();
    return Array.from(this.#entries.values(), fullnessOf);
  }

  /** Call it when something other than a lease stops holding an address. */
  giveBack(address: string): void {
    this.#entryAt(address)?.pool.giveBack(address, this.#leases.outlines.has(address) ? 'remembered' : 'unused');
  }

  /** A WeakRef would keep each lease's changeset until a full garbage collection. */
  #noteChangeset(changeset: Changeset): void {
    if (this.#changeset === changeset) return;
    this.#changeset = changeset;
    const forget = (): void => void (this.#changeset === changeset && (this.#changeset = undefined));
    changeset.onCommit(forget);
    changeset.onRollback(forget);
  }

  #follow(before: Lease | undefined, after: Lease | undefined, changeset?: Changeset): void {
    if (isInUse(before) && isInUse(after)) return;
    if (changeset) this.#noteChangeset(changeset);
    const { address, kind } = (isInUse(after) ? after : (before ?? after))!;
    const entry = this.#entryAt(address);
    // A registered address inside a delegated prefix does not stand in the way of that prefix.
    if (!entry && kind === 'registered') return;
    if (!entry) return this.#followBlock(address, isInUse(before), isInUse(after));
    const used = (entry.pool.used += Number(isInUse(after)) - Number(isInUse(before)));
    // An undone lease may never have left the pool, so its address must not go to the front of the line.
    if (!changeset && isInUse(before)) entry.pool.giveBack(address, 'remembered');
    changeset?.onCommit(() => {
      if (!isInUse(after)) this.giveBack(address);
      this.#warnIfFull(entry, used);
    });
  }

  #followBlock(address: string, wasTaken: boolean, isTaken: boolean): void {
    if (wasTaken === isTaken || !address.includes(':')) return;
    const extent = extentOf(address);
    for (const { pool } of crossedBy(extent, this.#entries.values())) {
      if (isTaken) pool.block([extent]);
      else pool.unblock(extent);
    }
  }

  #warnIfFull(entry: PoolEntry, used: number): void {
    const { pool } = entry;
    const threshold = this.#context.config.settings(dhcpClass)['pool-warning-percent'];
    const percent = percentOf(used, Number(pool.size));
    if (percent < threshold - WARNING_SLACK_PERCENT) this.#warned.delete(pool);
    if (percent < threshold || this.#warned.has(pool)) return;
    this.#warned.add(pool);
    const fullness = { ...fullnessOf(entry), used, percent };
    this.#context.log.warning('dhcp.pool-nearly-full', describeUtilization(fullness), {
      [fullness.class]: fullness.name,
    });
  }

  #entryAt(address: string): PoolEntry | undefined {
    for (const subnet of this.#basis?.holding(address) ?? []) {
      const spec = poolOf(subnet, address);
      if (spec) return this.#entries.get(spec);
    }
    return undefined;
  }

  #catchUp(): void {
    const topology = this.#topology();
    if (topology === this.#basis) return;
    const earlier = new Map(this.#entries.values().map(({ subnet, spec, pool }) => [signatureOf(subnet, spec), pool]));
    const added = new Map<PoolEntry, AddressRange[]>();
    const found = [this.#basis, this.#entries] as const;
    this.#changeset?.onRollback(() => ([this.#basis, this.#entries] = found));
    this.#basis = topology;
    this.#entries = new Map();
    for (const subnet of topology.subnets) {
      for (const spec of subnet.pools) {
        const kept = earlier.get(signatureOf(subnet, spec));
        const entry = { subnet, spec, pool: kept ?? new Pool(subnet, spec) };
        if (!kept) added.set(entry, []);
        this.#entries.set(spec, entry);
      }
    }
    if (added.size === 0) return;
    for (const [address, lease] of this.#leases.outlines) {
      if (!isInUse(lease)) continue;
      const entry = this.#entryAt(address);
      if (entry && added.has(entry)) entry.pool.used++;
      if (entry || lease.kind === 'v4' || lease.kind === 'registered') continue;
      const extent = extentOf(address);
      for (const crossed of crossedBy(extent, added.keys())) added.get(crossed)!.push(extent);
    }
    for (const [{ pool }, extents] of added) pool.block(extents);
  }
}

function crossedBy(extent: AddressRange, entries: IteratorObject<PoolEntry>): IteratorObject<PoolEntry> {
  return entries.filter(
    ({ subnet, spec }) => subnet.class === 'prefix' && spec.ranges.some((range) => overlap(range, extent)),
  );
}

function fullnessOf({ subnet, spec: { range }, pool }: PoolEntry): Utilization {
  return { ...useOf(subnet, [pool]), ...(range && { class: 'range', name: range.name }) };
}
