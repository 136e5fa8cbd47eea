import { z } from 'zod';
import { UserError } from '../../base/errors.ts';
import { isAddress, parseAddress } from '../../base/ip.ts';
import { asBuffer } from '../../base/workers.ts';
import { type ShownRecord, showRecord } from '../../dns/commands/record-text.ts';
import { type AgeVerdict, judgeAge } from '../../dns/scavenge/ageing.ts';
import type { Engine } from '../../engine/engine.ts';
import type { StoredRecord } from '../../store/changes.ts';
import type { SqlValue } from '../../store/sql-thread.ts';
import { RECORDS_PER_PAGE, RECORD_COLUMNS } from '../../store/records.ts';
import { addressOfReverseName, parseOwner, reverseName } from '../../wire/dns/names.ts';
import { RRType, parseType } from '../../wire/dns/types.ts';

/** Each order starts with these columns, and the primary key breaks ties. */
const ORDERS = { name: [], type: ['type'], data: ['text'], ttl: ['ttl'], source: ['source'], written: ['written'] };
const PRIMARY_KEY = ['zone', 'owner', 'type', 'data'];

export const recordQuery = z.object({
  zone: z.string().optional(),
  /** One owner, in full. */
  name: z.string().optional(),
  /** Part of a name or of the data, an address, or a MAC address. */
  search: z.string().trim().max(500).optional(),
  type: z.string().optional(),
  source: z.enum(['operator', 'import', 'update', 'dhcp']).optional(),
  protected: z.stringbool().optional(),
  /** Leaves out the DHCID records of names that have other records. */
  foldDhcid: z.stringbool().default(false),
  sort: z.enum(['name', 'type', 'data', 'ttl', 'source', 'written']).default('name'),
  descending: z.stringbool().default(false),
  /** A row's `place`. The offset then counts from where that row is, or would be, and may be negative. */
  anchor: z.string().optional(),
  offset: z.coerce.number().int().default(0),
  limit: z.coerce.number().int().min(1).max(5000).default(100),
});

export type RecordQuery = z.output<typeof recordQuery>;

export interface RecordRow extends ShownRecord {
  /** The same for as long as the record exists. */
  id: string;
  /** Its place in this order, to pass as `anchor`. */
  place: string;
  zone: string;
  /** The address that it holds, or that its name stands for. */
  address: string | null;
  /** Null while the zone is not scavenged. */
  age: AgeVerdict | null;
  /** Its name has a DHCID record, which `foldDhcid` has left out. */
  hasDhcid?: true;
}

export interface RecordPage {
  total: number;
  /** The index of the first row. */
  offset: number;
  /** The anchor's index, so that a view can keep that row still while others come and go above it. */
  anchorIndex: number | null;
  rows: RecordRow[];
}

type Row = Omit<StoredRecord, 'data' | 'protected'> & {
  zone: number;
  data: Uint8Array;
  protected: number;
  text: string;
  hasDhcid?: number;
};

/** One page of records. The searching and sorting happen on the reading thread, and each page costs a count of all. */
export async function recordPage(engine: Engine, query: RecordQuery): Promise<RecordPage> {
  const { reader } = engine.store;
  const { where, parameters } = filterOf(engine, query);
  const columns = [...ORDERS[query.sort], ...PRIMARY_KEY];
  const anchor = query.anchor === undefined ? undefined : readPlace(query.anchor, columns.length);
  const isBefore = anchor
    ? `(${columns.join()}) ${query.descending ? '>' : '<'} (${columns.map(() => '?').join()})`
    : '0';
  const order = columns.map((column) => `${column} ${query.descending ? 'DESC' : 'ASC'}`).join();
  const counts = `SELECT count(*) AS total, coalesce(sum(${isBefore}), 0) AS before FROM records WHERE ${where}`;
  // One statement, so that the counts and the rows come from the same moment.
  const rows = await reader.all<{ total: number; before: number } & (Row | { zone: null })>(
    `WITH counts AS MATERIALIZED (${counts})
     SELECT * FROM counts LEFT JOIN (
       SELECT zone, text, ${RECORD_COLUMNS}, ${query.foldDhcid ? hasSibling('=') : 0} AS hasDhcid
       FROM records WHERE ${where} ORDER BY ${order}
       LIMIT ? OFFSET (SELECT max(0, before + CAST(? AS INTEGER)) FROM counts)
     ) ORDER BY ${order}`,
    [...(anchor ?? []), ...parameters, ...parameters, query.limit, query.offset],
  );
  const [{ total, before }] = rows;
  return {
    total,
    offset: Math.max(0, before + query.offset),
    anchorIndex: anchor ? before : null,
    rows: rows.flatMap((row) => (row.zone === null ? [] : showRow(engine, row, ORDERS[query.sort]))),
  };
}

/** Every record that the query matches, by zone and name, a page at a time. */
export function recordBatches(engine: Engine, query: RecordQuery): AsyncGenerator<RecordRow[]> {
  // Outside the generator, so that a bad query fails before the first row is asked for.
  const { where, parameters } = filterOf(engine, query);
  const key = PRIMARY_KEY.join();
  // The plus keeps SQLite from seeking by the list of zones, which would start each page from the top.
  const sql = `SELECT zone, text, ${RECORD_COLUMNS} FROM records WHERE (${key}) > (?, ?, ?, ?) AND +${where}
               ORDER BY ${key} LIMIT ${RECORDS_PER_PAGE}`;
  return (async function* () {
    for (let after: SqlValue[] = [0, '', 0, '']; ;) {
      const rows = await engine.store.reader.all<Row>(sql, [...after, ...parameters]);
      const last = rows.at(-1);
      if (!last) return;
      yield rows.flatMap((row) => showRow(engine, row, []));
      after = [last.zone, last.owner, last.type, last.data];
    }
  })();
}

function hasSibling(comparison: '=' | '!='): string {
  return `EXISTS (SELECT 1 FROM records AS sibling
    WHERE sibling.zone = records.zone AND sibling.owner = records.owner AND sibling.type ${comparison} ${RRType.DHCID})`;
}

function filterOf({ dns, dhcp }: Engine, query: RecordQuery): { where: string; parameters: SqlValue[] } {
  const { zones } = dns.parts;
  const ids = (query.zone ? [zones.require(query.zone)] : zones.all()).map(({ id }) => id);
  const terms: [sql: string, ...parameters: SqlValue[]][] = [[`zone IN (${ids.join()})`]];
  if (query.name) terms.push(['owner = ?', parseOwner(query.name)]);
  if (query.type) terms.push(['type = ?', parseType(query.type)]);
  if (query.source) terms.push(['source = ?', query.source]);
  if (query.protected !== undefined) terms.push(['protected = ?', Number(query.protected)]);
  if (query.foldDhcid) terms.push([`(type != ${RRType.DHCID} OR NOT ${hasSibling('!=')})`]);
  if (query.search) {
    const addresses = isAddress(query.search) ? [parseAddress(query.search)] : dhcp.addressesOfMac(query.search);
    const pattern = `%${query.search.replace(/[\\%_]/g, '\\$&')}%`;
    const byText = String.raw`owner LIKE ? ESCAPE '\' OR (text LIKE ? ESCAPE '\' AND type != ${RRType.DHCID})`;
    const byAddress = 'text IN (SELECT value FROM json_each(?)) OR owner IN (SELECT value FROM json_each(?))';
    const lists = [JSON.stringify(addresses), JSON.stringify(addresses.map(reverseName))];
    terms.push(addresses.length > 0 ? [`(${byAddress})`, ...lists] : [`(${byText})`, pattern, pattern]);
  }
  return {
    where: terms.map(([sql]) => sql).join(' AND '),
    parameters: terms.flatMap(([, ...parameters]) => parameters),
  };
}

function showRow({ dns, clock }: Engine, row: Row, leading: string[]): RecordRow[] {
  const zone = dns.parts.zones.withId(row.zone);
  if (!zone) return [];
  const record = { ...row, data: asBuffer(row.data), protected: row.protected === 1 };
  const ageing = dns.parts.schedules.ageingOf(zone);
  // Long data is cut, to keep a place short enough for a URL; that can only misplace it within its own RRset.
  const key = [row.zone, row.owner, row.type, record.data.toString('base64', 0, 64)];
  const lead = leading
    .map((column) => row[column as keyof Row])
    .map((value) => (typeof value === 'string' ? value.slice(0, 300) : value));
  const shown = showRecord(record);
  return [
    {
      ...shown,
      id: `${row.zone} ${row.owner} ${row.type} ${row.type === RRType.SOA ? '' : shown.data}`,
      place: JSON.stringify([...lead, ...key]),
      zone: zone.name,
      address:
        row.type === RRType.A || row.type === RRType.AAAA ? shown.data : (addressOfReverseName(row.owner) ?? null),
      age: ageing ? judgeAge(record, ageing, clock.now()) : null,
      hasDhcid: row.hasDhcid && row.type !== RRType.DHCID ? true : undefined,
    },
  ];
}

function readPlace(place: string, length: number): SqlValue[] {
  try {
    const values = z
      .array(z.union([z.string(), z.number()]))
      .length(length)
      .parse(JSON.parse(place));
    return [...values.slice(0, -1), Buffer.from(String(values.at(-1)), 'base64')];
  } catch {
    throw new UserError('Bad request: the anchor is not the place of a row in this order');
  }
}
