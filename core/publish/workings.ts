import type { Context } from '../command/service.ts';
import type { EmbeddedDns } from '../dns/embedded.ts';
import type { Ledger } from './ledger.ts';
import type { World } from './plan.ts';
import type { Scheduler } from './queue/scheduler.ts';
import type { Reconciler } from './reconciler.ts';

/** The update engine's parts, as its commands see them. */
export interface Workings {
  context: Context;
  dns: EmbeddedDns;
  ledger: Ledger;
  world: World;
  scheduler: Scheduler;
  reconciler: Reconciler;
}
