import { hashByte } from './layout.ts';

const MAX_NAME_BYTES = 255;

/** A reusable name in lower-case wire form, with the place and hash of each ancestor. Depth 0 is the root. */
export class NameCursor {
  readonly bytes = new Uint8Array(MAX_NAME_BYTES + 1);
  length = 0;
  depth = 0;
  /** By depth: where in `bytes` that ancestor starts. */
  readonly starts = new Uint8Array(129);
  readonly hashes = new Int32Array(129);
  readonly #labelStarts = new Uint8Array(129);
  readonly #seed: number;

  constructor(seed: number) {
    this.#seed = seed;
  }

  /** Reads an uncompressed name that ends before `end`. Returns false if there is none. */
  load(source: Uint8Array, offset: number, end: number): boolean {
    const { bytes, starts, hashes } = this;
    const labelStarts = this.#labelStarts;
    const room = Math.min(end - offset, MAX_NAME_BYTES);
    let depth = 0;
    let position = 0;
    for (;;) {
      if (position >= room) return false;
      const size = source[offset + position];
      bytes[position] = size;
      if (size === 0) break;
      if (!(size <= 63) || position + size >= room) return false;
      labelStarts[depth++] = position++;
      for (const labelEnd = position + size; position < labelEnd; position++) {
        const byte = source[offset + position];
        bytes[position] = byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte;
      }
    }
    this.length = position + 1;
    this.depth = depth;
    let hash = this.#seed;
    starts[0] = position;
    hashes[0] = hash;
    for (let level = 1; level <= depth; level++) {
      const start = labelStarts[depth - level];
      for (let index = start, labelEnd = starts[level - 1]; index < labelEnd; index++)
        hash = hashByte(hash, bytes[index]);
      starts[level] = start;
      hashes[level] = hash;
    }
    return true;
  }

  /** Becomes the wildcard below the other name's ancestor at `depth`. Only that whole name can then be looked up. */
  loadWildcard(other: NameCursor, depth: number): void {
    const { bytes } = this;
    bytes[0] = 1;
    bytes[1] = 0x2a;
    let length = 2;
    for (let index = other.starts[depth]; index < other.length; index++) bytes[length++] = other.bytes[index];
    this.length = length;
    this.depth = depth + 1;
    this.starts[depth + 1] = 0;
    this.hashes[depth + 1] = hashByte(hashByte(other.hashes[depth], 1), 0x2a);
  }
}
