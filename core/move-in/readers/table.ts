import { pipeline } from 'node:stream/promises';
import { CsvError, parse } from 'csv-parse';
import { giveWay } from '../../base/pacing.ts';
import { count } from '../../base/text.ts';
import { type Place, errorAt } from './source.ts';

export interface Row extends Place {
  /** Trimmed. */
  cells: string[];
}

const DELIMITERS = [',', ';', '\t', '|'];
/** Enough lines to get past any title. */
const SAMPLE_LINES = 50;
/** Far above any real row; an unclosed quotation mark runs into it. */
const MOST_ROW_CHARACTERS = 1_000_000;
const BYTES_PER_TURN = 2 ** 15;

/** Hands over each row that is not blank. `suits` says whether a line, split one way, looks like the expected table. */
export async function readTable(
  file: string,
  text: string,
  suits: (cells: string[]) => boolean,
  take: (row: Row) => void,
): Promise<void> {
  checkLineLengths(file, text);
  // Excel's hint and PowerShell's type line are blanked, so that the lines keep their numbers.
  const hint = /^\n*"?sep=(.)"?[,;\t]*$/im.exec(text.slice(0, 200));
  const body = (hint ? text.replace(hint[0].trimStart(), '') : text).replace(/^"?#TYPE .*/i, '');
  const sample = body.trimStart().split('\n', SAMPLE_LINES);
  const score = (delimiter: string): number =>
    sample.filter((line) => suits(line.split(delimiter).map((cell) => cell.replaceAll('"', '').trim()))).length;
  const delimiter = hint?.[1] ?? DELIMITERS.reduce((best, other) => (score(other) > score(best) ? other : best));
  let line = 0;
  try {
    const parser = parse({
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      ltrim: delimiter !== '\t',
      max_record_size: MOST_ROW_CHARACTERS,
      on_record(record, { lines }) {
        const cells = record.map(clean);
        if (cells.some(Boolean)) take({ file, line: line + 1, cells });
        line = lines;
        return null;
      },
    });
    await pipeline(piecesOf(Buffer.from(body)), parser.resume());
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw errorAt(
      { file, line: line + 1 },
      'A quotation mark here is never closed, or the row is too long; save the file as CSV again',
    );
  }
}

async function* piecesOf(bytes: Buffer): AsyncGenerator<Buffer> {
  for (let start = 0; start < bytes.length; start += BYTES_PER_TURN) {
    if (start > 0) await giveWay();
    yield bytes.subarray(start, start + BYTES_PER_TURN);
  }
}

/** The parser's own limit counts what is in the cells, so it would let an endless row of empty ones through. */
function checkLineLengths(file: string, text: string): void {
  for (let start = 0, end, line = 1; start < text.length; start = end, line++) {
    end = text.indexOf('\n', start) + 1 || text.length;
    if (end - start > MOST_ROW_CHARACTERS)
      throw errorAt({ file, line }, `The row is longer than ${count(MOST_ROW_CHARACTERS, 'character')}`);
  }
}

/** Spreadsheets keep a cell as text by `="..."` or a leading apostrophe, and pasted text brings invisible marks. */
function clean(cell: string): string {
  const visible = cell
    .normalize()
    .replace(/[\u200b-\u200f\u202a-\u202e\u2060\ufeff]/g, '')
    .trim();
  return (/^=?"(.*)"$/s.exec(visible)?.[1] ?? visible.replace(/^'/, '')).trim();
}
