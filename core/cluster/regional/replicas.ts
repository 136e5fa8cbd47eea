import { isDeepStrictEqual } from 'node:util';
import { SECOND } from '../../base/clock.ts';
import { UserError } from '../../base/errors.ts';
import type { Context } from '../../command/service.ts';
import { type Cluster, clusterClass, isLocalhost } from '../../config/classes/cluster.ts';
import { type Changeset, documentKind } from '../../store/changes.ts';
import { SYSTEM } from '../../store/store.ts';
import type { Site, SiteOf } from '../maps/plan.ts';
import type { Peers } from '../remote/peers.ts';
import { type Holdings, holdingsSchema } from './holdings.ts';

export interface Replica extends Holdings {
  readAt: number;
}

export interface Contact {
  triedAt: number;
  readAt: number | null;
  /** Why the last try failed. */
  problem: string | null;
}

/** Both by the cluster's name in lower case. They are apart so that an unchanged replica is not written again. */
const REPLICA = documentKind<Holdings & Site>('cluster-replica');
const CONTACT = documentKind<Contact>('cluster-contact');

/** The last reading of each cluster's objects. */
export class Replicas {
  readonly siteOf: SiteOf;
  readonly #context: Context;
  readonly #peers: Peers;

  constructor(context: Context, peers: Peers, ownSite: () => Site) {
    this.#context = context;
    this.#peers = peers;
    this.siteOf = (cluster) =>
      isLocalhost(cluster) ? ownSite() : context.store.documents.get(REPLICA, cluster.toLowerCase());
    context.config.onChange(clusterClass, (changeset, before, after) => {
      if (!before || before.given.address === after?.given.address) return;
      // Another address may be another Nameplate.
      changeset.put(REPLICA, before.name.toLowerCase(), undefined);
      changeset.put(CONTACT, before.name.toLowerCase(), undefined);
    });
  }

  of(cluster: string): Replica | undefined {
    const holdings = this.#context.store.documents.get(REPLICA, cluster.toLowerCase());
    return holdings && { ...holdings, readAt: this.contactWith(cluster)!.readAt! };
  }

  contactWith(cluster: string): Contact | undefined {
    return this.#context.store.documents.get(CONTACT, cluster.toLowerCase());
  }

  isDue({ name, values }: Cluster): boolean {
    const age = this.#context.clock.now() - (this.contactWith(name)?.triedAt ?? 0);
    return age < 0 || age >= values['replica-interval'] * SECOND;
  }

  /** Throws UserError if the cluster cannot be read, and keeps the replica that it had. */
  async refresh(name: string): Promise<Holdings> {
    const { config, store } = this.#context;
    const cluster = config.require(clusterClass, name);
    try {
      let holdings = await this.#read(cluster.name, 'offer');
      if (holdings.secrets === 'offered') holdings = await this.#read(cluster.name, 'offerSecrets');
      await store.write(SYSTEM, (changeset) => this.#note(changeset, cluster, holdings, null));
      return holdings;
    } catch (error) {
      if (error instanceof UserError)
        await store.write(SYSTEM, (changeset) => this.#note(changeset, cluster, undefined, error.message));
      throw error;
    }
  }

  /** For a caller to whom the last replica will do. `contactWith` tells of a failure. */
  async tryRefresh(name: string): Promise<void> {
    try {
      await this.refresh(name);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }

  async #read(cluster: string, verb: string): Promise<Holdings & Site> {
    const { results, localAddress } = await this.#peers.batch(cluster, [['replica', verb]]);
    const holdings = holdingsSchema.safeParse(results[0]).data;
    if (!holdings) throw new UserError(`${cluster} describes its objects in a way that this version cannot read`);
    return { ...holdings, reachedFrom: localAddress };
  }

  #note(changeset: Changeset, { name, given }: Cluster, holdings: Holdings | undefined, problem: string | null): void {
    const { config, store, log } = this.#context;
    if (config.get(clusterClass, name)?.given.address !== given.address) return;
    const key = name.toLowerCase();
    const last = this.contactWith(name);
    if (holdings && !isDeepStrictEqual(holdings, store.documents.get(REPLICA, key)))
      changeset.put(REPLICA, key, holdings);
    changeset.put(CONTACT, key, {
      triedAt: changeset.at,
      readAt: holdings ? changeset.at : (last?.readAt ?? null),
      problem,
    });
    if (problem === (last?.problem ?? null)) return;
    changeset.onCommit(() => {
      if (problem)
        log.warning('cluster.unreachable', `The cluster ${name} cannot be read. ${problem}`, { cluster: name });
      else log.info('cluster.reached', `The cluster ${name} answers again`, { cluster: name });
    });
  }
}
