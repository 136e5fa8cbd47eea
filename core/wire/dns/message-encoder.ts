import { WireError } from '../../base/errors.ts';
import { DNSSEC_OK, type Edns, Flag, HEADER_BYTES, MAX_MESSAGE_BYTES, type Message } from './message-format.ts';
import { MAX_NAME_BYTES, type Name, ROOT, readName, writeLabels, writeName } from './names.ts';
import { LAYOUTS } from './rdata/layouts.ts';
import { copyBytes } from './rdata/wire.ts';
import { RRType, type ResourceRecord } from './types.ts';

/** A compression pointer has 14 bits. */
const MAX_POINTER = 0x3fff;

/** Shared by all calls. The slack lets a name and the fixed fields after it be written before the size is checked. */
const output = Buffer.alloc(MAX_MESSAGE_BYTES + MAX_NAME_BYTES + 16);

/** Where each name, and each tail of one, was written. Case matters, so that every name keeps its own. */
type Written = Map<Name, number>;

/** Leaves out `tsig`, which a signer appends. Throws a WireError if the message passes 65,535 bytes. */
export function encodeMessage(message: Message): Buffer {
  const { questions, answers, authorities, additionals, edns } = message;
  if (message.rcode > 15 && !edns) throw new RangeError(`Rcode ${message.rcode} needs an OPT record`);
  const written: Written = new Map();
  let offset = HEADER_BYTES;
  for (const question of questions) {
    offset = putName(question.name, offset, written);
    offset = output.writeUInt16BE(question.type, offset);
    offset = checkSize(output.writeUInt16BE(question.class, offset));
  }
  for (const record of answers) offset = putRecord(record, offset, written);
  for (const record of authorities) offset = putRecord(record, offset, written);
  for (const record of additionals) offset = putRecord(record, offset, written);
  if (edns) offset = putOpt(edns, message.rcode, offset);

  output.writeUInt16BE(message.id, 0);
  output.writeUInt16BE(flagsOf(message), 2);
  output.writeUInt16BE(questions.length, 4);
  output.writeUInt16BE(answers.length, 6);
  output.writeUInt16BE(authorities.length, 8);
  output.writeUInt16BE(additionals.length + (edns ? 1 : 0), 10);
  return copyBytes(output, 0, offset);
}

function flagsOf(message: Message): number {
  return (
    (message.qr ? Flag.QR : 0) |
    (message.opcode << 11) |
    (message.aa ? Flag.AA : 0) |
    (message.tc ? Flag.TC : 0) |
    (message.rd ? Flag.RD : 0) |
    (message.ra ? Flag.RA : 0) |
    (message.ad ? Flag.AD : 0) |
    (message.cd ? Flag.CD : 0) |
    (message.rcode & 15)
  );
}

function checkSize(size: number): number {
  if (size > MAX_MESSAGE_BYTES) throw new WireError(`The message is longer than ${MAX_MESSAGE_BYTES} bytes`);
  return size;
}

function putBytes(bytes: Buffer, offset: number): number {
  const end = checkSize(offset + bytes.length);
  output.set(bytes, offset);
  return end;
}

function putName(name: Name, offset: number, written: Written): number {
  if (name === ROOT) return writeName(name, output, offset);
  for (let tail = name; tail !== '';) {
    const earlier = written.get(tail);
    if (earlier !== undefined) return output.writeUInt16BE(0xc000 | earlier, offset);
    if (offset <= MAX_POINTER) written.set(tail, offset);
    const labelEnd = tail.indexOf('.') + 1;
    if (labelEnd === 0) throw new RangeError(`The name ${name} lacks its trailing dot`);
    offset = writeLabels(tail, labelEnd, output, offset);
    tail = tail.slice(labelEnd);
  }
  return writeName(ROOT, output, offset);
}

function putRecord(record: ResourceRecord, offset: number, written: Written): number {
  offset = putName(record.owner, offset, written);
  offset = output.writeUInt16BE(record.type, offset);
  offset = output.writeUInt16BE(record.class, offset);
  offset = output.writeUInt32BE(record.ttl, offset);
  const start = checkSize(offset + 2);
  const end = putData(record, start, written);
  output.writeUInt16BE(end - start, offset);
  return end;
}

function putData({ type, data }: ResourceRecord, offset: number, written: Written): number {
  const layout = LAYOUTS.get(type);
  if (!layout?.compressible || data.length === 0) return putBytes(data, offset);
  let position = 0;
  for (const field of layout.fields) {
    if (field.isName) {
      const { name, end } = readName(data, position);
      offset = checkSize(putName(name, offset, written));
      position = end;
    } else {
      const end = field.measure(data, position, data.length);
      offset = putBytes(data.subarray(position, end), offset);
      position = end;
    }
  }
  return offset;
}

function putOpt(edns: Edns, rcode: number, offset: number): number {
  offset = writeName(ROOT, output, offset);
  offset = output.writeUInt16BE(RRType.OPT, offset);
  offset = output.writeUInt16BE(edns.udpSize, offset);
  offset = output.writeUInt8(rcode >> 4, offset);
  offset = output.writeUInt8(edns.version, offset);
  offset = output.writeUInt16BE(edns.dnssecOk ? DNSSEC_OK : 0, offset);
  let end = checkSize(offset + 2);
  for (const { code, data } of edns.options) {
    const next = putBytes(data, end + 4);
    output.writeUInt16BE(code, end);
    output.writeUInt16BE(data.length, end + 2);
    end = next;
  }
  output.writeUInt16BE(end - offset - 2, offset);
  return end;
}
