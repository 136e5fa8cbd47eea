import type { Clock } from '../base/clock.ts';
import type { Metrics } from '../base/metrics.ts';
import type { Config } from '../config/config.ts';
import type { Binding } from '../net/listeners.ts';
import type { Log } from '../store/log.ts';
import type { Store } from '../store/store.ts';
import type { Command } from './command.ts';

/** What every part of the engine is built on. */
export interface Context {
  store: Store;
  config: Config;
  clock: Clock;
  log: Log;
  metrics: Metrics;
  /** The `serve` flags, which override stored ports. */
  ports: { dns?: number; dhcp?: number; dhcp6?: number };
}

/** A warning from `check`: a configuration that will bite. */
export interface Finding {
  /** Stable, for scripts: `short-secret`. */
  code: string;
  /** The object to open in order to mend it. */
  class: string;
  name: string;
  problem: string;
  remedy: string;
  /** A command that mends it, where one does. */
  command?: string;
}

/** A part of the engine. Its constructor loads its state; `start` begins its timers and background work. */
export interface Service {
  commands: Command[];
  /** Where the configuration says to listen. The engine asks after each command and every few seconds. */
  bindings?(): Binding[];
  check?(): Finding[];
  start?(): void | Promise<void>;
  /** Sockets are closed before this, and the store after it. */
  stop?(): void | Promise<void>;
}
