import type { Statement } from 'better-sqlite3';
import type { Name } from '../wire/dns/names.ts';
import { formatRdata } from '../wire/dns/rdata.ts';
import { RRType } from '../wire/dns/types.ts';
import type { Source, StoredRecord, ZoneDelta } from './changes.ts';
import type { Connection } from './database.ts';
import { Serials } from './serials.ts';
import type { Transaction, Write } from './transaction.ts';

export const RECORD_COLUMNS = 'owner, type, data, ttl, protected, source, writer, key, written, stamp';

export type RecordTuple<Data = Buffer> = [
  owner: Name,
  type: number,
  data: Data,
  ttl: number,
  isProtected: number,
  source: Source,
  writer: string,
  key: Name | null,
  written: number,
  stamp: number | null,
];

export function recordFromRow(row: RecordTuple<unknown>, data: Buffer): StoredRecord {
  const [owner, type, , ttl, isProtected, source, writer, key, written, stamp] = row;
  return { owner, type, data, ttl, protected: isProtected === 1, source, writer, key, written, stamp };
}

export function recordToRow<Data>(record: StoredRecord, data: Data): RecordTuple<Data> {
  const { owner, type, ttl, source, writer, key, written, stamp } = record;
  return [owner, type, data, ttl, record.protected ? 1 : 0, source, writer, key, written, stamp];
}

/** Small enough that handling one page holds up no lease or update for long. */
export const RECORDS_PER_PAGE = 200;

const NO_DATA = Buffer.alloc(0);
/** A page has all the records of its last name, and large ones could take it past the most that SQLite can join. */
const MOST_JOINED_BYTES = 1024;
const PAST_ALL_NAMES = '\u{10ffff}';
const [SPACE, ZERO] = Buffer.from(' 0');

/** Reads a zone's records, on the writer's connection or on a snapshot. */
export class RecordReader {
  readonly #at: Statement<[number, Name], RecordTuple>;
  readonly #page: Statement<[number, Name, number, Buffer], RecordTuple>;

  constructor(database: Connection) {
    this.#at = database
      .prepare<[number, Name], RecordTuple>(`SELECT ${RECORD_COLUMNS} FROM records WHERE zone = ? AND owner = ?`)
      .raw();
    this.#page = database
      .prepare<[number, Name, number, Buffer], RecordTuple>(
        `SELECT ${RECORD_COLUMNS} FROM records WHERE zone = ? AND (owner, type, data) > (?, ?, ?)
         ORDER BY owner, type, data LIMIT ${RECORDS_PER_PAGE}`,
      )
      .raw();
  }

  at(zone: number, owner: Name): StoredRecord[] {
    return this.#at.all(zone, owner).map((row) => this.fromRow(zone, row));
  }

  /** The whole zone, in order of owner. The caller may wait or write between pages. */
  *pages(zone: number): Generator<StoredRecord[]> {
    let rows = this.#page.all(zone, '', 0, NO_DATA);
    while (rows.length > 0) {
      yield rows.map((row) => this.fromRow(zone, row));
      const [owner, type, data] = rows.at(-1)!;
      // Past any SOA, whose data changes with each serial.
      rows =
        type === RRType.SOA ? this.#page.all(zone, owner, type + 1, NO_DATA) : this.#page.all(zone, owner, type, data);
    }
  }

  protected fromRow(_zone: number, row: RecordTuple): StoredRecord {
    return recordFromRow(row, row[2]);
  }
}

/** The writer's side of the records table. */
export class Records extends RecordReader {
  readonly serials: Serials;
  readonly #database: Connection;
  readonly #insert: Write<unknown[]>;
  readonly #delete: Write<[number, Name, number, Buffer]>;
  readonly #deleteRRset: Write<[number, Name, number]>;

  constructor(database: Connection, transaction: Transaction) {
    super(database);
    this.#database = database;
    this.serials = new Serials(database, transaction);
    this.#insert = transaction.prepare(
      `INSERT INTO records (zone, text, ${RECORD_COLUMNS}) VALUES (?,?,?,?,?,?,?,?,?,?,?,?)`,
    );
    const rrset = 'zone = ? AND owner = ? AND type = ?';
    this.#delete = transaction.prepare(`DELETE FROM records WHERE ${rrset} AND data = ?`);
    this.#deleteRRset = transaction.prepare(`DELETE FROM records WHERE ${rrset}`);
  }

  /** For the store alone; everyone else writes through a changeset. */
  apply({ zone, removed, added, marked }: ZoneDelta): void {
    for (const record of removed) this.#remove(zone, record);
    for (const record of added) this.#add(zone, record);
    for (const record of marked) {
      this.#remove(zone, record);
      this.#add(zone, record);
    }
  }

  protected override fromRow(zone: number, row: RecordTuple): StoredRecord {
    return recordFromRow(row, row[1] === RRType.SOA ? this.serials.patch(zone, row[2]) : row[2]);
  }

  #add(zone: number, record: StoredRecord): void {
    this.#insert(zone, formatRdata(record.type, record.data), ...recordToRow(record, record.data));
  }

  /** The stored SOA may still have an older serial. */
  #remove(zone: number, { owner, type, data }: StoredRecord): void {
    if (type === RRType.SOA) this.#deleteRRset(zone, owner, type);
    else this.#delete(zone, owner, type, data);
  }

  /** Every zone id that has records, found by hopping along the primary key. */
  zoneIds(): number[] {
    const next = this.#database
      .prepare<[number], number | null>('SELECT min(zone) FROM records WHERE zone > ?')
      .pluck();
    const ids: number[] = [];
    for (let id = next.get(0); typeof id === 'number'; id = next.get(id)) ids.push(id);
    return ids;
  }

  /**
   * What queries need of a zone, for loading it at start. SQLite joins each page of records into one blob, since handing
   * them over value by value takes four times as long. A record's data is a part of that blob.
   */
  forEachServed(zone: number, visit: (owner: Name, type: number, ttl: number, data: Buffer) => void): void {
    const lastOfPage = this.#database
      .prepare<[number, Name], Name>(
        `SELECT owner FROM records WHERE zone = ? AND owner > ? ORDER BY owner LIMIT 1 OFFSET ${RECORDS_PER_PAGE}`,
      )
      .pluck();
    const inPage = 'FROM records WHERE zone = ? AND owner > ? AND owner <= ?';
    const isLarge = `length(data) > ${MOST_JOINED_BYTES}`;
    const page = this.#database
      .prepare<[number, Name, Name], [joined: Buffer | null, large: number]>(
        `SELECT CAST(group_concat(concat_ws(' ', octet_length(owner), type, ttl, length(data), owner || data), '')
           FILTER (WHERE NOT ${isLarge}) AS BLOB), count(*) FILTER (WHERE ${isLarge}) ${inPage}`,
      )
      .raw();
    const large = this.#database
      .prepare<[number, Name, Name], Parameters<typeof visit>>(`SELECT owner, type, ttl, data ${inPage} AND ${isLarge}`)
      .raw();
    for (let after = ''; after !== PAST_ALL_NAMES;) {
      const last = lastOfPage.get(zone, after) ?? PAST_ALL_NAMES;
      const [joined, largeCount] = page.get(zone, after, last)!;
      if (largeCount > 0) for (const record of large.iterate(zone, after, last)) visit(...record);
      const blob = joined ?? NO_DATA;
      let at = 0;
      const nextNumber = (): number => {
        let value = 0;
        for (; blob[at] !== SPACE; at++) value = value * 10 + blob[at] - ZERO;
        at++;
        return value;
      };
      while (at < blob.length) {
        const [ownerBytes, type, ttl, dataBytes] = [nextNumber(), nextNumber(), nextNumber(), nextNumber()];
        visit(blob.toString('utf8', at, (at += ownerBytes)), type, ttl, blob.subarray(at, (at += dataBytes)));
      }
      after = last;
    }
  }
}
