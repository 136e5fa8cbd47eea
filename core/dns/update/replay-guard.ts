import { SECOND } from '../../base/clock.ts';
import type { Changeset } from '../../store/changes.ts';
import type { Signatures } from '../../store/signatures.ts';

export interface Signature {
  mac: Buffer;
  /** The last moment at which the message passes the time check. */
  expires: number;
}

/**
 * Remembers each signed update for as long as its signature is good. A copy, whether a retransmission or a replay,
 * gets the first answer and changes nothing. RFC 8945's alternative, refusing any earlier time than the latest seen,
 * would lock out clients that share a key and differ in clock.
 */
export class ReplayGuard {
  readonly #signatures: Signatures;
  /** By the second of expiry, then by fingerprint: the rcode. */
  readonly #seen = new Map<number, Map<number, number>>();

  constructor(signatures: Signatures, now: number) {
    this.#signatures = signatures;
    for (const [expires, fingerprint, rcode] of signatures.unexpired(now))
      this.#bucket(expires).set(fingerprint, rcode);
  }

  earlierRcode({ mac, expires }: Signature): number | undefined {
    return this.#seen.get(expires)?.get(fingerprintOf(mac));
  }

  remember(changeset: Changeset, { mac, expires }: Signature, rcode: number): void {
    const fingerprint = fingerprintOf(mac);
    const bucket = this.#bucket(expires).set(fingerprint, rcode);
    changeset.onRollback(() => bucket.delete(fingerprint));
    this.#signatures.add(expires, fingerprint, rcode);
  }

  forgetExpired(now: number): void {
    for (const expires of this.#seen.keys()) if (expires + SECOND < now) this.#seen.delete(expires);
  }

  #bucket(expires: number): Map<number, number> {
    if (!this.#seen.has(expires)) this.#seen.set(expires, new Map());
    return this.#seen.get(expires)!;
  }
}

/** 53 bits, which a number holds exactly. It only has to differ from those of the same second. */
function fingerprintOf(mac: Buffer): number {
  return mac.readUIntBE(0, 6) * 32 + (mac[6] >> 3);
}
