import { UserError } from '../../base/errors.ts';
import { giveWay } from '../../base/pacing.ts';
import { count } from '../../base/text.ts';
import { updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import { ExchangeError } from '../../net/dns-client.ts';
import { type Name, addressOfReverseName, reverseName } from '../../wire/dns/names.ts';
import { RRType } from '../../wire/dns/types.ts';
import { wantedBy } from '../2-plan/plan.ts';
import { type UpdateServer, destinationsOf, readSettings } from '../2-plan/update-settings.ts';
import { UPDATE_ENGINE } from '../3-queue/scheduler.ts';
import { runEmbeddedExchange } from '../5-exchange/embedded-driver.ts';
import { type Exchange, zoneOf } from '../5-exchange/exchange.ts';
import type { PublisherParts } from '../parts.ts';
import { UpdateError, explain } from '../state/problems.ts';
import { EMBEDDED, type Publication, type PublishedRecord, type ServerId } from '../state/publication.ts';
import { type AuditFinding, type AuditReport, addFindings } from './audit-report.ts';
import { LookupFailed, compare } from './compare.ts';
import { confirmOrphans, isDhcid, possibleOrphansAt } from './orphans.ts';
import { runExchange } from './run-exchange.ts';
import { usageOf } from './config-usage.ts';
import { type NameRecords, embeddedNames, transferredNames } from './zone-reader.ts';

const LEASES_AT_ONCE = 32;
const NAMES_BETWEEN_PAUSES = 500;

/** A zone on a server, and the configuration that leads there. */
interface ZoneOnServer extends UpdateServer {
  zone: Name;
  config: string;
}

/** One run of `dhcp audit`. */
export class Audit {
  readonly #parts: PublisherParts;
  readonly #repair: boolean;
  readonly #limit: number;
  readonly #report: AuditReport = {
    checked: 0,
    missing: 0,
    wrong: 0,
    orphaned: 0,
    repaired: 0,
    findings: [],
    unchecked: [],
  };
  readonly #targets = new Map<string, ZoneOnServer>();
  readonly #silent = new Set<ServerId>();
  /** These two hold what the leases that were plainly right account for, by address. */
  readonly #forwardNames = new Map<string, Name>();
  readonly #havePtr = new Set<string>();
  #namesRead = 0;

  constructor(parts: PublisherParts, { repair, limit }: { repair: boolean; limit: number }) {
    this.#parts = parts;
    this.#repair = repair;
    this.#limit = limit;
  }

  async run(): Promise<AuditReport> {
    for (const page of this.#parts.publications.pages()) {
      const live = page.filter(([, { ended }]) => !ended);
      const doubtful = Array.from(
        live.filter((entry) => !this.#isPlainlyRight(...entry)),
        ([address]) => address,
      );
      for (let start = 0; start < doubtful.length; start += LEASES_AT_ONCE)
        await this.#checkLeases(doubtful.slice(start, start + LEASES_AT_ONCE));
      await this.#pause();
    }
    await this.#noteConfiguredZones();
    for (const target of this.#targets.values()) {
      if (target.server === EMBEDDED) continue;
      await this.#attempt(target, async () => {
        for (const name of await transferredNames(this.#parts, target, target.zone))
          await this.#checkName(target, name);
      });
    }
    for (const page of embeddedNames(this.#parts)) {
      const doubtful = page.filter((name) => !this.#isAccountedFor(name));
      this.#namesRead += page.length - doubtful.length;
      for (const name of doubtful) await this.#checkName(this.#embeddedTarget(name.zone), name);
      await this.#pause();
    }
    return this.#report;
  }

  describeProgress(): string {
    const checked = `Checked ${count(this.#report.checked, 'lease')}`;
    return this.#namesRead === 0 ? checked : `${checked}, and looked for orphans at ${count(this.#namesRead, 'name')}`;
  }

  /** The usual case needs no waiting: the lease has no work under way, and the embedded server answers as it should. */
  #isPlainlyRight(address: string, publication: Publication): boolean {
    const records = this.#recordsOf(address, publication);
    if (records.length === 0 || this.#parts.scheduler.backlog.tasks.has(address)) return false;
    try {
      const isRight = (record: PublishedRecord): boolean =>
        record.server === EMBEDDED && this.#askEmbedded(compare(address, record)).length === 0;
      if (!records.every(isRight)) return false;
    } catch (error) {
      if (error instanceof LookupFailed) return false;
      throw error;
    }
    for (const record of records) this.#noteTarget(record);
    for (const { side, name, alias } of publication.records) {
      if (side === 'forward') this.#forwardNames.set(address, name);
      else if (!alias) this.#havePtr.add(address);
    }
    this.#report.checked++;
    return true;
  }

  /** It spares reading most leases' publications a second time. */
  #isAccountedFor({ owner, records }: NameRecords): boolean {
    const data = records.filter((record) => !isDhcid(record));
    if (data.length === 0) return false;
    if (data[0].type === RRType.PTR) return this.#havePtr.has(addressOfReverseName(owner) ?? '');
    return data.every(({ type, value }) => type !== RRType.PTR && this.#forwardNames.get(value) === owner);
  }

  #noteTarget(record: PublishedRecord): void {
    if (record.zone !== '') this.#targets.set(`${record.server} ${record.zone}`, record);
  }

  async #checkLeases(addresses: string[]): Promise<void> {
    const findings = await Promise.all(addresses.map((address) => this.#checkLease(address)));
    addFindings(this.#report, findings.flat(), this.#limit);
    await this.#pause();
  }

  async #checkLease(address: string): Promise<AuditFinding[]> {
    const { context, reconciler, scheduler } = this.#parts;
    // Work under way is not drift.
    await scheduler.backlog.when(address, 'idle');
    const records = this.#recordsOf(address);
    const findings: AuditFinding[] = [];
    let seen = false;
    for (const record of records) {
      this.#noteTarget(record);
      const differences = await this.#compare(address, record);
      seen ||= differences !== undefined;
      const isWanted = ({ side, server, name }: PublishedRecord): boolean =>
        side === record.side && server === record.server && name === record.name;
      if (!differences?.length || !this.#recordsOf(address).some(isWanted)) continue;
      findings.push(...differences);
      if (!this.#repair || !differences[0].ours) continue;
      await context.store.write(UPDATE_ENGINE, (changeset) => reconciler.resend(changeset, address, isWanted));
      await scheduler.backlog.when(address, 'idle');
      const now = this.#recordsOf(address).find(isWanted);
      differences[0].repaired = now !== undefined && (await this.#compare(address, now))?.length === 0;
    }
    if (seen) this.#report.checked++;
    return findings;
  }

  #recordsOf(address: string, publication = this.#parts.publications.get(address)): PublishedRecord[] {
    const wanted = publication ? wantedBy(address, publication, this.#parts.inputs) : [];
    return wanted.map(({ record, existing }) => ({ ...(existing ?? record), key: record.key }));
  }

  #compare(address: string, record: PublishedRecord): Promise<AuditFinding[] | undefined> {
    return this.#attempt(record, () => this.#ask(record, compare(address, record)));
  }

  /** A zone that no lease uses now may still hold orphans. */
  async #noteConfiguredZones(): Promise<void> {
    const { config } = this.#parts.context;
    for (const updateConfig of config.all(updateConfigClass)) {
      const { forwardZones, sampleAddresses } = usageOf(config, updateConfig);
      const reverseZone = updateConfig.values['reverse-zone-name'];
      for (const destination of destinationsOf(readSettings(config, updateConfig))) {
        const target = { ...destination, config: updateConfig.name, zone: '' };
        const zones = [...forwardZones, reverseZone];
        for (const address of reverseZone ? [] : sampleAddresses) {
          zones.push(await this.#attempt(target, () => this.#ask(target, zoneOf(reverseName(address)))));
        }
        for (const zone of zones) if (zone) this.#targets.set(`${target.server} ${zone}`, { ...target, zone });
      }
    }
  }

  #embeddedTarget(zone: Name): ZoneOnServer {
    const anyEmbedded = (): ZoneOnServer | undefined =>
      this.#targets.values().find(({ server }) => server === EMBEDDED);
    return this.#targets.get(`${EMBEDDED} ${zone}`) ?? { config: '', ...anyEmbedded(), server: EMBEDDED, zone };
  }

  async #checkName(target: ZoneOnServer, name: NameRecords): Promise<void> {
    const parts = this.#parts;
    if (++this.#namesRead % NAMES_BETWEEN_PAUSES === 0) await this.#pause();
    if (possibleOrphansAt(name, parts).length === 0) return;
    const judge = (repair: boolean): Exchange<AuditFinding[]> => confirmOrphans(name, target.server, repair, parts);
    let findings = (await this.#attempt(target, () => this.#ask(target, judge(false)))) ?? [];
    if (this.#repair && findings.some(({ ours }) => ours)) {
      findings = (await this.#attempt(target, () => runExchange(parts, target, judge(true)))) ?? findings;
      // A lease that began during the removal may have wanted the very record.
      for (const { address } of findings) {
        if (address === undefined || !parts.publications.get(address)) continue;
        await parts.context.store.write(UPDATE_ENGINE, (changeset) =>
          parts.reconciler.resend(changeset, address, () => true),
        );
      }
    }
    addFindings(this.#report, findings, this.#limit);
  }

  /** For an exchange that changes nothing, and so needs no changeset. */
  #ask<Result>(target: ZoneOnServer, exchange: Exchange<Result>): Promise<Result> | Result {
    return target.server === EMBEDDED ? this.#askEmbedded(exchange) : runExchange(this.#parts, target, exchange);
  }

  #askEmbedded<Result>(exchange: Exchange<Result>): Result {
    return runEmbeddedExchange(this.#parts.dns, exchange, { keys: [], writer: UPDATE_ENGINE.name });
  }

  /** Notes what could not be seen, once. A server that does not answer is not asked again. */
  async #attempt<Result>(target: ZoneOnServer, work: () => Promise<Result> | Result): Promise<Result | undefined> {
    const { server } = target;
    if (this.#silent.has(server)) return undefined;
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof UpdateError || error instanceof LookupFailed || error instanceof ExchangeError))
        throw error;
      const silent = error instanceof UpdateError && (error.code === 'server-down' || error.code === 'no-answer');
      if (silent) this.#silent.add(server);
      const zone = silent ? undefined : target.zone || undefined;
      const reason = error instanceof UpdateError ? explain(error, target).cause : `${error.message}.`;
      const { unchecked } = this.#report;
      if (!unchecked.some((each) => each.server === server && each.zone === zone && each.reason === reason)) {
        unchecked.push({ server, zone, reason });
      }
      return undefined;
    }
  }

  async #pause(): Promise<void> {
    await giveWay();
    if (this.#parts.scheduler.stopped) throw new UserError('Nameplate is stopping');
  }
}
