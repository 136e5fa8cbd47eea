import { WireError } from '../../../base/errors.ts';
import { type Name, readName, wireLength, writeName } from '../names.ts';
import { copyBytes } from './wire.ts';

/** Times are in seconds. */
export interface Soa {
  primary: Name;
  contact: Name;
  serial: number;
  refresh: number;
  retry: number;
  expire: number;
  minimum: number;
}

/** The five numbers that end the data, of which the serial is the first. */
const NUMBERS_BYTES = 20;

export function readSoa(data: Buffer): Soa {
  const primary = readName(data, 0);
  const { name: contact, end } = readName(data, primary.end);
  if (data.length !== end + NUMBERS_BYTES) throw new WireError('The SOA data has the wrong length');
  return {
    primary: primary.name,
    contact,
    serial: data.readUInt32BE(end),
    refresh: data.readUInt32BE(end + 4),
    retry: data.readUInt32BE(end + 8),
    expire: data.readUInt32BE(end + 12),
    minimum: data.readUInt32BE(end + 16),
  };
}

export function writeSoa(soa: Soa): Buffer {
  const data = Buffer.allocUnsafe(wireLength(soa.primary) + wireLength(soa.contact) + NUMBERS_BYTES);
  let offset = writeName(soa.contact, data, writeName(soa.primary, data, 0));
  for (const value of [soa.serial, soa.refresh, soa.retry, soa.expire, soa.minimum]) {
    offset = data.writeUInt32BE(value, offset);
  }
  return data;
}

export function serialOf(data: Buffer): number {
  return data.readUInt32BE(data.length - NUMBERS_BYTES);
}

/** A copy with another serial, which wraps at 2^32. */
export function withSerial(data: Buffer, serial: number): Buffer {
  const copy = copyBytes(data, 0, data.length);
  copy.writeUInt32BE(serial >>> 0, data.length - NUMBERS_BYTES);
  return copy;
}
