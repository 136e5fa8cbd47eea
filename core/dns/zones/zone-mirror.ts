import type { Context } from '../../service/context.ts';
import { type Repair, Rescan } from '../../service/rescan.ts';
import type { Changeset, Source, StoredRecord, ZoneDelta } from '../../store/changes.ts';
import { SYSTEM } from '../../store/store.ts';
import type { Name } from '../../wire/dns/names.ts';
import { RRType } from '../../wire/dns/types.ts';
import { RECORD_HEAD_BYTES } from '../table/layout.ts';
import { TableWriter } from '../table/table-writer.ts';
import { recordBytes } from './limits.ts';
import { flawOf } from './record-flaws.ts';
import type { Zone } from './zone-edit.ts';

/** Updates may fill this share of the table, so that no client can take the room of leases and operators. */
const SHARE_FOR_UPDATES = 15 / 16;
/** What is loaded from a folder that holds too much leaves room for some leases. */
const SHARE_FOR_LOADING = 255 / 256;
/** Larger records are loaded last, so that they are the ones left out if the table cannot hold everything. */
const LARGE_RECORD_BYTES = 1024;
/** Up to here, finding each removed record by itself is quicker than one pass over its name. */
const FEW_REMOVALS = 8;

/** Keeps the table that queries read in step with the committed records, and knows how much room it has. */
export class ZoneMirror {
  readonly table: TableWriter;
  /** Loads the names that had no room, once some has been freed. */
  readonly reloader: Rescan;
  readonly #context: Context;
  readonly #sizes = new Map<number, { records: number; bytes: number }>();
  /** By zone id, the names with records that are stored but not in the table. */
  readonly #unloaded = new Map<number, Set<Name>>();
  /** For changesets that are not yet committed. */
  #reservedBytes = 0;

  constructor(context: Context, maxBytes?: number) {
    this.#context = context;
    this.table = new TableWriter(maxBytes);
    this.reloader = new Rescan(context, { doing: 'Loading records', author: SYSTEM, scan: () => this.loadTheRest() });
  }

  recordCount(zone: number): number {
    return this.#sizes.get(zone)?.records ?? 0;
  }

  recordBytes(zone: number): number {
    return this.#sizes.get(zone)?.bytes ?? 0;
  }

  unloadedNames(zone: number): ReadonlySet<Name> | undefined {
    return this.#unloaded.get(zone);
  }

  hasRoom(bytes: number, source: Source): boolean {
    return bytes === 0 || this.#fits(bytes, source === 'update' ? SHARE_FOR_UPDATES : 1);
  }

  reserve(changeset: Changeset, bytes: number): void {
    if (bytes === 0) return;
    const release = (): void => void (this.#reservedBytes -= bytes);
    this.#reservedBytes += bytes;
    changeset.onRollback(release);
    changeset.onCommit(release);
  }

  /** Loads all but a zone's large records, and returns the names that have flawed ones. */
  load({ id, name }: Zone): Set<Name> {
    const { table } = this;
    const flawed = new Set<Name>();
    const size = { records: 0, bytes: 0 };
    table.write(() => {
      table.serveZone(name, id);
      this.#context.store.records.forEachServed(id, (owner, type, ttl, data) => {
        // Without its SOA a zone could not answer at all.
        const isLoaded = type === RRType.SOA || (data.length <= LARGE_RECORD_BYTES && this.#fits(0, SHARE_FOR_LOADING));
        if (!isLoaded || !table.add(id, owner, type, ttl, data)) this.#noteUnloaded(id, owner);
        if (flawOf({ owner, type, data }, name)) flawed.add(owner);
        size.records++;
        size.bytes += RECORD_HEAD_BYTES + data.length;
      });
    });
    this.#sizes.set(id, size);
    return flawed;
  }

  /** Loads each name that lacks records and now has room, one for each step. */
  *loadTheRest(): Generator<Repair> {
    const { table } = this;
    for (const [zone, names] of this.#unloaded) {
      for (const owner of names) {
        const records = this.#context.store.records.at(zone, owner);
        // Its block may be twice its records.
        if (records.length > 0 && !this.#fits(2 * recordBytes(records), SHARE_FOR_LOADING)) {
          if (!this.#fits(2 * 2 ** 16, SHARE_FOR_LOADING)) return;
        } else {
          table.write(() => {
            table.removeWhere(zone, owner, () => true);
            if (records.every(({ type, ttl, data }) => table.add(zone, owner, type, ttl, data))) names.delete(owner);
          });
          if (names.size === 0) this.#unloaded.delete(zone);
        }
        yield undefined;
      }
    }
  }

  /** It belongs inside `table.write`. */
  apply({ zone, serials, removed, added }: ZoneDelta): void {
    const { table } = this;
    if (removed.length <= FEW_REMOVALS)
      for (const { owner, type, data } of removed) table.remove(zone, owner, type, data);
    else for (const [owner, records] of Map.groupBy(removed, ({ owner }) => owner)) this.#remove(zone, owner, records);
    for (const { owner, type, ttl, data } of added)
      if (!table.add(zone, owner, type, ttl, data)) this.#noteUnloaded(zone, owner);
    if (serials) table.setSerial(zone, serials[2], serials[1]);
    this.#sizes.set(zone, {
      records: this.recordCount(zone) + added.length - removed.length,
      bytes: this.recordBytes(zone) + recordBytes(added) - recordBytes(removed),
    });
    if (removed.length > 0 && this.#unloaded.size > 0) this.reloader.runSoon();
  }

  /** For a zone whose records have all gone. */
  forget(zone: number): void {
    this.#sizes.delete(zone);
    this.#unloaded.delete(zone);
  }

  #remove(zone: number, owner: Name, records: StoredRecord[]): void {
    // The table's SOA may have another serial than the one that was read.
    const keyOf = (type: number, data: Uint8Array): string =>
      type === RRType.SOA ? '' : `${type} ${Buffer.from(data.buffer, data.byteOffset, data.length).toString('latin1')}`;
    const keys = new Set(records.map(({ type, data }) => keyOf(type, data)));
    this.table.removeWhere(zone, owner, (type, data) => keys.has(keyOf(type, data)));
  }

  #fits(bytes: number, share: number): boolean {
    return this.table.bytesNeeded + this.#reservedBytes + bytes <= share * this.table.capacity;
  }

  #noteUnloaded(zone: number, owner: Name): void {
    this.#unloaded.set(zone, (this.#unloaded.get(zone) ?? new Set<Name>()).add(owner));
  }
}
