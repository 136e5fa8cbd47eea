import { SECOND } from '../../base/clock.ts';

/** Addresses by the second in which something is due. The cost of each step does not grow with their number. */
export class DueQueue {
  readonly #buckets = new Map<number, Set<string>>();
  /** A binary min-heap of the buckets' keys. */
  readonly #heap: number[] = [];

  add(address: string, time: number): void {
    const second = Math.floor(time / SECOND);
    let bucket = this.#buckets.get(second);
    if (!bucket) {
      this.#buckets.set(second, (bucket = new Set()));
      this.#push(second);
    }
    bucket.add(address);
  }

  remove(address: string, time: number): void {
    this.#buckets.get(Math.floor(time / SECOND))?.delete(address);
  }

  /** The earliest second that has anything due, as the time at which it starts. */
  first(): { time: number; addresses: ReadonlySet<string> } | undefined {
    while (this.#heap.length > 0) {
      const addresses = this.#buckets.get(this.#heap[0])!;
      if (addresses.size > 0) return { time: this.#heap[0] * SECOND, addresses };
      this.#buckets.delete(this.#heap[0]);
      this.#pop();
    }
    return undefined;
  }

  #push(second: number): void {
    const heap = this.#heap;
    let index = heap.length;
    for (; index > 0 && heap[(index - 1) >> 1] > second; index = (index - 1) >> 1) heap[index] = heap[(index - 1) >> 1];
    heap[index] = second;
  }

  #pop(): void {
    const heap = this.#heap;
    const last = heap.pop()!;
    if (heap.length === 0) return;
    let index = 0;
    for (let child = 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && heap[child + 1] < heap[child]) child++;
      if (heap[child] >= last) break;
      heap[index] = heap[child];
      index = child;
    }
    heap[index] = last;
  }
}
