import { slotHash } from '../table/layout.ts';

const SLOTS = 1 << 16;

export function rateLimiterMemory(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(SLOTS * 8));
}

export type RateVerdict = 'send' | 'truncate' | 'drop';

/**
 * Response rate limiting, so that forged UDP queries cannot aim this server at a third party. It counts like answers
 * to each network for each second. All workers share the counts without locks; a lost count does no harm.
 */
export class RateLimiter {
  /** Pairs of second and count. Keys that collide share a pair. */
  readonly #counts: Int32Array;

  constructor(memory: Int32Array) {
    this.#counts = memory;
  }

  /** Over the limit, every other answer is an empty truncated one, which sends a real client to TCP. */
  judge(network: number, answerKind: number, limit: number, now: number): RateVerdict {
    const counts = this.#counts;
    const slot = 2 * (slotHash(network, answerKind) & (SLOTS - 1));
    const second = (now / 1000) | 0;
    if (counts[slot] !== second) {
      counts[slot] = second;
      counts[slot + 1] = 0;
    }
    const excess = ++counts[slot + 1] - limit;
    if (excess <= 0) return 'send';
    return excess % 2 === 1 ? 'truncate' : 'drop';
  }
}
