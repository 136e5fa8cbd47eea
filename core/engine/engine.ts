import { join, resolve } from 'node:path';
import { AdminService } from '../admin/admin-service.ts';
import { type Cancel, type Clock, SECOND, every, systemClock } from '../base/clock.ts';
import { codeOf, messageOf } from '../base/errors.ts';
import { Metrics } from '../base/metrics.ts';
import { CLUSTER_CLASSES, ClusterService } from '../cluster/cluster-service.ts';
import { Grammar } from '../command/grammar.ts';
import { helpCommand } from '../command/help.ts';
import { objectCommands } from '../command/object-commands.ts';
import { Runner } from '../command/runner.ts';
import { adminClass } from '../config/classes/admin.ts';
import { keaFeedClass } from '../config/classes/kea-feed.ts';
import { monitoringClass } from '../config/classes/monitoring.ts';
import { remoteAccessClass } from '../config/classes/remote-access.ts';
import { Config } from '../config/config.ts';
import { DHCP_CLASSES, DhcpService } from '../dhcp/dhcp-service.ts';
import type { Ping } from '../dhcp/v4/server.ts';
import { DNS_CLASSES, DnsService } from '../dns/dns-service.ts';
import { SecondariesService } from '../dns/secondaries/secondaries-service.ts';
import { KeaService } from '../kea/kea-service.ts';
import { MonitoringService } from '../monitoring/monitoring-service.ts';
import { moveInCommands } from '../move-in/commands.ts';
import { ListenError } from '../net/listen-error.ts';
import { type Binding, type ListenerStatus, Listeners } from '../net/listeners.ts';
import { PUBLISH_CLASSES, Publisher } from '../publish/publisher.ts';
import type { Context } from '../service/context.ts';
import type { Finding } from '../service/finding.ts';
import type { Service } from '../service/service.ts';
import { SetupService } from '../setup/setup-service.ts';
import { Backups } from '../store/backup.ts';
import { lockDataFolder, prepareDataFolder } from '../store/data-folder.ts';
import { DATABASE_FILE, damaged } from '../store/database.ts';
import { LogFile } from '../store/log-file.ts';
import { Log } from '../store/log.ts';
import { Store, type StoreOptions } from '../store/store.ts';
import { backupCommands } from './backup-commands.ts';
import { engineCommands } from './engine-commands.ts';
import type { EngineState } from './engine-state.ts';
import { tuneGarbageCollector } from './garbage-collector.ts';

export interface EngineOptions extends StoreOptions {
  dataDir: string;
  clock?: Clock;
  ports?: Context['ports'];
  /** Takes the place of ICMP, for the ping before an offer. */
  ping?: Ping;
  /** Start even if a port is taken or forbidden, for a host that can show the problem and help to fix it. */
  toleratePorts?: boolean;
  /** Less than the most that the zone table can address. */
  maxTableBytes?: number;
}

export const CLASSES = [
  ...DNS_CLASSES,
  ...PUBLISH_CLASSES,
  ...DHCP_CLASSES,
  keaFeedClass,
  monitoringClass,
  ...CLUSTER_CLASSES,
  adminClass,
  remoteAccessClass,
];

const RELISTEN_MS = 5 * SECOND;
const RESTORE_REMEDY = 'Stop Nameplate, and bring back a backup with "nameplate restore FILE".';
const RESTART_REMEDY = 'Restart Nameplate, so that it reads its data again. The log has the details.';

/** The whole product but for its host: the store, the servers and the commands. */
export class Engine implements EngineState {
  readonly dataDir: string;
  readonly startedAt: number;
  readonly clock: Clock;
  readonly ports: Context['ports'];
  readonly log: Log;
  readonly store: Store;
  readonly config: Config;
  readonly backups: Backups;
  readonly metrics = new Metrics();
  readonly listeners = new Listeners();
  readonly dns: DnsService;
  readonly publisher: Publisher;
  readonly dhcp: DhcpService;
  readonly setup: SetupService;
  readonly admin: AdminService;
  readonly runner: Runner;
  readonly #services: Service[];
  readonly #cleanup: AsyncDisposableStack;
  #stopping: Promise<void> | undefined;

  /** Whatever it opens is put on `cleanup`, so that a failure part-way leaves nothing behind. */
  constructor(options: EngineOptions, cleanup: AsyncDisposableStack) {
    const { dataDir, clock = systemClock, ports = {}, ping, maxTableBytes } = options;
    this.dataDir = resolve(dataDir);
    this.startedAt = clock.now();
    this.clock = clock;
    this.ports = ports;
    this.#cleanup = cleanup;
    prepareDataFolder(this.dataDir);
    cleanup.defer(lockDataFolder(this.dataDir));
    this.log = cleanup.adopt(new Log(new LogFile(join(this.dataDir, 'logs', 'nameplate.log')), clock), (log) =>
      log.close(),
    );
    this.store = cleanup.adopt(new Store(this.dataDir, clock, this.log, options), (store) => store.close());
    this.backups = cleanup.adopt(new Backups(this.store.path, clock), (backups) => backups.stop());
    this.config = new Config(CLASSES, this.store);

    const context: Context = {
      store: this.store,
      config: this.config,
      clock,
      log: this.log,
      metrics: this.metrics,
      ports,
    };
    const adopt = <Part extends Service>(service: Part): Part => cleanup.adopt(service, () => service.stop?.());
    this.dns = adopt(new DnsService(context, maxTableBytes));
    this.publisher = adopt(new Publisher(context, this.dns));
    this.dhcp = adopt(new DhcpService(context, this.publisher, this.dns, ping));
    const { dns, publisher, dhcp, listeners } = this;
    this.setup = adopt(new SetupService(context, { dns, publisher, dhcp, listeners, runner: () => this.runner }));
    this.admin = adopt(new AdminService(context));
    const cluster = adopt(new ClusterService(context, (local) => dns.sockets.endpoints(local)));
    const { access } = dns.parts;
    const secondaries = adopt(new SecondariesService(dns.parts, () => dns.sockets.endpoints(access.local)));
    const kea = adopt(
      new KeaService({ context, publisher, dns, isLeased: (address) => dhcp.isLeased(address) }, access),
    );
    const monitoring = new MonitoringService(context, access, {
      problems: () =>
        [this.store.fault ?? [], this.problems(), listeners.status().flatMap(({ problem }) => problem ?? [])].flat(),
      pools: () => dhcp.poolUses(),
      secondaries: () => secondaries.latest(),
      upstreams: () => dns.forwarding().upstreams,
    });
    this.#services = [dns, publisher, dhcp, secondaries, kea, monitoring, this.setup, this.admin, cluster];

    const grammar: Grammar = new Grammar([
      ...CLASSES.flatMap((objectClass) => objectCommands(this.config, objectClass)),
      ...this.#services.flatMap((service) => service.commands),
      ...moveInCommands(dns.parts, () => grammar),
      ...engineCommands(this),
      ...backupCommands(this),
      helpCommand(CLASSES, () => grammar.commands),
    ]);
    this.runner = new Runner(context, grammar, this.listeners, () => this.#bindings());
  }

  async start(toleratePorts: boolean): Promise<void> {
    const cleanup = this.#cleanup;
    cleanup.defer(async () => void (await this.runner.mutex.take(() => this.listeners.reconcile([]))));
    for (const error of (await this.listeners.reconcile(this.#bindings())).values()) {
      // An address that has gone must not stop the engine: only a running engine can be told of the new one.
      if (!(error instanceof ListenError && (error.absent || toleratePorts))) throw error;
      this.log.error('listen.failed', error.message);
    }
    for (const service of this.#services) await service.start?.();
    this.store.checkInBackground();
    const timers: Cancel[] = [
      this.metrics.startSampling(this.clock),
      every(this.clock, RELISTEN_MS, () => this.relisten()),
    ];
    cleanup.defer(() => timers.forEach((cancel) => cancel()));
    this.log.info('engine.started', 'Nameplate started');
    cleanup.defer(() => this.log.info('engine.stopped', 'Nameplate is stopping'));
  }

  /** Follows interfaces that come and go, and tries failed ports again. */
  relisten(): void {
    this.runner.mutex
      .take(() => this.listeners.reconcile(this.#bindings()))
      .catch((error: unknown) => this.log.fault('Opening ports', error));
  }

  /** The computer is about to sleep. Scavenging counts the down time from here. */
  suspend(): void {
    this.log.info('engine.suspended', 'The computer is going to sleep');
    void this.dns.parts.scavenger.noteTime();
  }

  resume(): void {
    this.log.info('engine.resumed', 'The computer woke up');
    void this.dns.parts.scavenger.noteTime();
    this.relisten();
  }

  check(): Finding[] {
    const closed = this.listeners.status().flatMap(findingsOfListener);
    const findings = this.#services.flatMap((service) => service.check?.() ?? []);
    const { unapplied: problem, damage } = this.store;
    if (damage)
      findings.unshift({ code: 'data-damaged', class: 'dns', name: 'dns', problem: damage, remedy: RESTORE_REMEDY });
    if (problem)
      findings.unshift({ code: 'restart-needed', class: 'dns', name: 'dns', problem, remedy: RESTART_REMEDY });
    return [...closed, ...findings.filter((finding) => !this.setup.isExpected(finding))];
  }

  /** Where what is served differs from what is stored. */
  problems(): string[] {
    const { unapplied, damage } = this.store;
    return [
      ...(damage ? [`${damage} ${RESTORE_REMEDY}`] : []),
      ...(unapplied ? [`${unapplied} ${RESTART_REMEDY}`] : []),
      ...this.dns.problems(),
    ];
  }

  /** Runs `close` first when the engine stops. */
  beforeStop(close: () => void | Promise<void>): void {
    this.#cleanup.defer(close);
  }

  stop(): Promise<void> {
    return (this.#stopping ??= Promise.resolve().then(() => this.#cleanup.disposeAsync()));
  }

  #bindings(): Binding[] {
    return this.#stopping ? [] : this.#services.flatMap((service) => service.bindings?.() ?? []);
  }
}

function findingsOfListener({ service, name, problem }: ListenerStatus): Finding[] {
  if (problem === undefined) return [];
  // One object holds the settings of both DHCP servers.
  const className = service === 'dhcp6' ? 'dhcp' : service;
  const remedy = 'Nameplate tries again every few seconds.';
  return [{ code: 'not-listening', class: className, name: name ?? className, problem, remedy }];
}

/** Resolves once everything listens. */
export async function startEngine(options: EngineOptions): Promise<Engine> {
  tuneGarbageCollector();
  const cleanup = new AsyncDisposableStack();
  try {
    const engine = new Engine(options, cleanup);
    await engine.start(options.toleratePorts ?? false);
    return engine;
  } catch (error) {
    await cleanup.disposeAsync();
    const isDamage = codeOf(error)?.startsWith('SQLITE_CORRUPT');
    throw isDamage ? damaged(join(options.dataDir, DATABASE_FILE), messageOf(error)) : error;
  }
}
