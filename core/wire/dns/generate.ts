import { UserError, quote } from '../../base/errors.ts';
import { type Name, parseOwner } from './names.ts';
import { parseRdata } from './rdata.ts';
import { type Token, tokenize } from './tokenizer.ts';
import { parseRecordBody } from './zone-entry.ts';

/** Sixteen /16 networks. */
export const MAX_GENERATE_RECORDS = 1_048_576;
/** The range and the offsets are signed 32-bit numbers, as in BIND. */
const MAX_VALUE = 2 ** 31 - 1;
/** No name is longer. */
const MAX_WIDTH = 255;
/** Bounds the text that one short line can expand to. */
const MAX_EXPANDED_LENGTH = 4096;

export interface Range {
  start: number;
  stop: number;
  step: number;
  count: number;
}

/** The records of one $GENERATE line. */
export class Series {
  readonly range: Range;
  readonly type: number;
  readonly ttl: number | undefined;
  readonly ownerAt: (value: number) => Name;
  readonly dataAt: (value: number) => Buffer;

  /** `values` are the words after $GENERATE. */
  constructor(values: Token[], origin: Name) {
    this.range = parseRange(values[0].text);
    const { ttl, type, data } = parseRecordBody(values, 2);
    const [ownerText, dataText] = [values[1].text, generatedDataText(data)].map(compileTemplate);
    this.type = type;
    this.ttl = ttl;
    this.ownerAt = (value) => parseOwner(ownerText(value), origin);
    this.dataAt = (value) => parseRdata(type, tokenize(dataText(value)), origin);
  }

  /** The size of all their data, going by the shorter of the first and the last. */
  leastBytes(): number {
    const { start, step, count } = this.range;
    return count * Math.min(this.dataAt(start).length, this.dataAt(start + (count - 1) * step).length);
  }
}

/** BIND takes data of several words inside one pair of quotes, as in `MX "10 mail$"`. Bare words work here too. */
function generatedDataText(data: Token[]): string {
  if (data.length === 1 && data[0].quoted)
    return data[0].text.replace(/\\./g, (escape) => (escape === '\\"' ? '"' : escape));
  return data.map(({ text, quoted }) => (quoted ? `"${text}"` : text)).join(' ');
}

/** Reads `START-STOP` or `START-STOP/STEP`. */
function parseRange(text: string): Range {
  const match = /^(\d+)-(\d+)(?:\/(\d+))?$/.exec(text);
  if (!match) throw new UserError(`${quote(text)} is not a range; write START-STOP or START-STOP/STEP, as in 1-254`);
  const [start, stop, step] = [match[1], match[2], match[3] ?? '1'].map(Number);
  if (stop < start) throw new UserError(`The range ${quote(text)} stops before it starts`);
  if (step === 0) throw new UserError(`The range ${quote(text)} has a step of 0`);
  if (stop > MAX_VALUE || step > MAX_VALUE) throw new UserError(`The range ${quote(text)} goes past ${MAX_VALUE}`);
  const count = Math.floor((stop - start) / step) + 1;
  if (count > MAX_GENERATE_RECORDS) {
    throw new UserError(`$GENERATE would make ${count} records; the most for one line is ${MAX_GENERATE_RECORDS}`);
  }
  return { start, stop, step, count };
}

export type Template = (value: number) => string;

/** `$` is the counter, `${OFFSET,WIDTH,BASE}` a changed form of it, and `$$` or `\$` a dollar sign. */
function compileTemplate(text: string): Template {
  const pieces = text.split(/(\\.|\$\$|\$\{[^}]*\}?|\$)/).filter(Boolean);
  const parts = pieces.map((piece): Template => {
    if (piece === '$$') return () => '\\$';
    return piece.startsWith('$') ? compileCounter(piece) : () => piece;
  });
  return (value) => {
    let expanded = '';
    for (const part of parts) expanded += part(value);
    if (expanded.length > MAX_EXPANDED_LENGTH) {
      throw new UserError(`${quote(text)} expands to more than ${MAX_EXPANDED_LENGTH} characters`);
    }
    return expanded;
  };
}

function compileCounter(text: string): Template {
  const match = /^\$(?:\{([+-]?\d{1,10})(?:,(\d+)(?:,([doxXnN]))?)?\})?$/.exec(text);
  if (!match) {
    throw new UserError(
      `${quote(text)} is not a modifier; write \${OFFSET,WIDTH,BASE} with a base of d, o, x, X, n or N`,
    );
  }
  const offset = Number(match[1] ?? 0);
  const width = Number(match[2] ?? 0);
  const base = match[3] ?? 'd';
  if (width > MAX_WIDTH) throw new UserError(`The width in ${quote(text)} is over ${MAX_WIDTH}`);
  return (counter) => {
    const value = counter + offset;
    if (value > MAX_VALUE || (value < 0 && base !== 'd')) {
      throw new UserError(`${quote(text)} gives ${value}, which is out of range`);
    }
    const digits = spell(value, width, base.toLowerCase());
    return base === 'X' || base === 'N' ? digits.toUpperCase() : digits;
  };
}

function spell(value: number, width: number, base: string): string {
  if (value < 0) return `-${spell(-value, width - 1, base)}`;
  if (base !== 'n') return value.toString(base === 'd' ? 10 : base === 'o' ? 8 : 16).padStart(width, '0');
  // Nibbles run lowest first, and their dots count towards the width, so an even width ends in a dot.
  return value.toString(16).split('').reverse().join('.').padEnd(width, '.0');
}
