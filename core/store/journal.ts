import { DAY } from '../base/clock.ts';
import type { Author, Source, StoredRecord, ZoneDelta } from './changes.ts';
import type { Connection } from './database.ts';
import { type RecordRow, recordFromRow, recordToRow } from './records.ts';
import type { Transaction, Write } from './transaction.ts';

/** The kind of the entries that hold zone deltas; their subject is the zone's id. */
export const ZONE_ENTRY = 'zone-delta';

export const JOURNAL_ENTRIES_KEPT = 500_000;
export const JOURNAL_AGE_KEPT_MS = 400 * DAY;
const TRIMMED_AT_ONCE = 2000;

export interface JournalRow {
  seq: number;
  /** The `seq` of the first entry of the same changeset. */
  changeset: number;
  at: number;
  source: Source;
  author: string;
  kind: string;
  subject: string;
  /** JSON, or null for a deleted document. */
  value: string | null;
}

/** The append-only record of every committed change. */
export class Journal {
  /** The newest entry's number. */
  head: number;
  readonly #append: Write<unknown[]>;
  readonly #trim: Write<[number, number, number]>;

  constructor(database: Connection, transaction: Transaction) {
    this.head = database.prepare<[], number | null>('SELECT max(seq) FROM journal').pluck().get() ?? 0;
    this.#append = transaction.prepare('INSERT INTO journal VALUES (?, ?, ?, ?, ?, ?, ?, ?)');
    this.#trim = transaction.prepare(
      `DELETE FROM journal WHERE seq <= (
         SELECT max(seq) FROM (SELECT seq, at FROM journal ORDER BY seq LIMIT ${TRIMMED_AT_ONCE})
         WHERE (seq <= ? OR at < ?) AND seq < ?)`,
    );
  }

  append(changeset: number, at: number, author: Author, kind: string, subject: string, value: string | null): void {
    this.#append(this.head + 1, changeset, at, author.source, author.name, kind, subject, value);
    this.head++;
  }

  /** Drops some entries that are past retention, and says whether there may be more. The newest always stays. */
  trim(now: number): boolean {
    return this.#trim(this.head - JOURNAL_ENTRIES_KEPT, now - JOURNAL_AGE_KEPT_MS, this.head).changes > 0;
  }
}

interface DeltaJson {
  /** First, so that a delta can be found by the start of its text. */
  serials?: ZoneDelta['serials'];
  removed: RecordRow<string>[];
  added: RecordRow<string>[];
  marked: RecordRow<string>[];
}

export function encodeDelta({ serials, removed, added, marked }: ZoneDelta): string {
  const rows = (records: StoredRecord[]): RecordRow<string>[] =>
    records.map((record) => recordToRow(record, record.data.toString('base64')));
  return JSON.stringify({
    serials,
    removed: rows(removed),
    added: rows(added),
    marked: rows(marked),
  } satisfies DeltaJson);
}

export function decodeDelta({ subject, value }: Pick<JournalRow, 'subject' | 'value'>): ZoneDelta {
  const { serials, removed, added, marked } = JSON.parse(value!) as DeltaJson;
  const records = (rows: RecordRow<string>[]): StoredRecord[] =>
    rows.map((row) => recordFromRow(row, Buffer.from(row[2], 'base64')));
  return { zone: Number(subject), serials, removed: records(removed), added: records(added), marked: records(marked) };
}
