import type { Name } from '../wire/dns/names.ts';
import type { JournalName, Source, ZoneDelta } from './changes.ts';
import { type Journal, type JournalRow, journalTable } from './journal.ts';
import { type RecordTuple, recordFromRow, recordToRow } from './records.ts';
import type { SqlThread, SqlValue } from './sql-thread.ts';

/** The kind of the entries that hold zone deltas; their subject is the zone's id. */
export const ZONE_ENTRY = 'zone-delta';

export type ZoneEntry = Omit<JournalRow, 'value'> & { delta: ZoneDelta };

/** Which journals a delta from each source goes into. */
export const JOURNALS_OF_DELTA: Record<Source, JournalName[]> = {
  operator: ['zones', 'audit'],
  import: ['zones', 'audit'],
  scavenger: ['zones', 'undo'],
  update: ['zones'],
  dhcp: ['zones'],
  system: ['zones'],
};

const DELTAS_PER_PAGE = 50;

/** The deltas that lead on from one serial of a zone. They can be read again and again until it is disposed of. */
export interface PinnedDeltas extends AsyncIterable<ZoneEntry>, Disposable {}

/** Reads the journals' zone deltas. Nothing outside this file knows how they are encoded. */
export class ZoneJournal {
  readonly #reader: SqlThread;
  readonly #journal: Journal;

  constructor(reader: SqlThread, journal: Journal) {
    this.#reader = reader;
    this.#journal = journal;
  }

  /** The entry in which the zone last moved on from a serial, if it is still kept. */
  async leaving(zone: number, serial: number): Promise<Pick<JournalRow, 'seq' | 'at'> | undefined> {
    const sql = `SELECT seq, at FROM ${journalTable('zones')} WHERE serial = ? AND subject = ? ORDER BY seq DESC LIMIT 1`;
    return (await this.#reader.all<JournalRow>(sql, [serial, String(zone)])).at(0);
  }

  /** Everything from a serial up to the moment of the call, if it is still kept. */
  async since(zone: number, serial: number): Promise<PinnedDeltas | undefined> {
    const last = this.#journal.head;
    using cleanup = new DisposableStack();
    const pin = cleanup.use(this.#journal.pin());
    const first = await this.leaving(zone, serial);
    if (!first) return undefined;
    pin.from = first.seq;
    cleanup.move();
    return {
      [Symbol.asyncIterator]: () => this.#between('zones', zone, first.seq, last, DELTAS_PER_PAGE),
      [Symbol.dispose]: pin[Symbol.dispose],
    };
  }

  /** What scavenging removed between two entries. Each delta is large, so they are read singly. */
  scavenged(zone: number, first: number, last: number): AsyncGenerator<ZoneEntry> {
    return this.#between('undo', zone, first, last, 1);
  }

  /** The newest entries that may touch a name, oldest first. */
  async mentioning(zone: number, owner: Name, limit: number): Promise<ZoneEntry[]> {
    // A row starts with its owner. Looking for that text spares parsing every delta of a busy zone.
    const rowStart = `[${JSON.stringify(owner)},`;
    const entries = new Map<number, ZoneEntry>();
    for (const name of ['zones', 'audit', 'undo'] as const)
      for (const entry of await this.#select(name, zone, 'instr(value, ?) ORDER BY seq DESC LIMIT ?', [
        rowStart,
        limit,
      ]))
        entries.set(entry.seq, entry);
    return [...entries.values()].sort((one, other) => one.seq - other.seq).slice(-limit);
  }

  async *#between(
    name: JournalName,
    zone: number,
    first: number,
    last: number,
    size: number,
  ): AsyncGenerator<ZoneEntry> {
    for (let from = first; from <= last;) {
      const page = await this.#select(name, zone, 'seq BETWEEN ? AND ? ORDER BY seq LIMIT ?', [from, last, size]);
      yield* page;
      from = page.length < size ? Infinity : page.at(-1)!.seq + 1;
    }
  }

  async #select(name: JournalName, zone: number, rest: string, parameters: SqlValue[]): Promise<ZoneEntry[]> {
    const sql = `SELECT * FROM ${journalTable(name)} WHERE subject = ? AND kind = ? AND ${rest}`;
    const rows = await this.#reader.all<JournalRow>(sql, [String(zone), ZONE_ENTRY, ...parameters]);
    return rows.map((row) => ({ ...row, delta: decodeDelta(row) }));
  }
}

/** Who made a delta, and when. Most of its records say the same, and so need not. */
export type Origin = Pick<JournalRow, 'at' | 'source' | 'author'>;

/** A row leaves out its last fields where they are those of the row before it. An empty list is left out too. */
type DeltaJson = Pick<ZoneDelta, 'serials'> & Partial<Record<(typeof LISTS)[number], unknown[][]>>;

const LISTS = ['removed', 'added', 'marked'] as const;
/** The owner, the type and the data. */
const FIELDS_ALWAYS_WRITTEN = 3;

function rowBeforeFirst({ at, source, author }: Origin): RecordTuple<string> {
  return ['', 0, '', 0, 0, source, author, null, at, at];
}

export function encodeDelta(delta: ZoneDelta, origin: Origin): string {
  const json: DeltaJson = { serials: delta.serials };
  let previous = rowBeforeFirst(origin);
  for (const list of LISTS) {
    if (delta[list].length === 0) continue;
    json[list] = delta[list].map((record) => {
      const row = recordToRow(record, record.data.toString('base64'));
      let length: number = row.length;
      while (length > FIELDS_ALWAYS_WRITTEN && row[length - 1] === previous[length - 1]) length--;
      previous = row;
      return row.slice(0, length);
    });
  }
  return JSON.stringify(json);
}

export function decodeDelta(entry: Origin & Pick<JournalRow, 'subject' | 'value'>): ZoneDelta {
  const json = JSON.parse(entry.value!) as DeltaJson;
  let row = rowBeforeFirst(entry);
  const [removed, added, marked] = LISTS.map((list) =>
    (json[list] ?? []).map((written) => {
      row = [...written, ...row.slice(written.length)] as RecordTuple<string>;
      return recordFromRow(row, Buffer.from(row[2], 'base64'));
    }),
  );
  return { zone: Number(entry.subject), serials: json.serials, removed, added, marked };
}
