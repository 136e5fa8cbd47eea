import { WireError } from '../../base/errors.ts';
import type { Message } from './message-format.ts';
import { type Name, nameToWire, readName } from './names.ts';
import { within } from './rdata/fields.ts';
import { type ResourceRecord, RRType, RRClass } from './types.ts';

// The TKEY record, RFC 2930, as GSS-TSIG uses it (RFC 3645).

export interface Tkey {
  name: Name;
  algorithm: Name;
  /** In seconds since the epoch, modulo 2^32. */
  inception: number;
  expiration: number;
  mode: number;
  error: number;
  token: Buffer;
}

export const TkeyMode = { GSS: 3, DELETE: 5 } as const;
export const TkeyError = { NONE: 0, BADKEY: 17, BADMODE: 19, BADNAME: 20, BADALG: 21 } as const;

export function tkeyRecord({ name, algorithm, inception, expiration, mode, error, token }: Tkey): ResourceRecord {
  const fixed = Buffer.alloc(14);
  fixed.writeUInt32BE(inception % 2 ** 32);
  fixed.writeUInt32BE(expiration % 2 ** 32, 4);
  fixed.writeUInt16BE(mode, 8);
  fixed.writeUInt16BE(error, 10);
  fixed.writeUInt16BE(token.length, 12);
  const data = Buffer.concat([nameToWire(algorithm), fixed, token, Buffer.alloc(2)]);
  return { owner: name, type: RRType.TKEY, class: RRClass.ANY, ttl: 0, data };
}

/** Windows 2000 and `nsupdate -o` put it in the answer section of a query. Undefined if there is no sound one. */
export function findTkey({ answers, additionals }: Message): Tkey | undefined {
  const { owner, data } = [...additionals, ...answers].find(({ type }) => type === RRType.TKEY) ?? {};
  if (owner === undefined || !data) return undefined;
  try {
    const { name: algorithm, end } = readName(data, 0);
    const tokenAt = within(end + 14, data.length, 'TKEY record');
    const tokenEnd = within(tokenAt + data.readUInt16BE(end + 12), data.length, 'TKEY record');
    return {
      name: owner,
      algorithm,
      inception: data.readUInt32BE(end),
      expiration: data.readUInt32BE(end + 4),
      mode: data.readUInt16BE(end + 8),
      error: data.readUInt16BE(end + 10),
      token: data.subarray(tokenAt, tokenEnd),
    };
  } catch (error) {
    if (error instanceof WireError) return undefined;
    throw error;
  }
}
