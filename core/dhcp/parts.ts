import { guardRanges } from '../config/classes/range.ts';
import type { NamePublisher } from '../publish/1-claim/name-claim.ts';
import type { Context } from '../service/context.ts';
import { Classifier } from './classifier.ts';
import { DeviceSettings } from './device-settings.ts';
import { Allocator, type AllocatorParts } from './leases/allocator.ts';
import { LeaseImports } from './leases/lease-imports.ts';
import { LeaseLifecycle } from './leases/lease-lifecycle.ts';
import { LeaseTable } from './leases/lease-table.ts';
import { Pools } from './leases/pools.ts';
import { Registrations } from './leases/registrations.ts';
import { SearchIndex } from './leases/search-index.ts';
import { Planner } from './naming/planner.ts';
import { Profiles } from './profiles.ts';
import { RecentPackets } from './recent-packets.ts';
import { Reservations } from './reservations.ts';
import { Topology, TOPOLOGY_CLASSES } from './topology.ts';

/** The state that the two servers and the commands share. */
export interface DhcpParts extends AllocatorParts {
  allocator: Allocator;
  planner: Planner;
  lifecycle: LeaseLifecycle;
  registrations: Registrations;
  imports: LeaseImports;
  searchIndex: SearchIndex;
  recentPackets: RecentPackets;
}

export function assembleParts(context: Context, publisher: NamePublisher): DhcpParts {
  const { config, store } = context;
  const topology = config.derived(TOPOLOGY_CLASSES, () => new Topology(config));
  guardRanges(config);
  const searchIndex = new SearchIndex(store, publisher);
  const leases = new LeaseTable(store, (lease) => searchIndex.setLease(lease.address, lease));
  leases.watch((before, after) => {
    const address = (before ?? after)?.address;
    if (address) searchIndex.setLease(address, after);
  });
  const deviceSettings = new DeviceSettings(config, leases);
  const state: AllocatorParts = {
    context,
    publisher,
    topology,
    leases,
    pools: new Pools(context, topology, leases),
    reservations: new Reservations(config, topology),
    deviceSettings,
    classifier: new Classifier(config, deviceSettings),
    profiles: new Profiles(config),
    awaitingImport: new Map(),
  };
  const planner = new Planner(state);
  const lifecycle = new LeaseLifecycle(state, planner);
  return {
    ...state,
    planner,
    allocator: new Allocator(state),
    lifecycle,
    registrations: new Registrations(state, planner, lifecycle),
    imports: new LeaseImports(state, lifecycle),
    searchIndex,
    recentPackets: new RecentPackets(context.clock),
  };
}
