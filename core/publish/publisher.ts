import type { Command } from '../command/command.ts';
import { updateConfigClass } from '../config/classes/dhcp-dns-update.ts';
import { CONFIG_KIND_PREFIX } from '../config/config.ts';
import type { ObjectClass } from '../config/object-class.ts';
import type { EmbeddedDns } from '../dns/embedded.ts';
import type { Context } from '../service/context.ts';
import type { Finding } from '../service/finding.ts';
import type { Rescan } from '../service/rescan.ts';
import type { Service } from '../service/service.ts';
import type { Change, Changeset } from '../store/changes.ts';
import type { Name } from '../wire/dns/names.ts';
import { Claims } from './1-claim/claims.ts';
import { ExternalNames } from './1-claim/external-names.ts';
import type { HistoryLine, NameClaim, NamePublisher, NameStatus, NameSummary } from './1-claim/name-claim.ts';
import type { PlanInputs } from './2-plan/plan.ts';
import { destinationsOf, readSettings, type UpdateSettings, watchSettings } from './2-plan/update-settings.ts';
import { type ChangedZones, rescanPublications } from './3-queue/publication-rescan.ts';
import { Scheduler } from './3-queue/scheduler.ts';
import { isStoreError, type Progress, Reconciler } from './4-reconcile/reconciler.ts';
import { foundRecord } from './5-exchange/embedded-driver.ts';
import { publishCommands } from './inspect/commands.ts';
import { findingsOf } from './inspect/findings.ts';
import { type BlockedGroup, blockedGroupsOf } from './inspect/pending.ts';
import { statusOf } from './inspect/status.ts';
import { followMembers } from './members.ts';
import type { PublisherParts } from './parts.ts';
import { PublicationStore, summaryChangeOf } from './state/publication-store.ts';
import type { Publication } from './state/publication.ts';
import { publicationsBehind } from './state/record-owners.ts';
import { UpdateHistory } from './state/update-history.ts';

export const PUBLISH_CLASSES: ObjectClass[] = [updateConfigClass];

/** The update engine: it keeps DNS true to what the leases want. */
export class Publisher implements Service, NamePublisher {
  readonly commands: Command[];
  readonly externalNames: ExternalNames;
  readonly #parts: PublisherParts;
  readonly #claims: Claims;
  readonly #history: UpdateHistory;
  readonly #rescan: Rescan<ChangedZones>;
  readonly #clearedListeners: ((address: string) => void)[] = [];
  #isRetryQueued = false;

  constructor(context: Context, dns: EmbeddedDns) {
    const { config, store, log, metrics } = context;
    const allSettings = (): UpdateSettings[] => config.all(updateConfigClass).map((each) => readSettings(config, each));
    const scheduler = new Scheduler(context, {
      reconciler: () => reconciler,
      isConfigured: (id) =>
        allSettings()
          .flatMap(destinationsOf)
          .some(({ server }) => server === id),
      serverDown: (id) => {
        if (allSettings().some(({ main, backup }) => backup && main.server === id)) this.#rescan.runSoon();
      },
    });
    const { backlog } = scheduler;
    const publications = new PublicationStore(store.documents, dns);
    const inputs: PlanInputs = { settingsOf: watchSettings(config), isDown: (server) => backlog.outages.has(server) };
    this.#history = new UpdateHistory(context);
    const reconciler: Reconciler = new Reconciler({
      config,
      publications,
      inputs,
      dns,
      log,
      history: this.#history,
      queue: {
        failureOf: (address, step) => backlog.failureOf(address, step),
        report: (progress) => this.#report(progress),
      },
    });
    this.#parts = { context, dns, publications, inputs, scheduler, reconciler };
    this.#claims = new Claims(publications, inputs.settingsOf);
    this.#rescan = rescanPublications(this.#parts);
    this.externalNames = new ExternalNames(this.#parts, this.#history);
    this.commands = publishCommands(this.#parts);

    metrics.observe({
      name: 'names_pending',
      help: 'Leases with DNS updates that are waiting or under way.',
      kind: 'gauge',
      read: () => backlog.tasks.size - backlog.failures.permanentCount,
    });
    metrics.observe({
      name: 'names_failed',
      help: 'Leases with a DNS update that needs an operator.',
      kind: 'gauge',
      read: () => backlog.failures.permanentCount,
    });
    dns.exemptFromScavenging((record) =>
      foundRecord(record).some((found) => publicationsBehind(found, publications).some(({ ended }) => !ended)),
    );
    store.onChange((change) => this.#follow(change));
  }

  lead(): void {
    const { publications, scheduler } = this.#parts;
    for (const address of publications.pending()) scheduler.wake(address);
    this.#rescan.start();
  }

  async stopLeading(): Promise<void> {
    await this.stop();
    this.#parts.scheduler.reset();
  }

  async stop(): Promise<void> {
    await Promise.all([this.#rescan.stop(), this.#parts.scheduler.stop()]);
  }

  check(): Finding[] {
    return findingsOf(this.#parts);
  }

  /** The causes that hold updates up. */
  blocked(): BlockedGroup[] {
    return blockedGroupsOf(this.#parts.scheduler.backlog);
  }

  want(changeset: Changeset, address: string, claim: NameClaim | undefined): Name | undefined {
    const { reconciler, publications, scheduler, context } = this.#parts;
    const guarded = (work: () => void): boolean => {
      try {
        work();
        return true;
      } catch (error) {
        if (isStoreError(error)) throw error;
        context.log.fault(`Updating DNS for ${address}`, error);
        return false;
      }
    };
    let publication: Publication | undefined;
    // A fault here must not cost the lease. What it wants is kept all the same, and is tried again later.
    guarded(() => {
      const claimed = this.#claims.apply(address, claim, changeset.at);
      if (!claimed) return;
      ({ publication } = claimed.entry);
      const waits = !claimed.entry.stored && scheduler.isDeferring;
      if (!waits && guarded(() => reconciler.converge(changeset, claimed.entry, claimed.isNewClaim))) return;
      publications.save(
        changeset,
        waits ? claimed.entry : { ...claimed.entry, stored: publications.open(address)?.stored },
        true,
      );
      changeset.onCommit(() => scheduler.wake(address));
    });
    return publication?.nameless ? undefined : publication?.name;
  }

  deferWhile(isOverloaded: () => boolean): void {
    this.#parts.scheduler.isOverloaded = isOverloaded;
  }

  statusOf(address: string): NameStatus | undefined {
    return statusOf(address, this.#parts);
  }

  addressesAt(name: Name): Iterable<string> {
    return this.#parts.publications.addressesAt(name);
  }

  summaries(): Iterable<[address: string, summary: NameSummary][]> {
    return this.#parts.publications.summaries();
  }

  onSummary(listener: (address: string, summary: NameSummary | undefined) => void): void {
    this.#parts.context.store.onChange((change) => {
      const changed = summaryChangeOf(change);
      if (changed) listener(...changed);
    });
  }

  async attempted(address: string): Promise<void> {
    // Asked inside the lease's changeset, this lets the commit come first.
    await Promise.resolve();
    await this.#parts.scheduler.backlog.when(address, 'named');
  }

  onCleared(listener: (address: string) => void): void {
    this.#clearedListeners.push(listener);
  }

  historyOf(address: string): Promise<HistoryLine[]> {
    return this.#history.historyOf(address);
  }

  /** Resolves when all work is done or waits for a timer. */
  async idle(): Promise<void> {
    const { backlog } = this.#parts.scheduler;
    for (;;) {
      await Promise.all(backlog.outages.values().flatMap(({ probing }) => (probing ? [probing] : [])));
      await this.#rescan.settled();
      const active = [...backlog.tasks].filter(([, { next, woken }]) => next ?? woken);
      if (active.length === 0) return;
      await Promise.all(active.map(([address]) => backlog.when(address, 'idle')));
    }
  }

  #report(progress: Progress): void {
    const { scheduler, publications } = this.#parts;
    scheduler.report(progress);
    // A later changeset of the same group may have given the address a name again.
    if (progress.publication || publications.get(progress.address)) return;
    for (const listener of this.#clearedListeners) listener(progress.address);
  }

  #follow(change: Change): void {
    const { scheduler } = this.#parts;
    const { failures } = scheduler.backlog;
    if (change.type === 'zone') followMembers(this.#parts, change.delta);
    if (change.type === 'zone' && failures.anyAwaitsName) {
      for (const { owner } of change.delta.removed) failures.nameFreed(owner);
    } else if (change.type === 'document' && change.kind.startsWith(CONFIG_KIND_PREFIX) && !this.#isRetryQueued) {
      // Once for a whole batch of commands.
      this.#isRetryQueued = true;
      queueMicrotask(() => {
        this.#isRetryQueued = false;
        void scheduler.retry();
      });
    }
  }
}
