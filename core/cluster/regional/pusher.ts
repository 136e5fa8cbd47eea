import { UserError } from '../../base/errors.ts';
import { Turns } from '../../base/turns.ts';
import { clusterClass, isLocalhost } from '../../config/classes/cluster.ts';
import { type UpdateMap, updateMapClass } from '../../config/classes/dns-update-map.ts';
import { buildObject } from '../../config/object-class.ts';
import type { Author, Changeset } from '../../store/changes.ts';
import type { ClusterParts } from '../cluster-parts.ts';
import { noteEvent } from '../journal/events.ts';
import { partClass } from '../maps/part.ts';
import { MapPlan, endsOf, isAllLocal, sameName } from '../maps/plan.ts';
import type { Peers } from '../remote/peers.ts';
import { type ClusterReport, actionOf, differencesOf, isWork } from './difference.ts';
import type { Errand } from './errands.ts';
import { type Holdings, heldLocally, sharedClass, sharedObjects } from './holdings.ts';
import { type Item, itemOfPart, requireVisible, shipmentOf, shipmentOfPart } from './shipment.ts';

type Parts = Omit<ClusterParts, 'pusher'>;

/** Carries errands out: one batch for each cluster, so that it takes all of them or none. */
export class Pusher {
  readonly #parts: Parts;
  readonly #peers: Peers;
  /** Pushes to one cluster take turns, so that the last to be asked for is the last to arrive. */
  readonly #turns = new Map<string, Turns>();

  constructor(parts: Parts, peers: Peers) {
    this.#parts = parts;
    this.#peers = peers;
  }

  /** In a trial each cluster checks the batch and undoes it. A cluster's failure is in its report, and is not thrown. */
  async run(errands: Errand[], author: Author, isTrial = false): Promise<ClusterReport[]> {
    const { config, replicas } = this.#parts;
    const maps = errands.flatMap((errand) => this.#mapOf(errand) ?? []);
    // Each part needs the addresses of the map's other ends.
    const ends = [...new Set(maps.flatMap((map) => endsOf(config, map)))].filter((end) => !isLocalhost(end));
    await Promise.all(ends.map((end) => replicas.tryRefresh(end)));
    // DNS servers go first, so that they are ready for the first update.
    const isDhcp = (cluster: string): boolean =>
      maps.some(({ values }) => values['dhcp-servers'].some((name) => sameName(name, cluster)));
    const byCluster = [...Map.groupBy(errands, ({ cluster }) => cluster)];
    const reports: ClusterReport[] = [];
    for (const wave of [false, true]) {
      const visits = byCluster
        .filter(([cluster]) => isDhcp(cluster) === wave)
        .map(([cluster, its]) => this.#turnsOf(cluster).take(() => this.#visit(cluster, its, author, isTrial)));
      reports.push(...(await Promise.all(visits)));
    }
    return reports;
  }

  #turnsOf(cluster: string): Turns {
    if (!this.#turns.has(cluster)) this.#turns.set(cluster, new Turns());
    return this.#turns.get(cluster)!;
  }

  #mapOf(errand: Errand): UpdateMap | undefined {
    const isPush = errand.class === updateMapClass.name && errand.action !== 'withdraw';
    return isPush ? this.#parts.config.get(updateMapClass, errand.name) : undefined;
  }

  async #visit(cluster: string, errands: Errand[], author: Author, isTrial: boolean): Promise<ClusterReport> {
    const { store, replicas } = this.#parts;
    const report: ClusterReport = { cluster, differences: [], problem: null, warnings: [] };
    let items: Item[] = [];
    try {
      const holdings = isLocalhost(cluster) ? undefined : await replicas.refresh(cluster);
      // Planning and noting where maps go are one step, so a map that is deleted meanwhile is still withdrawn.
      await store.write(author, (changeset) => {
        items = this.#plan(cluster, errands, holdings);
        report.differences = differencesOf(items);
        if (!isTrial) this.#depart(changeset, cluster, items);
      });
      const lines = items.filter(isWork).map(lineOf);
      if (holdings && lines.length > 0) await this.#peers.batch(cluster, lines, isTrial);
      if (holdings && lines.length > 0 && !isTrial) await replicas.tryRefresh(cluster);
      if (!isTrial) report.warnings = this.#warningsOf(cluster, items);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      report.problem = error.message;
    }
    if (!isTrial) await store.write(author, (changeset) => this.#conclude(changeset, errands, items, report));
    return report;
  }

  /** With no holdings the cluster is this Nameplate, which has every dependency already. */
  #plan(cluster: string, errands: Errand[], holdings: Holdings | undefined): Item[] {
    const { config, replicas } = this.#parts;
    const held = holdings?.parts ?? heldLocally(this.#parts);
    const items = errands.flatMap((errand): Item[] => {
      const { action: mode, name } = errand;
      if (mode === 'withdraw') return [itemOfPart(held, name, undefined, 'replace')];
      if (errand.class !== updateMapClass.name)
        return shipmentOf(sharedObjects(config), holdings!.objects, { ...errand, mode });
      const map = this.#mapOf(errand);
      if (!map || !endsOf(config, map).includes(cluster)) return [];
      const part = new MapPlan(config, map, replicas.siteOf).partFor(cluster);
      if (holdings) return shipmentOfPart(config, part, holdings, mode);
      return isAllLocal(map) ? [] : [itemOfPart(held, name, part.given, mode)];
    });
    const classes = [...errands.map((errand) => sharedClass(errand.class)!), ...items.map((item) => item.objectClass)];
    if (holdings) requireVisible(cluster, holdings, classes);
    return withoutRepeats(items);
  }

  #depart(changeset: Changeset, cluster: string, items: Item[]): void {
    const { errands, keeper } = this.#parts;
    for (const item of items.filter(({ objectClass }) => objectClass === partClass)) {
      if (!isLocalhost(cluster)) {
        if (item.sent) errands.notePlace(changeset, cluster, item.name, true);
      } else if (!item.sent) keeper.withdraw(changeset, item.name);
      else if (actionOf(item) !== 'keep') {
        keeper.accept(changeset, buildObject(partClass, item.name, item.sent), null);
        errands.notePlace(changeset, cluster, item.name, true);
      }
    }
  }

  #warningsOf(cluster: string, items: Item[]): string[] {
    const held = isLocalhost(cluster) ? heldLocally(this.#parts) : (this.#parts.replicas.of(cluster)?.parts ?? []);
    return held
      .filter(({ name }) => items.some((item) => item.objectClass === partClass && sameName(item.name, name)))
      .flatMap(({ name, lacks, notes }) =>
        lacks.length > 0 ? `The map ${name} is inactive there: it lacks ${lacks.join(', ')}.` : notes,
      );
  }

  #conclude(changeset: Changeset, done: Errand[], items: Item[], { cluster, problem }: ClusterReport): void {
    const { errands, log } = this.#parts;
    for (const errand of done) errands.settle(changeset, errand, problem);
    if (problem) {
      return changeset.onCommit(() =>
        log.warning('push.failed', `A push to ${cluster} failed. ${problem}`, { cluster }),
      );
    }
    for (const { action, name } of done) if (action === 'withdraw') errands.notePlace(changeset, cluster, name, false);
    for (const item of items.filter(isWork))
      noteEvent(changeset, clusterClass, cluster, `pushed: ${actionOf(item)} ${item.objectClass.name} ${item.name}`);
  }
}

/** Several errands may bring the same object. It keeps its first place, and the strongest mode. */
function withoutRepeats(items: Item[]): Item[] {
  const unique = new Map<string, Item>();
  for (const item of items) {
    const key = `${item.objectClass.name} ${item.name.toLowerCase()}`;
    if (!unique.has(key) || unique.get(key)!.mode === 'ensure') unique.set(key, item);
  }
  return [...unique.values()];
}

function lineOf({ objectClass, name, sent }: Item): string[] {
  const [put, remove] = objectClass === partClass ? ['accept', 'withdraw'] : ['replace', 'delete'];
  if (!sent) return [objectClass.name, name, remove];
  const words = Object.entries(sent).map(([key, text]) => `${key}=${text}`);
  return [objectClass.name, name, put, ...words];
}
