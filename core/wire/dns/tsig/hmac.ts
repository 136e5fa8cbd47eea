import { hash } from 'node:crypto';
import { ALGORITHM_DETAILS, type TsigKey } from './keys.ts';

/** The longest block of any algorithm. */
export const PAD_ROOM = 128;

interface Pads {
  hash: string;
  inner: Buffer;
  /** With room after it for the inner digest. */
  outer: Buffer;
}

const padsBySecret = new WeakMap<Buffer, Pads>();

/**
 * RFC 2104, over the bytes from PAD_ROOM to `end`; it overwrites those before. `createHmac` makes a native object and a
 * native buffer for each message, and so takes nearly three times as long as these two one-shot hashes.
 */
export function hmacOf(key: TsigKey, bytes: Buffer, end: number): Buffer {
  const { hash: name, inner, outer } = padsOf(key);
  const start = PAD_ROOM - inner.length;
  bytes.set(inner, start);
  outer.write(hash(name, bytes.subarray(start, end), 'binary'), inner.length, 'binary');
  return Buffer.from(hash(name, outer, 'binary'), 'binary');
}

function padsOf({ algorithm, secret }: TsigKey): Pads {
  const { hash: name, bytes, blockBytes } = ALGORITHM_DETAILS[algorithm];
  let pads = padsBySecret.get(secret);
  if (pads?.hash !== name) {
    const short = secret.length > blockBytes ? hash(name, secret, 'buffer') : secret;
    pads = { hash: name, inner: Buffer.alloc(blockBytes, 0x36), outer: Buffer.alloc(blockBytes + bytes, 0x5c) };
    for (const [index, byte] of short.entries()) {
      pads.inner[index] ^= byte;
      pads.outer[index] ^= byte;
    }
    padsBySecret.set(secret, pads);
  }
  return pads;
}
