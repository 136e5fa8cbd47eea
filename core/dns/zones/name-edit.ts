import type { StoredRecord } from '../../store/changes.ts';
import { rdataKey } from '../../wire/dns/rdata.ts';

interface RRset {
  /** By `rdataKey`. */
  records: Map<string, StoredRecord>;
  /** Given to every record when they are next read, so that setting it again and again costs nothing. */
  newTtl?: number;
}

/** The records of one name during an edit. No step on one record costs more at a name that has thousands. */
export class NameEdit {
  readonly before: readonly StoredRecord[];
  readonly #rrsets = new Map<number, RRset>();
  /** What the edit has removed, by type and `rdataKey`. */
  #removed: Map<string, StoredRecord> | undefined;
  #all: readonly StoredRecord[] | undefined;

  constructor(before: StoredRecord[]) {
    this.before = this.#all = before;
    for (const record of before) this.#rrset(record.type).records.set(rdataKey(record.type, record.data), record);
  }

  /** The same array as `before` until something changes. */
  all(): readonly StoredRecord[] {
    if (this.#all) return this.#all;
    const all: StoredRecord[] = [];
    for (const type of this.#rrsets.keys()) for (const record of this.#settled(type)!.values()) all.push(record);
    return (this.#all = all);
  }

  types(): number[] {
    return [...this.#rrsets.keys()];
  }

  has(type: number): boolean {
    return this.#rrsets.has(type);
  }

  ofType(type: number): StoredRecord[] {
    return [...(this.#settled(type)?.values() ?? [])];
  }

  /** Any one record, whose TTL may be out of date. */
  sample(type?: number): StoredRecord | undefined {
    const rrset = type === undefined ? this.#rrsets.values().next().value : this.#rrsets.get(type);
    return rrset?.records.values().next().value;
  }

  find(type: number, data: Buffer): StoredRecord | undefined {
    return this.#settled(type)?.get(rdataKey(type, data));
  }

  /** Gives the RRset the record's TTL. A record that was removed comes back as it was, so that the two cancel out. */
  add(record: StoredRecord, isAlone: boolean): void {
    const { type, ttl } = record;
    const key = rdataKey(type, record.data);
    if (!this.#rrsets.get(type)?.records.has(key)) {
      if (isAlone) for (const other of this.ofType(type)) this.remove(type, other.data);
      this.#rrset(type).records.set(key, this.#removed?.get(`${type} ${key}`) ?? record);
    }
    this.#rrset(type).newTtl = ttl;
    this.#all = undefined;
  }

  /** Puts an edited copy of a record in its place. */
  replace(record: StoredRecord): void {
    this.#rrset(record.type).records.set(rdataKey(record.type, record.data), record);
    this.#all = undefined;
  }

  remove(type: number, data: Buffer): void {
    const [records, key] = [this.#rrsets.get(type)?.records, rdataKey(type, data)];
    const record = records?.get(key);
    if (!records || !record) return;
    (this.#removed ??= new Map()).set(`${type} ${key}`, record);
    records.delete(key);
    if (records.size === 0) this.#rrsets.delete(type);
    this.#all = undefined;
  }

  #rrset(type: number): RRset {
    let rrset = this.#rrsets.get(type);
    if (!rrset) this.#rrsets.set(type, (rrset = { records: new Map() }));
    return rrset;
  }

  #settled(type: number): RRset['records'] | undefined {
    const rrset = this.#rrsets.get(type);
    if (rrset?.newTtl === undefined) return rrset?.records;
    const { records, newTtl: ttl } = rrset;
    for (const [key, record] of records) if (record.ttl !== ttl) records.set(key, { ...record, ttl });
    rrset.newTtl = undefined;
    return records;
  }
}
