import { formatTime } from '../../base/clock.ts';
import type { Word } from '../../command/words.ts';
import type { Source, StoredRecord } from '../../store/changes.ts';
import { type Name, formatName, isSubdomain, parseOwner } from '../../wire/dns/names.ts';
import { formatRdata, parseRdata } from '../../wire/dns/rdata.ts';
import { RRType, typeName } from '../../wire/dns/types.ts';

export interface ShownRecord {
  name: string;
  ttl: number;
  type: string;
  data: string;
  protected: boolean;
  source: Source;
  writer: string;
  written: string;
}

export function showRecord({
  owner,
  ttl,
  type,
  data,
  source,
  writer,
  written,
  protected: isProtected,
}: StoredRecord): ShownRecord {
  return {
    name: formatName(owner),
    ttl,
    type: typeName(type),
    data: formatRdata(type, data),
    protected: isProtected,
    source,
    writer,
    written: formatTime(written),
  };
}

export function recordLine({ name, ttl, type, data }: ShownRecord): string {
  return `${name} ${ttl} IN ${type} ${data}`;
}

const FREE_TEXT_TYPES: number[] = [RRType.TXT, RRType.SPF];
const ENDS_IN_A_NAME: number[] = [RRType.NS, RRType.CNAME, RRType.DNAME, RRType.PTR, RRType.MX, RRType.SRV];

/** Reads record data from a command's words as a zone file would, making up for the quotes that a shell has eaten. */
export function parseDataWords(type: number, words: Word[], zone: Name, warn: (message: string) => void): Buffer {
  const isWholeData = words.length === 1 && (!FREE_TEXT_TYPES.includes(type) || /^("|\\# )/.test(words[0].text));
  const text = isWholeData
    ? words[0].text
    : words.map((word) => (word.raw?.includes('"') ? word.raw : quoted(word))).join(' ');
  const target =
    ENDS_IN_A_NAME.includes(type) && !text.startsWith('\\#') ? /\S+\.\S*[^.\s]$/.exec(text)?.[0] : undefined;
  if (target === undefined) return parseRdata(type, text, zone);
  // The last dot is easily forgotten, and the zone's name twice over, or a PTR into a reverse zone, is never meant.
  if (isSubdomain(parseOwner(target), zone) || (type === RRType.PTR && zone.endsWith('.arpa.')))
    return parseRdata(type, `${text}.`, zone);
  warn(`${target} has no last dot, so it was read as ${target}.${zone}`);
  return parseRdata(type, text, zone);
}

function quoted({ text }: Word): string {
  if (/^".*"$|^[^\s;()"]+$/s.test(text)) return text;
  return `"${text.replace(/\\.|"/gs, (piece) => (piece === '"' ? '\\"' : piece))}"`;
}
