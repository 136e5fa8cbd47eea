import { WireError } from '../../../base/errors.ts';
import { MAX_NAME_BYTES, readName, writeName } from '../names.ts';
import { within } from './fields.ts';
import { LAYOUTS, type Layout } from './layouts.ts';

const MAX_RDATA_BYTES = 65_535;
/** Below this a loop beats the call into Node's native copy. */
const SHORT_COPY_BYTES = 64;

export function copyBytes(source: Buffer, start: number, end: number): Buffer {
  const copy = Buffer.allocUnsafe(end - start);
  if (end - start > SHORT_COPY_BYTES) source.copy(copy, 0, start, end);
  else for (let index = start; index < end; index++) copy[index - start] = source[index];
  return copy;
}

/** Throws a WireError unless the data is well formed and uncompressed. Data of an unknown type always is. */
export function checkRdata(type: number, data: Buffer): void {
  if (data.length > MAX_RDATA_BYTES) throw new WireError(`The data is longer than ${MAX_RDATA_BYTES} bytes`);
  const layout = LAYOUTS.get(type);
  if (!layout) return;
  let offset = 0;
  for (const field of layout.fields) offset = field.measure(data, offset, data.length);
  if (offset < data.length) throw new WireError('The data has bytes after its last field');
  layout.check?.(data);
}

/** A checked copy of one record's data in a message, with its names expanded. */
export function readRdata(type: number, message: Buffer, start: number, end: number): Buffer {
  const layout = LAYOUTS.get(type);
  const data = layout?.hasNames ? expandNames(layout, message, start, end) : copyBytes(message, start, end);
  checkRdata(type, data);
  return data;
}

/** No type has more than two names. */
const expanded = Buffer.alloc(MAX_RDATA_BYTES + 2 * MAX_NAME_BYTES);

function expandNames(layout: Layout, message: Buffer, offset: number, end: number): Buffer {
  let length = 0;
  for (const field of layout.fields) {
    if (field.isName) {
      const read = readName(message, offset);
      offset = within(read.end, end, field.label);
      length = writeName(read.name, expanded, length);
    } else {
      const next = field.measure(message, offset, end);
      while (offset < next) expanded[length++] = message[offset++];
    }
  }
  if (offset < end) throw new WireError('The data has bytes after its last field');
  return copyBytes(expanded, 0, length);
}
