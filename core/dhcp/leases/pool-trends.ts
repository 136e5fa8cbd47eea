import { type Cancel, type Clock, DAY, every, formatTime, HOUR, MINUTE } from '../../base/clock.ts';
import type { Pools, PoolUse } from './pools.ts';

export interface PoolForecast extends PoolUse {
  /** By how much `used` has grown in an hour, lately. Null until there are five minutes to go by. */
  perHour: number | null;
  /** When nothing will be left at that rate, in ISO 8601. Null if that is over a year away, or is so already. */
  runsOut: string | null;
}

const SAMPLE_MS = 5 * MINUTE;
const SAMPLES_KEPT = HOUR / SAMPLE_MS + 1;
const HORIZON_MS = 365 * DAY;

function keyOf({ class: className, name }: PoolUse): string {
  return `${className} ${name}`;
}

/** Remembers how full each pool was over the last hour, to tell when it will run out. */
export class PoolTrends {
  readonly #clock: Clock;
  readonly #pools: Pools;
  #samples: { at: number; used: Map<string, number> }[] = [];

  constructor(clock: Clock, pools: Pools) {
    this.#clock = clock;
    this.#pools = pools;
  }

  startSampling(): Cancel {
    this.#sample();
    return every(this.#clock, SAMPLE_MS, () => this.#sample());
  }

  forecasts(): PoolForecast[] {
    const now = this.#clock.now();
    // After a sleep or a jump of the clock, older samples say nothing of the present rate.
    const usable = this.#samples.filter(({ at }) => now - at >= SAMPLE_MS && now - at <= HOUR + SAMPLE_MS);
    return this.#pools.uses().map((use) => {
      const oldest = usable.find(({ used }) => used.has(keyOf(use)));
      if (!oldest) return { ...use, perHour: null, runsOut: null };
      const perMs = (use.used - oldest.used.get(keyOf(use))!) / (now - oldest.at);
      const leftMs = perMs > 0 ? (use.size - use.used) / perMs : Infinity;
      const runsOut = leftMs > 0 && leftMs <= HORIZON_MS ? formatTime(now + leftMs) : null;
      return { ...use, perHour: Math.round(perMs * HOUR * 10) / 10, runsOut };
    });
  }

  #sample(): void {
    const used = new Map(this.#pools.uses().map((use) => [keyOf(use), use.used]));
    this.#samples = [...this.#samples, { at: this.#clock.now(), used }].slice(-SAMPLES_KEPT);
  }
}
