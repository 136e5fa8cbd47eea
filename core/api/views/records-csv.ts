import { formatTime } from '../../base/clock.ts';
import type { Engine } from '../../engine/engine.ts';
import { type RecordQuery, type RecordRow, recordBatches } from './records.ts';

const COLUMNS: Record<string, (row: RecordRow) => string | number | boolean> = {
  zone: (row) => row.zone,
  name: (row) => row.name,
  ttl: (row) => row.ttl,
  type: (row) => row.type,
  data: (row) => row.data,
  protected: (row) => row.protected,
  source: (row) => row.source,
  writer: (row) => row.writer,
  written: (row) => row.written,
  'stale-at': ({ age }) => (age?.staleAt === undefined ? '' : formatTime(age.staleAt)),
};

/** A cell may start after a semicolon or tab too: in many locales a spreadsheet splits there, whatever the quotes. */
const FORMULA_START = /(^|[;\t\r\n])(?=[ "]*[=+\-@])/g;

/** One line by RFC 4180. An apostrophe keeps a spreadsheet from running what a client wrote. */
export function csvLine(cells: (string | number | boolean)[]): string {
  const quoted = cells
    .map((cell) => String(cell).replace(FORMULA_START, "$1'"))
    .map((text) => (/[",;\s]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text));
  return `${quoted.join(',')}\r\n`;
}

export function recordsCsv(engine: Engine, query: RecordQuery): Response {
  const batches = recordBatches(engine, query);
  const cellsOf = Object.values(COLUMNS);
  async function* chunks(): AsyncGenerator<Uint8Array> {
    yield Buffer.from(csvLine(Object.keys(COLUMNS)));
    for await (const rows of batches)
      yield Buffer.from(rows.map((row) => csvLine(cellsOf.map((cellOf) => cellOf(row)))).join(''));
  }
  return new Response(ReadableStream.from(chunks()), { headers: { 'content-type': 'text/csv; charset=utf-8' } });
}
