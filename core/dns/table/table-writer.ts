import { randomInt } from 'node:crypto';
import { type Name, writeName } from '../../wire/dns/names.ts';
import { RRClass, RRType } from '../../wire/dns/types.ts';
import { compact } from './compaction.ts';
import {
  DIRECTORY,
  HEADER_BYTES,
  INDEX_BYTES_PER_NODE,
  blockSize,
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
import type { NameCursor } from './name-cursor.ts';
import { TableReader } from './table-reader.ts';

/** Offsets are signed 32-bit words. This is address space, of which only the part in use takes memory. */
export const MAX_TABLE_BYTES = 2 ** 31 - 2 ** 20;
/** The empty non-terminals above a name of 127 labels. */
const MOST_ANCESTOR_BYTES = 127 * blockSize(NODE_NAME + 255);
const GROWTH_BYTES = 2 ** 20;
/** An SOA's data ends in five 32-bit fields, of which the serial is the first. */
const SERIAL_FROM_END = 20;
const FIRST_SLOTS = 1024;
/** The index doubles at the first load between writes, where readers need not wait, and at the second within one. */
const RELAXED_LOAD = 0.55;
const HIGHEST_LOAD = 0.8;

/** The engine thread's side of the shared table. `add`, `remove` and the zone calls belong inside `write`. */
export class TableWriter extends TableReader {
  /** The most that `bytesNeeded` should reach. The rest lets nodes move, and keeps compaction rare. */
  readonly capacity: number;
  readonly #name: NameCursor;
  readonly #wire = Buffer.alloc(256);
  /** By block size, the first free block; each holds the offset of the next. */
  readonly #free = new Map<number, number>();
  /** The name that `#name` holds. A name's records mostly come together. */
  #selected: Name | undefined;
  #top = HEADER_BYTES;
  #nodes = 0;
  #nodeBytes = 0;

  constructor(maxBytes = MAX_TABLE_BYTES) {
    super(new SharedArrayBuffer(GROWTH_BYTES, { maxByteLength: maxBytes }));
    this.capacity = maxBytes - maxBytes / 32;
    this.words[Header.SEED] = randomInt(2 ** 31);
    this.words[Header.BYTE_LENGTH] = GROWTH_BYTES;
    this.words[Header.INDEX] = this.#extend(FIRST_SLOTS * 8) >> 2;
    this.words[Header.MASK] = FIRST_SLOTS - 1;
    this.#name = this.newCursor();
  }

  get bytesUsed(): number {
    return this.#top;
  }

  /** What the records take, without the gaps that compaction would close. */
  get bytesNeeded(): number {
    return this.#nodeBytes + Math.max(this.#indexBytes(), this.#nodes * INDEX_BYTES_PER_NODE);
  }

  /** Readers see all of `change` or none of it. */
  write(change: () => void): void {
    const larger =
      this.#load() > RELAXED_LOAD && this.#fits(2 * this.#indexBytes()) ? this.#buildLargerIndex() : undefined;
    Atomics.add(this.words, Header.VERSION, 1);
    try {
      larger?.();
      change();
    } finally {
      Atomics.add(this.words, Header.VERSION, 1);
      Atomics.notify(this.words, Header.VERSION);
    }
  }

  serveZone(top: Name, zone: number): void {
    const depth = this.#select(top);
    this.#makeRoom(0);
    const node = this.findNode(DIRECTORY, this.#name, depth) || this.#createNode(DIRECTORY, depth, 0);
    this.words[(node >> 2) + NODE_CHILDREN] = zone;
    this.words[Header.ZONE_DEPTHS] |= depthBit(depth);
  }

  withdrawZone(top: Name): void {
    const depth = this.#select(top);
    if (this.findNode(DIRECTORY, this.#name, depth)) this.#deleteNode(DIRECTORY, depth);
  }

  /** False if there is no room, and then nothing has changed. */
  add(zone: number, owner: Name, type: number, ttl: number, data: Uint8Array): boolean {
    const depth = this.#select(owner);
    const size = RECORD_HEAD_BYTES + data.length;
    let slot = this.findSlot(zone, this.#name, depth);
    let node = this.words[slot + 1];
    const needed = 2 * (size + (node ? this.recordsEnd(node) - node : NODE_NAME + this.#name.length));
    if (!this.#fits(needed + this.#upkeepBytes())) {
      if (!this.#makeRoom(needed)) return false;
      slot = this.findSlot(zone, this.#name, depth);
    }
    if (node) node = this.#resize(slot, size);
    else {
      node = this.#createNode(zone, depth, size);
      this.#adopt(zone, depth - 1);
    }
    const { bytes } = this;
    const record = this.recordsEnd(node) - size;
    bytes[record] = type >> 8;
    bytes[record + 1] = type;
    bytes[record + 2] = 0;
    bytes[record + 3] = RRClass.IN;
    this.#setLong(record + 4, ttl);
    bytes[record + 8] = data.length >> 8;
    bytes[record + 9] = data.length;
    for (let index = 0; index < data.length; index++) bytes[record + RECORD_HEAD_BYTES + index] = data[index];
    return true;
  }

  setSerial(zone: number, top: Name, serial: number): void {
    const depth = this.#select(top);
    const node = this.findNode(zone, this.#name, depth);
    const soa = node && this.findRecord(node, RRType.SOA);
    if (soa) this.#setLong(this.endOf(soa) - SERIAL_FROM_END, serial);
  }

  /** Does nothing if the record is not there. A zone's one SOA goes whatever its data. */
  remove(zone: number, owner: Name, type: number, data: Uint8Array): void {
    const depth = this.#select(owner);
    const slot = this.findSlot(zone, this.#name, depth);
    const node = this.words[slot + 1];
    let record = node && this.findRecord(node, type);
    while (record && type !== RRType.SOA && !this.#holds(record, data)) record = this.findRecord(node, type, record);
    if (!record) return;
    const end = this.endOf(record);
    this.bytes.copyWithin(record, end, this.recordsEnd(node));
    this.#resize(slot, record - end);
    this.#prune(zone, depth);
  }

  /** Removes those of a name's records that `isRemoved` picks, in one pass however many they are. */
  removeWhere(zone: number, owner: Name, isRemoved: (type: number, data: Uint8Array) => boolean): void {
    const depth = this.#select(owner);
    const slot = this.findSlot(zone, this.#name, depth);
    const node = this.words[slot + 1];
    if (!node) return;
    const { bytes } = this;
    const end = this.recordsEnd(node);
    let kept = end - this.words[(node >> 2) + NODE_RECORD_BYTES];
    for (let record = kept, next; record < end; record = next) {
      next = this.endOf(record);
      if (isRemoved((bytes[record] << 8) | bytes[record + 1], bytes.subarray(record + RECORD_HEAD_BYTES, next)))
        continue;
      bytes.copyWithin(kept, record, next);
      kept += next - record;
    }
    this.#resize(slot, kept - end);
    this.#prune(zone, depth);
  }

  #setLong(offset: number, value: number): void {
    for (let index = 0; index < 4; index++) this.bytes[offset + index] = value >>> (24 - 8 * index);
  }

  #select(name: Name): number {
    if (name !== this.#selected) this.#name.load(this.#wire, 0, writeName(name, this.#wire, 0));
    this.#selected = name;
    return this.#name.depth;
  }

  #holds(record: number, data: Uint8Array): boolean {
    const start = record + RECORD_HEAD_BYTES;
    if (this.endOf(record) - start !== data.length) return false;
    for (let index = 0; index < data.length; index++) if (this.bytes[start + index] !== data[index]) return false;
    return true;
  }

  /** Counts a new child of the ancestor at `depth`, creating the empty non-terminals above it. */
  #adopt(zone: number, depth: number): void {
    for (; depth >= 0; depth--) {
      const existing = this.findNode(zone, this.#name, depth);
      const node = existing || this.#createNode(zone, depth, 0);
      this.words[(node >> 2) + NODE_CHILDREN]++;
      if (existing) return;
    }
  }

  /** Deletes the node at `depth` if it is now bare, and so on upwards. */
  #prune(zone: number, depth: number): void {
    for (let lostChild = 0; depth >= 0; depth--, lostChild = 1) {
      const word = this.findNode(zone, this.#name, depth) >> 2;
      this.words[word + NODE_CHILDREN] -= lostChild;
      if (this.words[word + NODE_CHILDREN] > 0 || this.words[word + NODE_RECORD_BYTES] > 0) return;
      this.#deleteNode(zone, depth);
    }
  }

  #createNode(zone: number, depth: number, recordBytes: number): number {
    if (this.#load() > HIGHEST_LOAD) this.#buildLargerIndex()();
    const name = this.#name;
    const start = name.starts[depth];
    const length = name.length - start;
    const node = this.#allocate(blockSize(NODE_NAME + length + recordBytes));
    const { words, bytes } = this;
    words[(node >> 2) + NODE_ZONE] = zone;
    words[(node >> 2) + NODE_CHILDREN] = 0;
    words[(node >> 2) + NODE_RECORD_BYTES] = recordBytes;
    bytes[node + NODE_NAME_LENGTH] = length;
    for (let index = 0; index < length; index++) bytes[node + NODE_NAME + index] = name.bytes[start + index];
    const slot = this.findSlot(zone, name, depth);
    words[slot] = slotHash(name.hashes[depth], zone);
    words[slot + 1] = node;
    this.#nodes++;
    return node;
  }

  /** Later entries of the same run move back into the gap, so that the index needs no tombstones. */
  #deleteNode(zone: number, depth: number): void {
    const { words } = this;
    const index = words[Header.INDEX];
    const mask = words[Header.MASK];
    let gap = (this.findSlot(zone, this.#name, depth) - index) >> 1;
    const node = words[index + 2 * gap + 1];
    this.#release(node, blockSize(this.recordsEnd(node) - node));
    for (let next = (gap + 1) & mask; words[index + 2 * next + 1]; next = (next + 1) & mask) {
      const distanceFromHome = (next - words[index + 2 * next]) & mask;
      if (distanceFromHome < ((next - gap) & mask)) continue;
      words.copyWithin(index + 2 * gap, index + 2 * next, index + 2 * next + 2);
      gap = next;
    }
    words[index + 2 * gap + 1] = 0;
    this.#nodes--;
  }

  /** Changes the size of a node's records, moving it if it then belongs in another size of block. */
  #resize(slot: number, change: number): number {
    let node = this.words[slot + 1];
    const size = this.recordsEnd(node) - node;
    const [before, after] = [blockSize(size), blockSize(size + change)];
    if (after < before && !this.#free.get(after) && !this.#fits(after)) {
      // A removal must never fail, so the node stays where it is and leaves a gap.
      this.#nodeBytes -= before - after;
    } else if (after !== before) {
      const moved = this.#allocate(after);
      this.bytes.copyWithin(moved, node, node + Math.min(size, size + change));
      this.#release(node, before);
      this.words[slot + 1] = node = moved;
    }
    this.words[(node >> 2) + NODE_RECORD_BYTES] += change;
    return node;
  }

  #load(): number {
    return this.#nodes / (this.words[Header.MASK] + 1);
  }

  /** Fills a new index that no reader can see yet, and returns the function that switches to it. */
  #buildLargerIndex(): () => void {
    const oldIndex = this.words[Header.INDEX];
    const oldSlots = this.words[Header.MASK] + 1;
    const mask = 2 * oldSlots - 1;
    const index = this.#extend(2 * oldSlots * 8) >> 2;
    const { words } = this;
    for (let old = oldIndex; old < oldIndex + 2 * oldSlots; old += 2) {
      if (!words[old + 1]) continue;
      let position = words[old] & mask;
      while (words[index + 2 * position + 1]) position = (position + 1) & mask;
      words[index + 2 * position] = words[old];
      words[index + 2 * position + 1] = words[old + 1];
    }
    return () => {
      words[Header.INDEX] = index;
      words[Header.MASK] = mask;
    };
  }

  #indexBytes(): number {
    return (this.words[Header.MASK] + 1) * 8;
  }

  /** What a new name may take beside its own node. */
  #upkeepBytes(): number {
    return MOST_ANCESTOR_BYTES + (this.#load() > RELAXED_LOAD ? 2 * this.#indexBytes() : 0);
  }

  #fits(size: number): boolean {
    return this.#top + size <= this.memory.maxByteLength;
  }

  /** A free block serves only its own size, so a table with room to spare can still reach its end. */
  #makeRoom(size: number): boolean {
    const needed = size + this.#upkeepBytes();
    const gaps = this.#top - HEADER_BYTES - this.#indexBytes() - this.#nodeBytes;
    if (!this.#fits(needed) && this.#fits(needed - gaps)) {
      this.#top = compact(this, this.#top);
      this.#free.clear();
    }
    return this.#fits(needed);
  }

  #allocate(size: number): number {
    this.#nodeBytes += size;
    const block = this.#free.get(size);
    if (!block) return this.#extend(size);
    this.#free.set(size, this.words[block >> 2]);
    return block;
  }

  #release(block: number, size: number): void {
    this.#nodeBytes -= size;
    this.words[block >> 2] = this.#free.get(size) ?? 0;
    this.#free.set(size, block);
  }

  /** Memory that was never used, and so is all zeros. */
  #extend(size: number): number {
    const block = this.#top;
    if (block + size > this.bytes.length) {
      this.memory.grow(Math.ceil((block + size) / GROWTH_BYTES) * GROWTH_BYTES);
      this.followGrowth();
      this.words[Header.BYTE_LENGTH] = this.bytes.length;
    }
    this.#top += size;
    return block;
  }
}
