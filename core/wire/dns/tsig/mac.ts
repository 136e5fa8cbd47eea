import { timingSafeEqual } from 'node:crypto';
import { SECOND } from '../../../base/clock.ts';
import { MAX_MESSAGE_BYTES, type TsigFields, type TsigRecord } from '../message-format.ts';
import { MAX_NAME_BYTES, canonicalName, writeName } from '../names.ts';
import { RRClass } from '../types.ts';
import { PAD_ROOM, hmacOf } from './hmac.ts';
import { ALGORITHM_DETAILS, type SigningKey, GSS_ALGORITHMS, wireNameOf, MAX_MIC_BYTES } from './keys.ts';
import { ADDITIONAL_COUNT_OFFSET, writeSized, writeTimers } from './record.ts';

/** What came before a message in its exchange. A request has none. */
export interface Chain {
  /** The MAC of the request, or of the last signed reply. */
  mac: Buffer;
  /** Past the first reply, only the timers of the TSIG record are hashed (RFC 8945 section 5.3.1). */
  continued: boolean;
  /** Replies without a signature since then. */
  unsigned?: Buffer[];
}

/** Room for a whole message with its TSIG names expanded. */
const usualRoom = Buffer.alloc(PAD_ROOM + MAX_MESSAGE_BYTES + 4 * MAX_NAME_BYTES);

/** RFC 8945 section 4.3. `message` is either unsigned yet, or as received with `fields` as its decoded TSIG record. */
export function computeMac(key: SigningKey, message: Buffer, fields: TsigFields | TsigRecord, chain?: Chain): Buffer {
  const { hashed, end } = layOut(message, fields, chain);
  return key.algorithm === 'gss-tsig' ? key.getMic(hashed.subarray(PAD_ROOM, end)) : hmacOf(key, hashed, end);
}

/** What a signature covers. It is good until the next call. */
export function signedData(message: Buffer, tsig: TsigRecord, chain?: Chain): Buffer {
  const { hashed, end } = layOut(message, tsig, chain);
  return hashed.subarray(PAD_ROOM, end);
}

function layOut(message: Buffer, fields: TsigFields | TsigRecord, chain?: Chain): { hashed: Buffer; end: number } {
  const unsigned = chain?.unsigned ?? [];
  const extra = unsigned.reduce((sum, { length }) => sum + length, 0);
  const hashed = extra > 0 ? Buffer.alloc(usualRoom.length + extra) : usualRoom;
  let start = chain ? writeSized(chain.mac, hashed, PAD_ROOM) : PAD_ROOM;
  for (const earlier of unsigned) start += earlier.copy(hashed, start);

  hashed.set(message, start);
  hashed.writeUInt16BE(fields.originalId, start);
  let end = start + message.length;
  if ('offset' in fields) {
    hashed.writeUInt16BE(message.readUInt16BE(ADDITIONAL_COUNT_OFFSET) - 1, start + ADDITIONAL_COUNT_OFFSET);
    end = start + fields.offset;
  }
  end = chain?.continued ? writeTimers(fields, hashed, end) : writeVariables(fields, hashed, end);
  return { hashed, end };
}

function writeVariables(fields: TsigFields, hashed: Buffer, offset: number): number {
  offset = writeName(canonicalName(fields.keyName), hashed, offset);
  offset = hashed.writeUInt16BE(RRClass.ANY, offset);
  offset = hashed.writeUInt32BE(0, offset);
  offset = writeName(canonicalName(fields.algorithm), hashed, offset);
  offset = writeTimers(fields, hashed, offset);
  offset = hashed.writeUInt16BE(fields.error, offset);
  return writeSized(fields.otherData, hashed, offset);
}

export function usesAlgorithm(key: SigningKey, tsig: TsigFields): boolean {
  const algorithm = canonicalName(tsig.algorithm);
  return key.algorithm === 'gss-tsig' ? GSS_ALGORITHMS.includes(algorithm) : algorithm === wireNameOf(key);
}

/** RFC 8945 section 5.2.2.1: no longer than the digest, and no shorter than half of it or ten bytes. */
export function isLegalMacSize(key: SigningKey, mac: Buffer): boolean {
  if (key.algorithm === 'gss-tsig') return mac.length > 0 && mac.length <= MAX_MIC_BYTES;
  const { bytes } = ALGORITHM_DETAILS[key.algorithm];
  return mac.length <= bytes && mac.length >= Math.max(10, bytes / 2);
}

/** A truncated MAC of a legal size matches too; whether to accept it is a later question. */
export function macMatches(key: SigningKey, message: Buffer, tsig: TsigRecord, chain?: Chain): boolean {
  if (!isLegalMacSize(key, tsig.mac)) return false;
  if (key.algorithm === 'gss-tsig') return key.verifyMic(signedData(message, tsig, chain), tsig.mac);
  const expected = computeMac(key, message, tsig, chain);
  return timingSafeEqual(
    tsig.mac,
    tsig.mac.length < expected.length ? expected.subarray(0, tsig.mac.length) : expected,
  );
}

export function toSeconds(time: number): number {
  return Math.floor(time / SECOND);
}

/** The record's field has 16 bits. */
export function fudgeOf(key: SigningKey): number {
  return Math.min(key.fudge, 0xffff);
}

/** Such as "400 seconds behind ours". */
export function describeSkew(theirSeconds: number, now: number): string {
  const skew = theirSeconds - toSeconds(now);
  return `${Math.abs(skew)} seconds ${skew < 0 ? 'behind' : 'ahead of'} ours`;
}

/** Says how far off the signer's clock is, if that is further than both sides allow. */
export function excessSkew(key: SigningKey, tsig: TsigFields, now: number): string | undefined {
  const allowed = Math.min(key.fudge, tsig.fudge);
  if (Math.abs(tsig.timeSigned - toSeconds(now)) <= allowed) return undefined;
  return `${describeSkew(tsig.timeSigned, now)}, and ${allowed} are allowed`;
}
