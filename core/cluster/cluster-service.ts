import { type Cancel, MINUTE, every } from '../base/clock.ts';
import type { Endpoint } from '../base/ip.ts';
import type { Command } from '../command/command.ts';
import type { Context, Finding, Service } from '../command/service.ts';
import { adminClass } from '../config/classes/admin.ts';
import { clusterClass, isLocalhost } from '../config/classes/cluster.ts';
import { updateMapClass } from '../config/classes/dns-update-map.ts';
import { remoteAccessClass } from '../config/classes/remote-access.ts';
import type { ObjectClass } from '../config/object-class.ts';
import type { Binding } from '../net/listeners.ts';
import { type LocalAddress, isLinkLocal, localAddresses } from '../net/local-networks.ts';
import { SYSTEM } from '../store/store.ts';
import { adminCommands } from './admins/commands.ts';
import { Tokens } from './admins/tokens.ts';
import { clusterFindings } from './cluster-checks.ts';
import type { ClusterParts } from './cluster-parts.ts';
import { journalCommand } from './journal/command.ts';
import { mapCommands } from './maps/commands.ts';
import { MapKeeper } from './maps/keeper.ts';
import type { Site } from './maps/plan.ts';
import { clusterCommands } from './regional/cluster-commands.ts';
import { Errands } from './regional/errands.ts';
import { SHARED_CLASSES } from './regional/holdings.ts';
import { Pusher } from './regional/pusher.ts';
import { Replicas } from './regional/replicas.ts';
import { shareCommands } from './regional/share-commands.ts';
import { remoteCommands } from './remote/commands.ts';
import { Peers } from './remote/peers.ts';
import { RemoteAccess } from './remote/remote-access.ts';

export const CLUSTER_CLASSES: ObjectClass[] = [clusterClass, updateMapClass, adminClass, remoteAccessClass];

/** What concerns more than one Nameplate: remote access, administrators, update maps, pushes and pulls. */
export class ClusterService implements Service {
  readonly commands: Command[];
  readonly tokens: Tokens;
  readonly remote: RemoteAccess;
  readonly #parts: ClusterParts;
  readonly #peers: Peers;
  readonly #beingRead = new Set<string>();
  #stopTimer: Cancel | undefined;

  constructor(context: Context, dnsEndpoints: (local: LocalAddress[]) => Endpoint[]) {
    const ownSite = (): Site => {
      const local = localAddresses().filter(({ address }) => !isLinkLocal(address));
      const interfaces = local.map(({ address, prefixLength }) => ({ address, prefixLength }));
      return { dnsEndpoints: dnsEndpoints(local), interfaces };
    };
    this.tokens = new Tokens(context);
    this.remote = new RemoteAccess(context);
    this.#peers = new Peers(context);
    const replicas = new Replicas(context, this.#peers, ownSite);
    const base = { ...context, ownSite, replicas, keeper: new MapKeeper(context), errands: new Errands(context) };
    const parts = (this.#parts = { ...base, pusher: new Pusher(base, this.#peers) });
    this.commands = [
      ...adminCommands(context, this.tokens),
      ...remoteCommands(context, this.remote),
      ...clusterCommands(parts),
      ...mapCommands(parts),
      ...SHARED_CLASSES.flatMap((objectClass) => shareCommands(parts, objectClass)),
      journalCommand(context),
    ];
  }

  bindings(): Binding[] {
    return this.remote.bindings();
  }

  check(): Finding[] {
    return clusterFindings(this.#parts);
  }

  start(): void {
    const { clock, config, replicas } = this.#parts;
    this.#stopTimer = every(clock, MINUTE, () => {
      for (const cluster of config.all(clusterClass))
        if (!isLocalhost(cluster.name) && replicas.isDue(cluster)) void this.#lookIn(cluster.name);
    });
  }

  stop(): void {
    this.#stopTimer?.();
    this.#peers.stop();
    this.remote.stop();
  }

  /** Withdrawals go by themselves, since they take rights away. A push waits for an operator, who may have moved on. */
  async #lookIn(cluster: string): Promise<void> {
    const { replicas, errands, pusher, store, log } = this.#parts;
    if (this.#beingRead.has(cluster)) return;
    this.#beingRead.add(cluster);
    try {
      const withdrawals = errands.of(cluster).filter(({ action }) => action === 'withdraw');
      await (withdrawals.length > 0 ? pusher.run(withdrawals, SYSTEM) : replicas.tryRefresh(cluster));
    } catch (error) {
      if (!store.closed) log.fault(`Reading the cluster ${cluster}`, error);
    } finally {
      this.#beingRead.delete(cluster);
    }
  }
}
