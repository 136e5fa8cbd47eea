import { type Cancel, type Clock, SECOND, every } from './clock.ts';

export interface Metric {
  /** Prometheus style, without the `nameplate_` prefix: `dns_queries_total`. */
  name: string;
  help: string;
  kind: 'counter' | 'gauge';
  read(): number;
}

export interface Counter {
  add(amount?: number): void;
}

export interface Sample {
  at: number;
  values: Record<string, number>;
}

const SAMPLE_INTERVAL_MS = 5 * SECOND;
/** One hour of samples. */
const SAMPLES_KEPT = 720;

/** Counts since the engine started, and their recent history for charts. */
export class Metrics {
  readonly all: Metric[] = [];
  readonly history: Sample[] = [];

  counter(name: string, help: string): Counter {
    let total = 0;
    this.observe({ name, help, kind: 'counter', read: () => total });
    return { add: (amount = 1) => void (total += amount) };
  }

  /** Registers a figure that is kept elsewhere. Reading it must be cheap. */
  observe(metric: Metric): void {
    this.all.push(metric);
  }

  values(): Record<string, number> {
    return Object.fromEntries(this.all.map((metric) => [metric.name, metric.read()]));
  }

  startSampling(clock: Clock): Cancel {
    const sample = (): void => {
      if (this.history.push({ at: clock.now(), values: this.values() }) > SAMPLES_KEPT) this.history.shift();
    };
    sample();
    return every(clock, SAMPLE_INTERVAL_MS, sample);
  }
}
