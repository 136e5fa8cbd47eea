import { SECOND } from '../../base/clock.ts';
import { Heap } from '../../base/heap.ts';

/** Addresses by the second in which something is due. The cost of each step does not grow with their number. */
export class DueQueue {
  readonly #buckets = new Map<number, Set<string>>();
  readonly #seconds = new Heap<number>((one, other) => one < other);

  add(address: string, time: number): void {
    const second = Math.floor(time / SECOND);
    let bucket = this.#buckets.get(second);
    if (!bucket) {
      this.#buckets.set(second, (bucket = new Set()));
      this.#seconds.add(second);
    }
    bucket.add(address);
  }

  remove(address: string, time: number): void {
    this.#buckets.get(Math.floor(time / SECOND))?.delete(address);
  }

  /** The earliest second that has anything due, as the time at which it starts. */
  first(): { time: number; addresses: ReadonlySet<string> } | undefined {
    for (let second; (second = this.#seconds.first) !== undefined;) {
      const addresses = this.#buckets.get(second)!;
      if (addresses.size > 0) return { time: second * SECOND, addresses };
      this.#buckets.delete(second);
      this.#seconds.removeFirst();
    }
    return undefined;
  }
}
