import type { Author, StoredRecord, ZoneDelta } from '../../store/changes.ts';
import type { Records } from '../../store/records.ts';
import type { Name } from '../../wire/dns/names.ts';
import { serialOf } from '../../wire/dns/rdata.ts';
import { RRType } from '../../wire/dns/types.ts';
import { NameEdit } from './name-edit.ts';

export interface Zone {
  /** Never used for another zone, not even a later one of the same name. */
  id: number;
  name: Name;
}

export type RecordContent = Pick<StoredRecord, 'owner' | 'type' | 'ttl' | 'data'>;

/** An RRset of these types holds one record. */
const SINGLETON_TYPES: number[] = [RRType.CNAME, RRType.DNAME, RRType.SOA, RRType.RESINFO];
/** RFC 4035 section 2.5. */
const BESIDE_CNAME: number[] = [RRType.CNAME, RRType.RRSIG, RRType.NSEC, RRType.KEY];

export function isSingleton(type: number): boolean {
  return SINGLETON_TYPES.includes(type);
}

/** Whether `newer` follows `older` by the serial arithmetic of RFC 1982. */
export function isLaterSerial(newer: number, older: number): boolean {
  return ((newer - older) | 0) > 0;
}

/** A working copy of the names that one change touches. Nothing is stored until its delta is. */
export class ZoneEdit {
  readonly zone: Zone;
  readonly #records: Records;
  readonly #author: Author;
  readonly #key: Name | null;
  readonly #now: number;
  readonly #names = new Map<Name, NameEdit>();

  constructor(records: Records, zone: Zone, author: Author, now: number, key: Name | null = null) {
    this.zone = zone;
    this.#records = records;
    this.#author = author;
    this.#key = key;
    this.#now = now;
  }

  at(owner: Name): readonly StoredRecord[] {
    return this.#name(owner).all();
  }

  typesAt(owner: Name): number[] {
    return this.#name(owner).types();
  }

  /** ANY asks whether the name has any record. */
  has(owner: Name, type: number): boolean {
    return type === RRType.ANY ? this.#name(owner).sample() !== undefined : this.#name(owner).has(type);
  }

  rrset(owner: Name, type: number): StoredRecord[] {
    return this.#name(owner).ofType(type);
  }

  find(owner: Name, type: number, data: Buffer): StoredRecord | undefined {
    return this.#name(owner).find(type, data);
  }

  isProtected(owner: Name): boolean {
    return this.#name(owner).sample()?.protected ?? false;
  }

  /** The record that keeps this type from the name: a CNAME shares its name with nothing. */
  clashWith(owner: Name, type: number): StoredRecord | undefined {
    const name = this.#name(owner);
    if (type !== RRType.CNAME) return BESIDE_CNAME.includes(type) ? undefined : name.sample(RRType.CNAME);
    const other = name.types().find((each) => !BESIDE_CNAME.includes(each));
    return other === undefined ? undefined : name.sample(other);
  }

  /** Adds a record unless it is there, and gives its RRset its TTL (RFC 2181 section 5.2). It takes the name's protection. */
  add({ owner, type, ttl, data }: RecordContent, origin?: Pick<StoredRecord, 'source' | 'writer' | 'key'>): void {
    const { source, writer, key } = origin ?? {
      source: this.#author.source,
      writer: this.#author.name,
      key: this.#key,
    };
    const [now, isProtected] = [this.#now, this.isProtected(owner)];
    const record = { owner, type, data, ttl, protected: isProtected, source, writer, key, written: now, stamp: now };
    this.#name(owner).add(record, isSingleton(type));
  }

  removeRecord({ owner, type, data }: Omit<RecordContent, 'ttl'>): void {
    this.#name(owner).remove(type, data);
  }

  /** Returns what it removed. */
  remove(owner: Name, isRemoved: (record: StoredRecord) => boolean): StoredRecord[] {
    const matching = this.at(owner).filter(isRemoved);
    for (const record of matching) this.removeRecord(record);
    return matching;
  }

  /** A name that loses its protection starts to age from now. */
  protect(owner: Name, isProtected: boolean): void {
    for (const record of this.at(owner))
      if (record.protected !== isProtected)
        this.#name(owner).replace({ ...record, protected: isProtected, stamp: this.#now });
  }

  stamp(record: StoredRecord): void {
    this.#name(record.owner).replace({ ...record, stamp: this.#now });
  }

  /** Each name that the edit has changed, with its records before and after. */
  changedNames(): [owner: Name, before: readonly StoredRecord[], after: readonly StoredRecord[]][] {
    const changed: ReturnType<ZoneEdit['changedNames']> = [];
    for (const [owner, name] of this.#names)
      if (name.all() !== name.before) changed.push([owner, name.before, name.all()]);
    return changed;
  }

  /** Whether some name has more or fewer records than before. */
  changesCount(): boolean {
    for (const name of this.#names.values()) if (name.all().length !== name.before.length) return true;
    return false;
  }

  /** The net change, without a new serial. */
  difference(): ZoneDelta {
    const delta: ZoneDelta = { zone: this.zone.id, removed: [], added: [], marked: [] };
    for (const [, before, after] of this.changedNames()) {
      // An edited copy of a stored record shares its data buffer.
      const unmatched = new Map(before.map((record) => [record.data, record]));
      for (const record of after) {
        const old = unmatched.get(record.data);
        if (old?.ttl !== record.ttl) delta.added.push(record);
        else {
          unmatched.delete(record.data);
          if (old.protected !== record.protected || old.stamp !== record.stamp) delta.marked.push(record);
        }
      }
      for (const record of unmatched.values()) delta.removed.push(record);
    }
    return delta;
  }

  /** The net change. The serial rises only if a query could tell. Only a zone that is yet `unseen` may lower it. */
  finish(unseen = false): ZoneDelta {
    const delta = this.difference();
    if (delta.removed.length === 0 && delta.added.length === 0) return delta;
    const { id, name } = this.zone;
    const from = this.#records.serials.current(id, name);
    const soa = delta.added.find(({ type }) => type === RRType.SOA);
    const chosen = soa && serialOf(soa.data);
    // RFC 2136 section 7.11: a serial is never 0.
    const to = chosen !== undefined && (unseen || isLaterSerial(chosen, from)) ? chosen : (from + 1) >>> 0 || 1;
    delta.serials = [from, to, name];
    return delta;
  }

  #name(owner: Name): NameEdit {
    let name = this.#names.get(owner);
    if (!name) this.#names.set(owner, (name = new NameEdit(this.#records.at(this.zone.id, owner))));
    return name;
  }
}

export function isEmptyDelta({ removed, added, marked }: ZoneDelta): boolean {
  return removed.length + added.length + marked.length === 0;
}
