import { type Cancel, MINUTE, every } from '../base/clock.ts';
import type { Command } from '../command/command.ts';
import { clusterClass, isLocalhost } from '../config/classes/cluster.ts';
import { updateMapClass } from '../config/classes/dns-update-map.ts';
import type { ObjectClass } from '../config/object-class.ts';
import type { Context } from '../service/context.ts';
import type { Finding } from '../service/finding.ts';
import type { MachineAddresses } from '../service/group.ts';
import type { Service } from '../service/service.ts';
import { SYSTEM } from '../store/store.ts';
import { clusterFindings } from './cluster-checks.ts';
import type { ClusterParts } from './cluster-parts.ts';
import { MapApplier } from './maps/applier.ts';
import { mapCommands } from './maps/commands.ts';
import type { ClusterAddresses } from './maps/plan.ts';
import { Peers } from './peers.ts';
import { clusterCommands } from './regional/cluster-commands.ts';
import { SHARED_CLASSES } from './regional/inventory.ts';
import { PendingPushes } from './regional/pending-pushes.ts';
import { Pusher } from './regional/pusher.ts';
import { Replicas } from './regional/replicas.ts';
import { shareCommands } from './regional/share-commands.ts';

export const CLUSTER_CLASSES: ObjectClass[] = [clusterClass, updateMapClass];

/** What concerns more than one Nameplate: update maps, pushes and pulls. */
export class ClusterService implements Service {
  readonly commands: Command[];
  readonly #parts: ClusterParts;
  readonly #peers: Peers;
  readonly #beingRead = new Set<string>();
  #stopTimer: Cancel | undefined;

  constructor(context: Context, machine: () => MachineAddresses) {
    const ownAddresses = (): ClusterAddresses => ({ ...machine(), otherMembers: context.group.otherMembers() });
    this.#peers = new Peers(context);
    const replicas = new Replicas(context, this.#peers, ownAddresses);
    const base = {
      ...context,
      ownAddresses,
      replicas,
      applier: new MapApplier(context),
      pendingPushes: new PendingPushes(context),
    };
    const parts = (this.#parts = { ...base, pusher: new Pusher(base, this.#peers) });
    this.commands = [
      ...clusterCommands(parts),
      ...mapCommands(parts),
      ...SHARED_CLASSES.flatMap((objectClass) => shareCommands(parts, objectClass)),
    ];
  }

  check(): Finding[] {
    return clusterFindings(this.#parts);
  }

  lead(): void {
    const { clock, config, replicas } = this.#parts;
    this.#stopTimer = every(clock, MINUTE, () => {
      for (const cluster of config.all(clusterClass))
        if (!isLocalhost(cluster.name) && replicas.isDue(cluster)) void this.#poll(cluster.name);
    });
  }

  stopLeading(): void {
    this.#stopTimer?.();
  }

  stop(): void {
    this.#peers.stop();
  }

  /** Withdrawals go by themselves, since they take rights away. A push waits for an operator, who may have moved on. */
  async #poll(cluster: string): Promise<void> {
    const { replicas, pendingPushes, pusher, store, log } = this.#parts;
    if (this.#beingRead.has(cluster)) return;
    this.#beingRead.add(cluster);
    try {
      const withdrawals = pendingPushes.of(cluster).filter(({ action }) => action === 'withdraw');
      await (withdrawals.length > 0 ? pusher.run(withdrawals, SYSTEM) : replicas.tryRefresh(cluster));
    } catch (error) {
      if (!store.closed) log.fault(`Reading the cluster ${cluster}`, error);
    } finally {
      this.#beingRead.delete(cluster);
    }
  }
}
