import { UserError, quote } from '../../../base/errors.ts';
import type { Name } from '../names.ts';

export const TSIG_ALGORITHMS = [
  'hmac-md5',
  'hmac-sha1',
  'hmac-sha224',
  'hmac-sha256',
  'hmac-sha384',
  'hmac-sha512',
] as const;

export type TsigAlgorithm = (typeof TSIG_ALGORITHMS)[number];

export interface TsigKey {
  /** In lower case. */
  name: Name;
  algorithm: TsigAlgorithm;
  secret: Buffer;
  /** How many seconds the two clocks may differ by. */
  fudge: number;
}

/** A Kerberos security context, which signs with a MIC in place of an HMAC (RFC 3645). */
export interface GssKey extends Pick<TsigKey, 'name' | 'fudge'> {
  algorithm: 'gss-tsig';
  /** The other end. */
  principal: string;
  getMic(data: Buffer): Buffer;
  verifyMic(data: Buffer, mic: Buffer): boolean;
}

export type SigningKey = TsigKey | GssKey;

/** The second is from before RFC 3645, and Windows still sends it. */
export const GSS_ALGORITHMS: Name[] = ['gss-tsig.', 'gss.microsoft.com.'];
/** A MIC has from 28 to 40 bytes, by the kind of key. */
export const MAX_MIC_BYTES = 64;

export function wireNameOf({ algorithm }: SigningKey): Name {
  return algorithm === 'gss-tsig' ? GSS_ALGORITHMS[0] : ALGORITHM_DETAILS[algorithm].wireName;
}

/** The least and the most that a whole signature has. */
export function macBytesOf({ algorithm }: SigningKey): [least: number, most: number] {
  return algorithm === 'gss-tsig' ? [1, MAX_MIC_BYTES] : [digestBytes(algorithm), digestBytes(algorithm)];
}

/** RFC 8945 section 6. */
export const ALGORITHM_DETAILS: Record<
  TsigAlgorithm,
  { wireName: Name; hash: string; bytes: number; blockBytes: number }
> = {
  'hmac-md5': { wireName: 'hmac-md5.sig-alg.reg.int.', hash: 'md5', bytes: 16, blockBytes: 64 },
  'hmac-sha1': { wireName: 'hmac-sha1.', hash: 'sha1', bytes: 20, blockBytes: 64 },
  'hmac-sha224': { wireName: 'hmac-sha224.', hash: 'sha224', bytes: 28, blockBytes: 64 },
  'hmac-sha256': { wireName: 'hmac-sha256.', hash: 'sha256', bytes: 32, blockBytes: 64 },
  'hmac-sha384': { wireName: 'hmac-sha384.', hash: 'sha384', bytes: 48, blockBytes: 128 },
  'hmac-sha512': { wireName: 'hmac-sha512.', hash: 'sha512', bytes: 64, blockBytes: 128 },
};

export function digestBytes(algorithm: TsigAlgorithm): number {
  return ALGORITHM_DETAILS[algorithm].bytes;
}

/** Takes `hmac-sha256`, a bare `sha256`, or the name on the wire, in any case. */
export function findAlgorithm(text: string): TsigAlgorithm | undefined {
  const word = text.toLowerCase().replace(/\.$/, '');
  return TSIG_ALGORITHMS.find((algorithm) => {
    const { wireName, hash } = ALGORITHM_DETAILS[algorithm];
    return word === algorithm || word === hash || `${word}.` === wireName;
  });
}

export function parseAlgorithm(text: string): TsigAlgorithm {
  const algorithm = findAlgorithm(text);
  if (!algorithm) throw new UserError(`${quote(text)} is not a TSIG algorithm; use ${TSIG_ALGORITHMS.join(', ')}`);
  return algorithm;
}

/** The size of a new secret: as long as the digest (RFC 8945 section 8), and never under 32 bytes except for md5. */
export function secretBytesFor(algorithm: TsigAlgorithm): number {
  return algorithm === 'hmac-md5' ? digestBytes(algorithm) : Math.max(32, digestBytes(algorithm));
}
