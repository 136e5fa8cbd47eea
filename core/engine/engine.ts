import { join, resolve } from 'node:path';
import { AdminService } from '../admin/admin-service.ts';
import { type Clock, every, SECOND, systemClock } from '../base/clock.ts';
import { codeOf, messageOf } from '../base/errors.ts';
import { Metrics } from '../base/metrics.ts';
import { CLUSTER_CLASSES, ClusterService } from '../cluster/cluster-service.ts';
import { Grammar } from '../command/grammar.ts';
import { helpCommand } from '../command/help.ts';
import { objectCommands } from '../command/object-commands.ts';
import { Runner } from '../command/runner.ts';
import { adminClass } from '../config/classes/admin.ts';
import { haClass } from '../config/classes/ha.ts';
import { keaFeedClass } from '../config/classes/kea-feed.ts';
import { monitoringClass } from '../config/classes/monitoring.ts';
import { remoteAccessClass } from '../config/classes/remote-access.ts';
import { Config } from '../config/config.ts';
import { DeviceService } from '../devices/device-service.ts';
import { DHCP_CLASSES, DhcpService } from '../dhcp/dhcp-service.ts';
import type { Ping } from '../dhcp/v4/server.ts';
import { DNS_CLASSES, DnsService } from '../dns/dns-service.ts';
import { SecondariesService } from '../dns/secondaries/secondaries-service.ts';
import { CommandRouter } from '../ha/command-router.ts';
import { HaService } from '../ha/ha-service.ts';
import type { Host } from '../ha/host.ts';
import { Membership } from '../ha/membership.ts';
import { problemOf } from '../ha/status.ts';
import { KeaService } from '../kea/kea-service.ts';
import { MonitoringService } from '../monitoring/monitoring-service.ts';
import { moveInCommands } from '../move-in/commands.ts';
import type { LookUpHost } from '../move-in/readers/host-names.ts';
import { ListenError } from '../net/listen-error.ts';
import { type Binding, Listeners, type ListenerStatus } from '../net/listeners.ts';
import { isLinkLocal, localAddresses } from '../net/local-networks.ts';
import { NOTIFICATION_CLASSES, NotificationService } from '../notifications/notification-service.ts';
import { PUBLISH_CLASSES, Publisher } from '../publish/publisher.ts';
import type { Context } from '../service/context.ts';
import type { Finding } from '../service/finding.ts';
import type { MachineAddresses } from '../service/group.ts';
import type { Service } from '../service/service.ts';
import type { Servers } from '../setup/parts.ts';
import { SetupService } from '../setup/setup-service.ts';
import { Backups } from '../store/backup.ts';
import { lockDataFolder, prepareDataFolder } from '../store/data-folder.ts';
import { damaged, DATABASE_FILE } from '../store/database.ts';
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
  /** Takes the place of the system's resolver, for host names in imported files. */
  lookUpHost?: LookUpHost;
  installService?: Servers['installService'];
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
  haClass,
  ...NOTIFICATION_CLASSES,
];

const LISTENERS_OF_A_WITNESS = [monitoringClass.name, remoteAccessClass.name];
const RELISTEN_MS = 5 * SECOND;
const RESTORE_REMEDY = 'Stop Nameplate, and bring back a backup with "nameplate restore FILE".';
const RESTART_REMEDY = 'Restart Nameplate, so that it reads its data again. The log has the details.';

/** The whole product but for its host: the store, the servers and the commands. */
export class Engine implements EngineState, Host {
  readonly dataDir: string;
  readonly startedAt: number;
  readonly clock: Clock;
  readonly ports: Context['ports'];
  readonly log: Log;
  readonly group: Membership;
  // A reload makes each of these anew.
  store!: Store;
  config!: Config;
  backups!: Backups;
  metrics!: Metrics;
  listeners!: Listeners;
  dns!: DnsService;
  publisher!: Publisher;
  dhcp!: DhcpService;
  setup!: SetupService;
  admin!: AdminService;
  notifications!: NotificationService;
  runner!: Runner;
  /** Set while the data is being replaced. Until it resolves, those parts cannot be used. */
  reloading: Promise<void> | undefined;
  #services: Service[] = [];
  #loaded = new AsyncDisposableStack();
  readonly #options: EngineOptions;
  readonly #cleanup: AsyncDisposableStack;
  readonly #reloadListeners: (() => void)[] = [];
  #isLeading = false;
  #stopping: Promise<void> | undefined;

  /** Whatever it opens is put on `cleanup`, so that a failure part-way leaves nothing behind. */
  constructor(options: EngineOptions, cleanup: AsyncDisposableStack) {
    const { dataDir, clock = systemClock, ports = {} } = options;
    this.dataDir = resolve(dataDir);
    this.startedAt = clock.now();
    this.clock = clock;
    this.ports = ports;
    this.#options = options;
    this.#cleanup = cleanup;
    prepareDataFolder(this.dataDir);
    cleanup.defer(lockDataFolder(this.dataDir));
    this.log = cleanup.adopt(new Log(new LogFile(join(this.dataDir, 'logs', 'nameplate.log')), clock), (log) =>
      log.close(),
    );
    this.group = new Membership(this);
    cleanup.defer(() => Promise.allSettled([this.reloading]).then(() => this.#loaded.disposeAsync()));
    this.#load();
  }

  get isReloading(): boolean {
    return this.reloading !== undefined;
  }

  async start(toleratePorts: boolean): Promise<void> {
    await this.#startServices(toleratePorts);
    this.#cleanup.defer(() => this.group.stop());
    await this.group.start();
    this.log.info('engine.started', 'Nameplate started');
    this.#cleanup.defer(() => this.log.info('engine.stopped', 'Nameplate is stopping'));
  }

  async lead(): Promise<void> {
    if (this.#isLeading || this.#stopping) return;
    this.#isLeading = true;
    for (const service of this.#services) await service.lead?.();
  }

  async stopLeading(): Promise<void> {
    if (!this.#isLeading) return;
    this.#isLeading = false;
    for (const service of this.#services.toReversed()) await service.stopLeading?.();
  }

  reload(whileClosed: () => void): Promise<void> {
    const reload = async (): Promise<void> => {
      await this.#loaded.disposeAsync();
      try {
        whileClosed();
      } finally {
        this.#load();
        await this.#startServices(true);
        for (const listener of this.#reloadListeners) listener();
      }
    };
    return (this.reloading = reload().finally(() => (this.reloading = undefined)));
  }

  /** For whatever holds on to the engine's parts. */
  onReload(listener: () => void): void {
    this.#reloadListeners.push(listener);
  }

  addresses(): MachineAddresses {
    const local = localAddresses().filter(({ address }) => !isLinkLocal(address));
    const interfaces = local.map(({ address, prefixLength }) => ({ address, prefixLength }));
    return { dnsEndpoints: this.dns.sockets.endpoints(local), interfaces };
  }

  servesDhcp(): boolean {
    return this.listeners.status().some(({ service, problem }) => service.startsWith('dhcp') && !problem);
  }

  /** Follows interfaces that come and go, and tries failed ports again. */
  relisten(): void {
    if (this.reloading) return;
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

  /** What keeps this member from doing its part in its group. */
  groupProblem(): string | undefined {
    return this.group.member && problemOf(this.group.member);
  }

  /** Runs `close` first when the engine stops. */
  beforeStop(close: () => void | Promise<void>): void {
    this.#cleanup.defer(close);
  }

  stop(): Promise<void> {
    return (this.#stopping ??= Promise.resolve().then(() => this.#cleanup.disposeAsync()));
  }

  #load(): void {
    const { clock, log, ports, group } = this;
    const { ping, maxTableBytes, installService } = this.#options;
    const loaded = (this.#loaded = new AsyncDisposableStack());
    const store = (this.store = loaded.adopt(new Store(this.dataDir, clock, log, this.#options), (each) =>
      each.close(),
    ));
    store.commitLog = group.commitLog;
    this.backups = loaded.adopt(new Backups(store.path, clock), (backups) => backups.stop());
    const config = (this.config = new Config(CLASSES, store));
    const listeners = (this.listeners = new Listeners());
    const context: Context = { store, config, clock, log, metrics: (this.metrics = new Metrics()), group, ports };

    const adopt = <Part extends Service>(service: Part): Part => loaded.adopt(service, () => service.stop?.());
    const dns = (this.dns = adopt(new DnsService(context, maxTableBytes)));
    const publisher = (this.publisher = adopt(new Publisher(context, dns)));
    const dhcp = (this.dhcp = adopt(new DhcpService(context, publisher, dns, ping)));
    this.setup = adopt(
      new SetupService(context, { dns, publisher, dhcp, listeners, runner: () => this.runner, installService }),
    );
    this.admin = adopt(new AdminService(context));
    const cluster = adopt(new ClusterService(context, () => this.addresses()));
    const { access, zones } = dns.parts;
    const secondaries = adopt(new SecondariesService(dns.parts, () => dns.sockets.endpoints(access.local)));
    const kea = adopt(
      new KeaService({ context, publisher, dns, isLeased: (address) => dhcp.isLeased(address) }, access),
    );
    const monitoring = new MonitoringService(context, access, {
      problems: () => {
        const closed = listeners.status().map(({ problem }) => problem);
        return [...new Set([store.fault, this.groupProblem(), ...this.problems(), ...closed])].filter(
          (each) => each !== undefined,
        );
      },
      pools: () => dhcp.poolUses(),
      secondaries: () => secondaries.latest(),
      upstreams: () => dns.forwarding().upstreams,
    });
    const ha = new HaService(context, group, zones);
    const devices = adopt(new DeviceService({ dhcp, dns, listeners }));
    this.notifications = adopt(
      new NotificationService(context, { dhcp: dhcp.parts, publisher, membership: group }, this.setup.parts),
    );
    this.#services = [
      ...[dns, publisher, dhcp, devices, secondaries, kea, monitoring],
      ...[this.setup, this.admin, cluster, ha, this.notifications],
    ];

    const grammar: Grammar = new Grammar([
      ...CLASSES.flatMap((objectClass) => objectCommands(config, objectClass)),
      ...this.#services.flatMap((service) => service.commands),
      ...moveInCommands(dns.parts, () => grammar, this.#options.lookUpHost),
      ...engineCommands(this),
      ...backupCommands(this),
      helpCommand(CLASSES, () => grammar.commands),
    ]);
    this.runner = new Runner(context, grammar, listeners, () => (loaded.disposed ? [] : this.#bindings()));
    const router = new CommandRouter(group, this.runner, () => dhcp.leaseCount);
    this.runner.route = (...batch) => router.route(...batch);
  }

  async #startServices(toleratePorts: boolean): Promise<void> {
    const { runner, listeners } = this;
    const loaded = this.#loaded;
    loaded.defer(() => this.stopLeading());
    loaded.defer(async () => void (await runner.mutex.take(() => listeners.reconcile([]))));
    for (const error of (await listeners.reconcile(this.#bindings())).values()) {
      // An address that has gone must not stop the engine: only a running engine can be told of the new one.
      if (!(error instanceof ListenError && (error.absent || toleratePorts))) throw error;
      this.log.error('listen.failed', error.message);
    }
    for (const service of this.#services) await service.start?.();
    this.store.checkInBackground();
    loaded.defer(this.metrics.startSampling(this.clock));
    loaded.defer(every(this.clock, RELISTEN_MS, () => this.relisten()));
  }

  #bindings(): Binding[] {
    const all = this.#stopping ? [] : this.#services.flatMap((service) => service.bindings?.() ?? []);
    return this.group.isWitness ? all.filter(({ service }) => LISTENERS_OF_A_WITNESS.includes(service)) : all;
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
