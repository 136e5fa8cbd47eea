/** A binary heap. */
export class Heap<Item> {
  readonly #items: Item[] = [];
  readonly #precedes: (one: Item, other: Item) => boolean;

  constructor(precedes: (one: Item, other: Item) => boolean) {
    this.#precedes = precedes;
  }

  get size(): number {
    return this.#items.length;
  }

  get first(): Item | undefined {
    return this.#items[0];
  }

  add(item: Item): void {
    const items = this.#items;
    let index = items.length;
    for (let parent; index > 0 && this.#precedes(item, items[(parent = (index - 1) >> 1)]); index = parent)
      items[index] = items[parent];
    items[index] = item;
  }

  removeFirst(): void {
    const last = this.#items.pop()!;
    if (this.#items.length > 0) this.replaceFirst(last);
  }

  /** The item may be the first one itself, after a change to its place in the order. */
  replaceFirst(item: Item): void {
    const items = this.#items;
    let index = 0;
    for (let child = 1; child < items.length; child = 2 * index + 1) {
      if (child + 1 < items.length && this.#precedes(items[child + 1], items[child])) child++;
      if (!this.#precedes(items[child], item)) break;
      items[index] = items[child];
      index = child;
    }
    items[index] = item;
  }
}
