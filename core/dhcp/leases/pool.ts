import { randomBytes } from 'node:crypto';
import { addressFromBigInt } from '../../base/ip.ts';
import type { Subnet } from '../topology.ts';
import { Queue } from './queue.ts';

/** `unused` has no history. `remembered` is free, but a client that once had it may come back for it. */
export type Vacancy = 'unused' | 'remembered' | 'taken';

/** A queue that holds no address twice. */
class Line {
  readonly #queue = new Queue<string>();
  readonly #members = new Set<string>();

  join(address: string): void {
    if (this.#members.has(address)) return;
    this.#members.add(address);
    this.#queue.push(address);
  }

  next(): string | undefined {
    const address = this.#queue.shift();
    if (address !== undefined) this.#members.delete(address);
    return address;
  }
}

/**
 * Hands out the free addresses of one subnet. A cursor passes over the ranges once; whatever comes free behind it
 * must be given back, and waits in line. Each address is checked as it leaves, so giving back too much does no harm.
 */
export class Pool {
  readonly size: bigint;
  /** Leased or in quarantine. */
  used = 0;
  readonly #returned = new Line();
  readonly #remembered = new Line();
  readonly #unvisited: Generator<string, undefined>;

  constructor(subnet: Subnet) {
    const step = 1n << BigInt(128 - (subnet.delegates ?? 128));
    this.size = subnet.ranges.reduce((sum, { first, last }) => sum + (last - first + 1n) / step, 0n);
    const scatters = subnet.class === 'prefix' && subnet.delegates === undefined;
    this.#unvisited = scatters ? scattered(subnet, this.size) : inOrder(subnet, step);
  }

  giveBack(address: string, vacancy: Vacancy): void {
    if (vacancy !== 'taken') (vacancy === 'unused' ? this.#returned : this.#remembered).join(address);
  }

  /** An unused address while there is one, then the one that has been free longest. */
  take(vacancyOf: (address: string) => Vacancy): string | undefined {
    for (let address; (address = this.#returned.next() ?? this.#unvisited.next().value);) {
      const vacancy = vacancyOf(address);
      if (vacancy === 'unused') return address;
      this.giveBack(address, vacancy);
    }
    for (let address; (address = this.#remembered.next());) if (vacancyOf(address) !== 'taken') return address;
    return undefined;
  }
}

function* inOrder({ ranges, network, delegates }: Subnet, step: bigint): Generator<string, undefined> {
  const suffix = delegates === undefined ? '' : `/${delegates}`;
  for (const { first, last } of ranges) {
    for (let value = first; value <= last; value += step) yield addressFromBigInt(value, network.family) + suffix;
  }
}

/** RFC 8415 section 13.1 wants addresses that can't be guessed. Each step permutes a range of power-of-two size. */
function* scattered({ ranges }: Subnet, size: bigint): Generator<string, undefined> {
  const [offset, ...multipliers] = [0, 1, 2].map(() => BigInt(`0x${randomBytes(16).toString('hex')}`));
  const half = BigInt(Math.ceil(size.toString(2).length / 2));
  for (let index = 0n; index < size; index++) {
    let value = index + offset;
    for (const multiplier of multipliers) {
      value = (value * (multiplier | 1n)) & (size - 1n);
      value ^= value >> half;
    }
    if (!isSpecial(ranges[0].first + value)) yield addressFromBigInt(ranges[0].first + value, 6);
  }
}

/** The interface identifiers that RFC 5453 reserves. */
export function isSpecial(address: bigint): boolean {
  const identifier = BigInt.asUintN(64, address);
  return identifier === 0n || identifier >> 7n === 0xfdffffffffffff80n >> 7n || identifier >> 24n === 0x02005efffen;
}
