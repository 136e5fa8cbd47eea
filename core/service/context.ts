import type { Clock } from '../base/clock.ts';
import type { Metrics } from '../base/metrics.ts';
import type { Config } from '../config/config.ts';
import type { Log } from '../store/log.ts';
import type { Store } from '../store/store.ts';
import type { Group } from './group.ts';

/** What every part of the engine is built on. */
export interface Context {
  store: Store;
  config: Config;
  clock: Clock;
  log: Log;
  metrics: Metrics;
  group: Group;
  /** The `serve` flags, which override stored ports. */
  ports: { dns?: number; dhcp?: number; dhcp6?: number };
}
