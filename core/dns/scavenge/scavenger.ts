import type { Access } from '../../access/access.ts';
import { type Cancel, MINUTE, every } from '../../base/clock.ts';
import { UserError } from '../../base/errors.ts';
import type { Counter } from '../../base/metrics.ts';
import { Mutex } from '../../base/mutex.ts';
import { giveWay } from '../../base/pacing.ts';
import { count } from '../../base/text.ts';
import type { Context } from '../../service/context.ts';
import type { Author, Changeset, StoredRecord } from '../../store/changes.ts';
import { SYSTEM } from '../../store/store.ts';
import { formatName } from '../../wire/dns/names.ts';
import { formatRecord } from '../../wire/dns/rdata.ts';
import { isLogged } from '../dns-log.ts';
import type { Zone } from '../zones/zone-edit.ts';
import type { Zones } from '../zones/zones.ts';
import { type Ageing, isStale, judgeAge } from './ageing.ts';
import { Downtime } from './downtime.ts';
import { type ScavengeRun, ScavengeRuns } from './runs.ts';
import type { Schedules } from './schedules.ts';

/** Removes stale records, on schedule or on request, a page at a time so that leases and updates carry on. */
export class Scavenger {
  readonly runs: ScavengeRuns;
  /** Runs and undos take turns. */
  readonly mutex = new Mutex();
  readonly downtime: Downtime;
  readonly #context: Context;
  readonly #zones: Zones;
  readonly #access: Access;
  readonly #schedules: Schedules;
  readonly #removed: Counter;
  #stopTicking: Cancel | undefined;

  constructor(context: Context, zones: Zones, access: Access, schedules: Schedules) {
    this.#context = context;
    this.#zones = zones;
    this.#access = access;
    this.#schedules = schedules;
    this.runs = new ScavengeRuns(context, zones);
    this.downtime = new Downtime(context, schedules, access);
    this.#removed = context.metrics.counter('dns_scavenged_total', 'Records removed by scavenging');
  }

  async start(): Promise<void> {
    this.downtime.recall();
    this.#stopTicking = every(this.#context.clock, MINUTE, () => void this.#reportingFaults(this.#tick()));
    await this.#reportingFaults(this.downtime.account());
    // For the views, which show each record's age before any run.
    for (const name of this.#schedules.zoneNames())
      void this.#reportingFaults(this.#schedules.nameServers.reload(this.#zones.get(name)!));
  }

  async stop(): Promise<void> {
    this.#stopTicking?.();
    await this.noteTime();
  }

  /** Writes down that the server is running now, and makes up for any gap since it last was. */
  noteTime(): Promise<void> {
    return this.#reportingFaults(this.downtime.account(true));
  }

  /** Shows each record of the zone to `visit`, as it would age if scavenging were on. */
  async survey(zone: Zone, visit: (record: StoredRecord, ageing: Ageing) => void): Promise<void> {
    await this.#schedules.nameServers.reload(zone);
    await this.downtime.account();
    if (this.#zones.get(zone.name) !== zone) throw new UserError(`The zone ${zone.name} was deleted`);
    const ageing = this.#schedules.ageingOf(zone, this.#context.clock.now())!;
    using snapshot = this.#context.store.snapshot();
    for (const page of snapshot.records.pages(zone.id)) {
      for (const record of page) visit(record, ageing);
      await giveWay();
    }
  }

  /** An operator's run, which no brake holds. */
  scavenge(zone: Zone, by: string): Promise<ScavengeRun> {
    return this.mutex.take(() => this.#run(zone, by));
  }

  /** Whether the brake would hold a scheduled run that removes so many records. */
  wouldHold(zone: Zone, stale: number, total: number): boolean {
    const { settings } = this.#access.ofZone(zone.name);
    return stale >= settings['scvg-brake-minimum'] && stale * 100 > total * settings['scvg-brake-percent'];
  }

  async #tick(): Promise<void> {
    await this.downtime.account();
    for (const name of this.#schedules.zoneNames()) {
      const isDue = (): boolean => this.#context.clock.now() >= (this.#schedules.nextRun(name) ?? Infinity);
      if (isDue()) await this.mutex.take(async () => isDue() && (await this.#runScheduled(this.#zones.get(name)!)));
    }
  }

  async #runScheduled(zone: Zone): Promise<void> {
    const { store, clock, log } = this.#context;
    const held = { at: clock.now(), stale: 0, total: 0 };
    await this.survey(zone, (record, ageing) => {
      held.total++;
      if (isStale(record, ageing, held.at)) held.stale++;
    });
    if (!this.#schedules.of(zone.name)) return;
    if (!this.wouldHold(zone, held.stale, held.total)) {
      await this.#run(zone, 'the schedule', held.at);
      return;
    }
    await store.write(SYSTEM, (changeset) => this.#schedules.amend(changeset, zone.name, { held, checkedAt: held.at }));
    const message = `Held the scavenging of ${zone.name}: it would remove ${held.stale} of ${count(held.total, 'record')}`;
    log.warning('scavenge.held', message, { zone: zone.name, stale: held.stale, total: held.total });
  }

  async #run(zone: Zone, by: string, at = this.#context.clock.now()): Promise<ScavengeRun> {
    const { store, config, log } = this.#context;
    let run = this.runs.begin(zone, at, by);
    const author: Author = { source: 'scavenger', name: `run ${run.id}, by ${by}` };
    const pages = store.records.pages(zone.id);
    const removeFromPage = (changeset: Changeset): boolean => {
      const page = pages.next();
      if (page.done || this.#zones.get(zone.name) !== zone) return false;
      const removed = this.#removeStale(changeset, zone, page.value, at);
      if (removed > 0)
        this.runs.save(changeset, zone, (run = { ...run, removed: run.removed + removed, lastEntry: store.head }));
      return true;
    };
    await this.#schedules.nameServers.reload(zone);
    await this.downtime.account();
    while (await store.write(author, removeFromPage)) await giveWay();
    await store.write(SYSTEM, (changeset) =>
      this.#schedules.amend(changeset, zone.name, { checkedAt: at, held: undefined }),
    );
    if (isLogged(config, 'scavenge')) {
      log.info('scavenge.finished', `Scavenged ${zone.name}: removed ${count(run.removed, 'record')}`, {
        zone: zone.name,
        removed: run.removed,
      });
    }
    return run;
  }

  #removeStale(changeset: Changeset, zone: Zone, page: StoredRecord[], at: number): number {
    const { config, log } = this.#context;
    const ageing = this.#schedules.ageingOf(zone);
    if (!ageing) return 0;
    const edit = this.#zones.edit(changeset, zone);
    const isRemoved = (record: StoredRecord): boolean => isStale(record, ageing, at);
    const removed = page.filter(isRemoved).flatMap(({ owner }) => edit.remove(owner, isRemoved));
    this.#zones.commit(changeset, edit);
    changeset.onCommit(() => {
      this.#removed.add(removed.length);
      for (const record of isLogged(config, 'scavenge-details') ? removed : []) {
        const message = `Scavenged ${formatRecord(record)}: ${judgeAge(record, ageing, at).reason}`;
        log.info('scavenge.record-removed', message, { zone: zone.name, name: formatName(record.owner) });
      }
    });
    return removed.length;
  }

  /** A disk fault or a deleted zone is no fault of the scavenger's, and the next tick tries again. */
  async #reportingFaults(work: Promise<void>): Promise<void> {
    try {
      await work;
    } catch (error) {
      if (!(error instanceof UserError)) this.#context.log.fault('Scavenging', error);
    }
  }
}
