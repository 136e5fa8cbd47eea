import { createHash } from 'node:crypto';
import { SECOND } from '../../../base/clock.ts';
import type { Message, TsigFields, TsigRecord } from '../message-format.ts';
import { type Name, ROOT, canonicalName, formatName } from '../names.ts';
import { uintBytes } from '../rdata/fields.ts';
import type { Tkey } from '../tkey.ts';
import { type SigningKey, macBytesOf } from './keys.ts';
import {
  type Chain,
  computeMac,
  excessSkew,
  fudgeOf,
  isLegalMacSize,
  macMatches,
  toSeconds,
  usesAlgorithm,
  signedData,
} from './mac.ts';
import { NO_BYTES, TIME_BYTES, TsigError, appendTsig, tsigSize } from './record.ts';

export interface ReplySigner {
  /** How many bytes `sign` adds. */
  readonly size: number;
  /** Call it once for each message sent, in order: each signature builds on the one before. */
  sign(encodedReply: Buffer, now: number): Buffer;
}

type Refusal = 'BADKEY' | 'BADSIG' | 'BADTIME' | 'BADTRUNC' | 'FORMERR';

/** The reply to a refusal has rcode FORMERR where that is the error, and NOTAUTH otherwise. */
export type RequestVerdict =
  | { ok: true; key: SigningKey; mac: Buffer; signedAt: number; signer: ReplySigner }
  | { ok: false; error: Refusal; keyName: Name; reason: string; signer: ReplySigner };

const NO_SIGNATURE: ReplySigner = { size: 0, sign: (reply) => reply };

/**
 * Checks the key, the MAC, the time and truncation, in the order of RFC 8945 section 5.2.
 * `findKeys` gets a lower-case name, and gives several keys while one is being rotated.
 */
export function verifyRequest(
  bytes: Buffer,
  { tsig }: Message,
  findKeys: (name: Name) => SigningKey[],
  now: number,
): RequestVerdict {
  if (!tsig) {
    return { ok: false, error: 'FORMERR', keyName: ROOT, reason: 'the message is not signed', signer: NO_SIGNATURE };
  }
  const named = findKeys(canonicalName(tsig.keyName));
  if (named.length === 0) return refuse(tsig, 'BADKEY', `there is no key named ${shown(tsig.keyName)}`);
  const candidates = named.filter((key) => usesAlgorithm(key, tsig));
  if (candidates.length === 0) {
    const reason = `the key uses ${named[0].algorithm}, but the message is signed with ${shown(tsig.algorithm)}`;
    return refuse(tsig, 'BADKEY', reason);
  }
  if (!isLegalMacSize(candidates[0], tsig.mac)) {
    return refuse(tsig, 'FORMERR', `a signature by ${candidates[0].algorithm} cannot have ${tsig.mac.length} bytes`);
  }

  const key = candidates.find((candidate) => macMatches(candidate, bytes, tsig));
  if (!key) {
    return refuse(
      tsig,
      'BADSIG',
      'the signature does not match: the sender has another secret, or the message was altered',
    );
  }
  const skew = excessSkew(key, tsig, now);
  if (skew) return refuse(tsig, 'BADTIME', `the sender's clock is ${skew}`, key);
  const [fullSize] = macBytesOf(key);
  if (tsig.mac.length < fullSize) {
    return refuse(
      tsig,
      'BADTRUNC',
      `the signature is cut to ${tsig.mac.length} bytes, and all ${fullSize} are needed`,
      key,
    );
  }
  const signer = new Signer(tsig, TsigError.NONE, key);
  // A MIC starts with a constant header, and parts of it can be changed without spoiling it.
  const mac = key.algorithm === 'gss-tsig' ? createHash('sha256').update(signedData(bytes, tsig)).digest() : tsig.mac;
  return { ok: true, key, mac, signedAt: tsig.timeSigned * SECOND, signer };
}

/** The last TKEY reply is signed though its query was not, so no earlier MAC goes into it (MS-GSSA section 3.1.5.3). */
export function tkeyReplySigner(
  key: SigningKey,
  { name, algorithm }: Pick<Tkey, 'name' | 'algorithm'>,
  id: number,
): ReplySigner {
  const request = { keyName: name, algorithm, originalId: id, fudge: key.fudge, timeSigned: 0 };
  return new Signer(request, TsigError.NONE, key);
}

function shown(name: Name): string {
  return name === ROOT ? name : formatName(canonicalName(name)).slice(0, -1);
}

function refuse(tsig: TsigRecord, error: Refusal, reason: string, key?: SigningKey): RequestVerdict {
  const signer = error === 'FORMERR' ? NO_SIGNATURE : new Signer(tsig, TsigError[error], key);
  return { ok: false, error, keyName: canonicalName(tsig.keyName), reason, signer };
}

type SignedRequest = Omit<TsigFields, 'error' | 'otherData'> & { mac?: Buffer };

/** With no key the record has an empty MAC: a sender that has not proved itself gets nothing signed (section 5.3.2). */
class Signer implements ReplySigner {
  readonly size: number;
  readonly #request: SignedRequest;
  readonly #error: number;
  readonly #key: SigningKey | undefined;
  #chain: Chain | undefined;

  constructor(request: SignedRequest, error: number, key: SigningKey | undefined) {
    const otherBytes = error === TsigError.BADTIME ? TIME_BYTES : 0;
    this.size = tsigSize(request.keyName, request.algorithm, key ? macBytesOf(key)[1] : 0, otherBytes);
    this.#request = request;
    this.#error = error;
    this.#key = key;
    this.#chain = request.mac && { mac: request.mac, continued: false };
  }

  sign(reply: Buffer, now: number): Buffer {
    const request = this.#request;
    const key = this.#key;
    // Section 5.2.3: the client's own time comes back, so that the reply passes its check, with ours beside it.
    const badTime = this.#error === TsigError.BADTIME;
    const fields: TsigFields = {
      keyName: request.keyName,
      algorithm: request.algorithm,
      timeSigned: badTime ? request.timeSigned : toSeconds(now),
      fudge: key && !badTime ? fudgeOf(key) : request.fudge,
      originalId: request.originalId,
      error: this.#error,
      otherData: badTime ? uintBytes(toSeconds(now), TIME_BYTES) : NO_BYTES,
    };
    const mac = key ? computeMac(key, reply, fields, this.#chain) : NO_BYTES;
    const signed = appendTsig(reply, fields, mac);
    this.#chain = { mac, continued: true };
    return signed;
  }
}
