import {
  DIRECTORY,
  Header,
  NODE_CHILDREN,
  NODE_NAME,
  NODE_NAME_LENGTH,
  NODE_RECORD_BYTES,
  NODE_ZONE,
  RECORD_HEAD_BYTES,
  depthBit,
  slotHash,
} from './layout.ts';
import { NameCursor } from './name-cursor.ts';

const WRITER_WAIT_MS = 10;

/** Finds nodes and records in the shared table without allocating. Nodes and records are byte offsets; 0 is none. */
export class TableReader {
  readonly memory: SharedArrayBuffer;
  // Views of a fixed length are much faster than those that follow a growing buffer.
  bytes: Uint8Array;
  words: Int32Array;

  constructor(memory: SharedArrayBuffer) {
    this.memory = memory;
    this.bytes = new Uint8Array(memory, 0, memory.byteLength);
    this.words = new Int32Array(memory, 0, this.bytes.length >> 2);
  }

  newCursor(): NameCursor {
    return new NameCursor(this.words[Header.SEED]);
  }

  /** Waits until no write is under way, and returns the version to hand to `isCurrent`. */
  beginRead(): number {
    let version = Atomics.load(this.words, Header.VERSION);
    while (version & 1) {
      Atomics.wait(this.words, Header.VERSION, version, WRITER_WAIT_MS);
      version = Atomics.load(this.words, Header.VERSION);
    }
    if (this.words[Header.BYTE_LENGTH] > this.bytes.length) this.followGrowth();
    return version;
  }

  /** Adding nothing, unlike a load, keeps the earlier reads from being moved after it on ARM. */
  isCurrent(version: number): boolean {
    return Atomics.add(this.words, Header.VERSION, 0) === version;
  }

  protected followGrowth(): void {
    this.bytes = new Uint8Array(this.memory, 0, this.memory.byteLength);
    this.words = new Int32Array(this.memory, 0, this.bytes.length >> 2);
  }

  /** The word offset of the slot that holds the name's ancestor at `depth`, or of the empty slot where it would go. */
  findSlot(zone: number, name: NameCursor, depth: number): number {
    const { words, bytes } = this;
    const index = words[Header.INDEX];
    const mask = words[Header.MASK];
    const hash = slotHash(name.hashes[depth], zone);
    const start = name.starts[depth];
    const length = name.length - start;
    let slot = index;
    for (let probe = 0; probe <= mask; probe++) {
      slot = index + 2 * ((hash + probe) & mask);
      const node = words[slot + 1];
      if (!node) break;
      if (words[slot] !== hash || words[(node >> 2) + NODE_ZONE] !== zone || bytes[node + NODE_NAME_LENGTH] !== length)
        continue;
      let same = 0;
      while (same < length && bytes[node + NODE_NAME + same] === name.bytes[start + same]) same++;
      if (same === length) break;
    }
    return slot;
  }

  findNode(zone: number, name: NameCursor, depth: number): number {
    return this.words[this.findSlot(zone, name, depth) + 1] | 0;
  }

  /** The depth of the nearest zone top at or above `depth`, or -1. */
  findZoneDepth(name: NameCursor, depth: number): number {
    const depths = this.words[Header.ZONE_DEPTHS];
    while (depth >= 0 && !(depths & depthBit(depth) && this.findNode(DIRECTORY, name, depth))) depth--;
    return depth;
  }

  zoneAt(name: NameCursor, depth: number): number {
    return this.words[(this.findNode(DIRECTORY, name, depth) >> 2) + NODE_CHILDREN] | 0;
  }

  recordsStart(node: number): number {
    return node + NODE_NAME + this.bytes[node + NODE_NAME_LENGTH];
  }

  recordsEnd(node: number): number {
    return Math.min(this.recordsStart(node) + this.words[(node >> 2) + NODE_RECORD_BYTES], this.bytes.length);
  }

  typeOf(record: number): number {
    return (this.bytes[record] << 8) | this.bytes[record + 1];
  }

  /** The offset after the record. */
  endOf(record: number): number {
    return record + RECORD_HEAD_BYTES + ((this.bytes[record + 8] << 8) | this.bytes[record + 9]);
  }

  /** The node's first record of the type, or its next one after `previous`. */
  findRecord(node: number, type: number, previous = 0): number {
    const end = this.recordsEnd(node);
    for (
      let record = previous ? this.endOf(previous) : this.recordsStart(node);
      record < end;
      record = this.endOf(record)
    ) {
      if (this.typeOf(record) === type) return record;
    }
    return 0;
  }
}
