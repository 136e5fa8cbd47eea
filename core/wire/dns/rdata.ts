import { UserError, WireError, quote } from '../../base/errors.ts';
import { type Name, ROOT, formatName } from './names.ts';
import { TokenCursor } from './rdata/cursor.ts';
import { parseHex, parseNumber } from './rdata/fields.ts';
import { LAYOUTS, type Layout } from './rdata/layouts.ts';
import { checkRdata, copyBytes } from './rdata/wire.ts';
import { type Token, tokenize } from './tokenizer.ts';
import { type ResourceRecord, isMetaType, typeName } from './types.ts';

export { type Soa, readSoa, serialOf, withSerial, writeSoa } from './rdata/soa.ts';
export type { Token } from './tokenizer.ts';

/** Reads record data as a zone file has it, in the type's own form or the `\#` form of RFC 3597. */
export function parseRdata(type: number, source: string | Token[], origin: Name = ROOT): Buffer {
  if (isMetaType(type)) throw new UserError(`${typeName(type)} is not a type of record that a zone can hold`);
  try {
    const input = new TokenCursor(typeof source === 'string' ? tokenize(source) : source, origin);
    const data = input.skip('\\#') ? parseGeneric(input) : parseFields(LAYOUTS.get(type), input);
    checkRdata(type, data);
    return data;
  } catch (error) {
    if (!(error instanceof UserError || error instanceof WireError)) throw error;
    throw new UserError(`Bad ${typeName(type)} data. ${error.message}`);
  }
}

function parseGeneric(input: TokenCursor): Buffer {
  const length = parseNumber(input.take('length').text, 'length', 0xffff);
  const data = parseHex(input.takeJoined(), 'data');
  if (data.length !== length) throw new UserError(`The length says ${length} bytes, but ${data.length} follow`);
  return data;
}

function parseFields(layout: Layout | undefined, input: TokenCursor): Buffer {
  if (!layout) throw new UserError('Write this type in the generic form: \\# LENGTH HEX');
  const parts = layout.fields.map((field) => field.parse(input));
  if (!input.done) {
    throw new UserError(
      `Nothing may follow the ${layout.fields.at(-1)?.label}, but ${quote(input.take('').text)} does`,
    );
  }
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}

/** Data that has no text form of its own, or is malformed, comes out in the `\#` form. */
export function formatRdata(type: number, data: Buffer): string {
  try {
    const text = formatFields(type, data);
    if (text !== undefined) return text;
  } catch (error) {
    if (!(error instanceof WireError)) throw error;
  }
  return `\\# ${data.length} ${data.toString('hex').toUpperCase()}`.trimEnd();
}

function formatFields(type: number, data: Buffer): string | undefined {
  const layout = LAYOUTS.get(type);
  if (!layout) return undefined;
  checkRdata(type, data);
  const words: string[] = [];
  let offset = 0;
  for (const field of layout.fields) {
    const end = field.measure(data, offset, data.length);
    const word = field.format(data.subarray(offset, end));
    if (word === undefined) return undefined;
    if (word !== '') words.push(word);
    offset = end;
  }
  return words.join(' ');
}

/** One line of a zone file, with no line end. */
export function formatRecord({ owner, ttl, type, data }: Omit<ResourceRecord, 'class'>): string {
  return `${formatName(owner)} ${ttl} IN ${typeName(type)} ${formatRdata(type, data)}`;
}

/** Equal for equal data. Names inside the data compare without case; all else compares exactly. */
export function rdataKey(type: number, data: Buffer): string {
  return foldNames(type, data).toString('latin1');
}

export function rdataEqual(type: number, a: Buffer, b: Buffer): boolean {
  if (a.length !== b.length) return false;
  return a.equals(b) || (LAYOUTS.get(type)?.hasNames === true && foldNames(type, a).equals(foldNames(type, b)));
}

function foldNames(type: number, data: Buffer): Buffer {
  const layout = LAYOUTS.get(type);
  if (!layout?.hasNames || data.length === 0) return data;
  const folded = copyBytes(data, 0, data.length);
  let offset = 0;
  for (const field of layout.fields) {
    const end = field.measure(data, offset, data.length);
    // A label's length is at most 63, so it is never taken for a capital.
    for (let index = offset; field.isName && index < end; index++) {
      if (folded[index] >= 0x41 && folded[index] <= 0x5a) folded[index] |= 0x20;
    }
    offset = end;
  }
  return folded;
}
