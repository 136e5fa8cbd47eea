import type { Message, TsigFields, TsigRecord } from '../message-format.ts';
import { canonicalName } from '../names.ts';
import { Rcode } from '../types.ts';
import { type SigningKey, wireNameOf, macBytesOf } from './keys.ts';
import {
  type Chain,
  computeMac,
  describeSkew,
  excessSkew,
  fudgeOf,
  macMatches,
  toSeconds,
  usesAlgorithm,
} from './mac.ts';
import { NO_BYTES, TIME_BYTES, TsigError, appendTsig } from './record.ts';

type Failure = 'UNSIGNED' | 'BADKEY' | 'BADSIG' | 'BADTIME' | 'BADTRUNC';

export type ReplyVerdict =
  | { ok: true }
  | {
      ok: false;
      error: Failure;
      /** The reply's own MAC checked out. Otherwise anybody may have sent it. */
      authentic: boolean;
      /** The error is the server's verdict on our request, not ours on its reply. */
      byServer: boolean;
      reason: string;
    };

export interface ReplyVerifier {
  /** Call it for each reply in order. A failure changes nothing, so one can go on waiting for the true reply. */
  verify(bytes: Buffer, message: Message, now: number): ReplyVerdict;
  /** A signature covers every reply so far. A transfer counts only if this holds after its last message. */
  readonly settled: boolean;
}

/** RFC 8945 section 5.3.1. */
const MAX_UNSIGNED_RUN = 99;

export function signRequest(encoded: Buffer, key: SigningKey, now: number): { bytes: Buffer; verifier: ReplyVerifier } {
  const fields: TsigFields = {
    keyName: key.name,
    algorithm: wireNameOf(key),
    timeSigned: toSeconds(now),
    fudge: fudgeOf(key),
    originalId: encoded.readUInt16BE(0),
    error: TsigError.NONE,
    otherData: NO_BYTES,
  };
  const mac = computeMac(key, encoded, fields);
  return { bytes: appendTsig(encoded, fields, mac), verifier: new Verifier(key, mac) };
}

class Verifier implements ReplyVerifier {
  readonly #key: SigningKey;
  #chain: Required<Chain>;

  constructor(key: SigningKey, requestMac: Buffer) {
    this.#key = key;
    this.#chain = { mac: requestMac, continued: false, unsigned: [] };
  }

  get settled(): boolean {
    return this.#chain.continued && this.#chain.unsigned.length === 0;
  }

  verify(bytes: Buffer, { rcode, tsig }: Message, now: number): ReplyVerdict {
    if (!tsig) return this.#acceptUnsigned(bytes);
    const key = this.#key;
    if (canonicalName(tsig.keyName) !== key.name || !usesAlgorithm(key, tsig)) {
      return reject('BADKEY', 'the reply is signed with another key', false);
    }
    const authentic = macMatches(key, bytes, tsig, this.#chain);
    // RFC 8945 section 5.4: only NOTAUTH may carry an error that is not itself signed.
    if (tsig.error !== TsigError.NONE && (authentic || rcode === Rcode.NOTAUTH))
      return { ok: false, authentic, byServer: true, ...explainRefusal(tsig, now) };
    if (!authentic) return reject('BADSIG', "the reply's signature does not match", false);
    const skew = excessSkew(key, tsig, now);
    if (skew) return reject('BADTIME', `the server's clock is ${skew}`, true);
    if (tsig.mac.length < macBytesOf(key)[0]) {
      return reject('BADTRUNC', `the reply's signature is cut to ${tsig.mac.length} bytes`, true);
    }
    this.#chain = { mac: tsig.mac, continued: true, unsigned: [] };
    return { ok: true };
  }

  #acceptUnsigned(bytes: Buffer): ReplyVerdict {
    const { continued, unsigned } = this.#chain;
    if (!continued) return reject('UNSIGNED', 'the reply is not signed', false);
    if (unsigned.length === MAX_UNSIGNED_RUN) {
      return reject('UNSIGNED', `more than ${MAX_UNSIGNED_RUN} replies in a row are not signed`, false);
    }
    unsigned.push(Buffer.from(bytes));
    return { ok: true };
  }
}

function reject(error: Failure, reason: string, authentic: boolean): ReplyVerdict {
  return { ok: false, error, authentic, byServer: false, reason };
}

function explainRefusal({ error, otherData }: TsigRecord, now: number): { error: Failure; reason: string } {
  switch (error) {
    case TsigError.BADKEY:
      return { error: 'BADKEY', reason: 'the server has no key of this name and algorithm' };
    case TsigError.BADSIG:
      return { error: 'BADSIG', reason: 'the server has another secret for this key' };
    case TsigError.BADTRUNC:
      return { error: 'BADTRUNC', reason: 'the server finds the signature too short' };
    case TsigError.BADTIME: {
      const skew = otherData.length === TIME_BYTES && describeSkew(otherData.readUIntBE(0, TIME_BYTES), now);
      return { error: 'BADTIME', reason: `the server's clock is ${skew || 'too far from ours'}` };
    }
    default:
      return { error: 'BADSIG', reason: `the server refused the signature with TSIG error ${error}` };
  }
}
