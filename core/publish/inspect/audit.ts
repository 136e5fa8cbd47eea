import { setImmediate as yieldTurn } from 'node:timers/promises';
import { UserError } from '../../base/errors.ts';
import { updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import { ExchangeError } from '../../net/dns-client.ts';
import { type Name, reverseName } from '../../wire/dns/names.ts';
import { type Conversation, zoneOf } from '../exchange/conversation.ts';
import { converseEmbedded } from '../exchange/embedded-driver.ts';
import { wantedBy } from '../plan.ts';
import { Setback, explain } from '../problems.ts';
import { EMBEDDED, type Placement, type ServerId } from '../publication.ts';
import { UPDATE_ENGINE } from '../queue/scheduler.ts';
import { type Destination, destinationsOf, readTerms } from '../terms.ts';
import type { Workings } from '../workings.ts';
import { type AuditFinding, type AuditReport, addFindings } from './audit-report.ts';
import { NoView, compare } from './compare.ts';
import { converse } from './converse.ts';
import { judgeSuspects, suspectsAt } from './orphans.ts';
import { servedBy } from './served.ts';
import { type NameRecords, embeddedNames, transferredNames } from './zone-reader.ts';

const LEASES_AT_ONCE = 32;
const NAMES_BETWEEN_PAUSES = 500;

/** A zone on a server, and the configuration that leads there. */
interface Place extends Destination {
  zone: Name;
  config: string;
}

/** One run of `dhcp audit`. */
export class Audit {
  readonly #workings: Workings;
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
  readonly #places = new Map<string, Place>();
  readonly #silent = new Set<ServerId>();
  #namesRead = 0;

  constructor(workings: Workings, { repair, limit }: { repair: boolean; limit: number }) {
    this.#workings = workings;
    this.#repair = repair;
    this.#limit = limit;
  }

  async run(): Promise<AuditReport> {
    let batch: string[] = [];
    for (const [address, { ended }] of this.#workings.ledger.all()) {
      if (ended || batch.push(address) < LEASES_AT_ONCE) continue;
      await this.#checkLeases(batch);
      batch = [];
    }
    await this.#checkLeases(batch);
    await this.#noteConfiguredZones();
    for (const place of this.#places.values()) {
      if (place.server === EMBEDDED) continue;
      await this.#attempt(place, async () => {
        for (const name of await transferredNames(this.#workings, place, place.zone))
          await this.#checkName(place, name);
      });
    }
    for await (const name of embeddedNames(this.#workings)) await this.#checkName(this.#embeddedPlace(name.zone), name);
    return this.#report;
  }

  async #checkLeases(addresses: string[]): Promise<void> {
    const findings = await Promise.all(addresses.map((address) => this.#checkLease(address)));
    addFindings(this.#report, findings.flat(), this.#limit);
    await this.#pause();
  }

  async #checkLease(address: string): Promise<AuditFinding[]> {
    const { context, reconciler, scheduler } = this.#workings;
    // Work under way is not drift.
    await scheduler.backlog.when(address, 'idle');
    const placements = this.#placementsOf(address);
    const findings: AuditFinding[] = [];
    let seen = false;
    for (const placement of placements) {
      if (placement.zone !== '') this.#places.set(`${placement.server} ${placement.zone}`, placement);
      const amiss = await this.#compare(address, placement);
      seen ||= amiss !== undefined;
      const isWanted = ({ side, server, name }: Placement): boolean =>
        side === placement.side && server === placement.server && name === placement.name;
      if (!amiss?.length || !this.#placementsOf(address).some(isWanted)) continue;
      findings.push(...amiss);
      if (!this.#repair || !amiss[0].ours) continue;
      await context.store.write(UPDATE_ENGINE, (changeset) => reconciler.resend(changeset, address, isWanted));
      await scheduler.backlog.when(address, 'idle');
      const now = this.#placementsOf(address).find(isWanted);
      amiss[0].repaired = now !== undefined && (await this.#compare(address, now))?.length === 0;
    }
    if (seen) this.#report.checked++;
    return findings;
  }

  #placementsOf(address: string): Placement[] {
    const { ledger, world } = this.#workings;
    const publication = ledger.get(address);
    const wanted = publication ? wantedBy(address, publication, world) : [];
    return wanted.map(({ placement, existing }) => ({ ...(existing ?? placement), key: placement.key }));
  }

  #compare(address: string, placement: Placement): Promise<AuditFinding[] | undefined> {
    return this.#attempt(placement, () => this.#ask(placement, compare(address, placement)));
  }

  /** A zone that no lease uses now may still hold orphans. */
  async #noteConfiguredZones(): Promise<void> {
    const { config } = this.#workings.context;
    for (const updateConfig of config.all(updateConfigClass)) {
      const { forwardZones, sampleAddresses } = servedBy(config, updateConfig);
      const reverseZone = updateConfig.values['reverse-zone-name'];
      for (const destination of destinationsOf(readTerms(config, updateConfig))) {
        const place = { ...destination, config: updateConfig.name, zone: '' };
        const zones = [...forwardZones, reverseZone];
        for (const address of reverseZone ? [] : sampleAddresses) {
          zones.push(await this.#attempt(place, () => this.#ask(place, zoneOf(reverseName(address)))));
        }
        for (const zone of zones) if (zone) this.#places.set(`${place.server} ${zone}`, { ...place, zone });
      }
    }
  }

  #embeddedPlace(zone: Name): Place {
    const anyEmbedded = (): Place | undefined => this.#places.values().find(({ server }) => server === EMBEDDED);
    return this.#places.get(`${EMBEDDED} ${zone}`) ?? { config: '', ...anyEmbedded(), server: EMBEDDED, zone };
  }

  async #checkName(place: Place, name: NameRecords): Promise<void> {
    const workings = this.#workings;
    if (++this.#namesRead % NAMES_BETWEEN_PAUSES === 0) await this.#pause();
    if (suspectsAt(name, workings).length === 0) return;
    const judge = (repair: boolean): Conversation<AuditFinding[]> =>
      judgeSuspects(name, place.server, repair, workings);
    let findings = (await this.#attempt(place, () => this.#ask(place, judge(false)))) ?? [];
    if (this.#repair && findings.some(({ ours }) => ours)) {
      findings = (await this.#attempt(place, () => converse(workings, place, judge(true)))) ?? findings;
      // A lease that began during the removal may have wanted the very record.
      for (const { address } of findings) {
        if (address === undefined || !workings.ledger.get(address)) continue;
        await workings.context.store.write(UPDATE_ENGINE, (changeset) =>
          workings.reconciler.resend(changeset, address, () => true),
        );
      }
    }
    addFindings(this.#report, findings, this.#limit);
  }

  /** For a conversation that changes nothing, and so needs no changeset. */
  #ask<Result>(place: Place, conversation: Conversation<Result>): Promise<Result> | Result {
    if (place.server !== EMBEDDED) return converse(this.#workings, place, conversation);
    return converseEmbedded(this.#workings.dns, conversation, { keys: [], writer: UPDATE_ENGINE.name });
  }

  /** Notes what could not be seen, once. A server that does not answer is not asked again. */
  async #attempt<Result>(place: Place, work: () => Promise<Result> | Result): Promise<Result | undefined> {
    const { server } = place;
    if (this.#silent.has(server)) return undefined;
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof Setback || error instanceof NoView || error instanceof ExchangeError)) throw error;
      const silent = error instanceof Setback && (error.code === 'server-down' || error.code === 'no-answer');
      if (silent) this.#silent.add(server);
      const zone = silent ? undefined : place.zone || undefined;
      const reason = error instanceof Setback ? explain(error, place).cause : `${error.message}.`;
      const { unchecked } = this.#report;
      if (!unchecked.some((spot) => spot.server === server && spot.zone === zone && spot.reason === reason)) {
        unchecked.push({ server, zone, reason });
      }
      return undefined;
    }
  }

  async #pause(): Promise<void> {
    await yieldTurn();
    if (this.#workings.scheduler.stopped) throw new UserError('Nameplate is stopping');
  }
}
