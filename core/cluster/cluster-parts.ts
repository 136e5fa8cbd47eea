import type { Context } from '../command/service.ts';
import type { MapKeeper } from './maps/keeper.ts';
import type { Site } from './maps/plan.ts';
import type { Errands } from './regional/errands.ts';
import type { Pusher } from './regional/pusher.ts';
import type { Replicas } from './regional/replicas.ts';

/** What the commands of maps, pushes and pulls work with. */
export interface ClusterParts extends Context {
  ownSite: () => Site;
  keeper: MapKeeper;
  replicas: Replicas;
  errands: Errands;
  pusher: Pusher;
}
