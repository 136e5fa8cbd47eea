import { Access, ACCESS_CLASSES, DHCP_NETWORK_CLASSES } from '../access/access.ts';
import { tsigKeysOf } from '../access/keyring.ts';
import { describeVerdict } from '../access/zone-access.ts';
import { type Cancel, every, SECOND } from '../base/clock.ts';
import { addressFromBytes } from '../base/ip.ts';
import { count } from '../base/text.ts';
import type { Command } from '../command/command.ts';
import { dnsClass } from '../config/classes/dns.ts';
import { keyClass } from '../config/classes/key.ts';
import { keytabClass } from '../config/classes/keytab.ts';
import { catalogZoneOf } from '../config/classes/secondary.ts';
import { CONFIG_KIND_PREFIX } from '../config/config.ts';
import type { ObjectClass } from '../config/object-class.ts';
import type { Binding } from '../net/listeners.ts';
import type { Context } from '../service/context.ts';
import type { Finding } from '../service/finding.ts';
import type { Service } from '../service/service.ts';
import type { Change, Changeset } from '../store/changes.ts';
import { SYSTEM } from '../store/store.ts';
import type { Message } from '../wire/dns/message.ts';
import type { Name } from '../wire/dns/names.ts';
import { readSoa } from '../wire/dns/rdata.ts';
import { RRType } from '../wire/dns/types.ts';
import type { Update } from '../wire/dns/update.ts';
import { explainCommand } from './commands/explain-command.ts';
import { forwardingCommands } from './commands/forwarding-commands.ts';
import { dateSecrets, keyCommands } from './commands/key-commands.ts';
import { listingCommands } from './commands/listing-commands.ts';
import { createLookUp, type LookUp, lookupCommand } from './commands/lookup-command.ts';
import { policyCommands } from './commands/policy-commands.ts';
import { recordCommands } from './commands/record-commands.ts';
import { scavengeCommands } from './commands/scavenge-commands.ts';
import { zoneCommands } from './commands/zone-commands.ts';
import { dnsFindings } from './dns-checks.ts';
import type { DnsParts } from './dns-parts.ts';
import type { EmbeddedDns, Sender, UpdateOutcome } from './embedded.ts';
import { forwardingFindings } from './forward/findings.ts';
import { Forwarding, type ForwardingStatus } from './forward/forwarding.ts';
import { ROUTE_CLASSES } from './forward/routes.ts';
import { Acceptor } from './kerberos/acceptor.ts';
import { keytabCommands } from './kerberos/keytab-commands.ts';
import { LocalAnswers } from './query/local-answers.ts';
import type { QueryRules } from './query/query-access.ts';
import { QueryHandler } from './query/query-handler.ts';
import { Scavenger } from './scavenge/scavenger.ts';
import { Schedules } from './scavenge/schedules.ts';
import { DnsSockets } from './serve/dns-sockets.ts';
import { messagePipeline } from './stages/pipeline.ts';
import { Notifier } from './transfer/notifier.ts';
import { Transfers } from './transfer/transfers.ts';
import { registeredValueOf } from './update/member-records.ts';
import { ReplayGuard } from './update/replay-guard.ts';
import { Updater } from './update/updater.ts';
import { createEmptyZone } from './zones/new-zone.ts';
import { ZoneEdit } from './zones/zone-edit.ts';
import { Zones } from './zones/zones.ts';

export const DNS_CLASSES: ObjectClass[] = [keyClass, keytabClass, ...ACCESS_CLASSES];

const RULE_CLASSES = [...DNS_CLASSES, ...DHCP_NETWORK_CLASSES];
const ACCESS_KINDS = new Set(RULE_CLASSES.map(({ name }) => CONFIG_KIND_PREFIX + name));
const UPKEEP_MS = 5 * SECOND;

/** Puts the DNS server together. */
export class DnsService implements Service, EmbeddedDns {
  readonly parts: DnsParts;
  readonly commands: Command[];
  readonly sockets: DnsSockets;
  readonly lookUp: LookUp;
  readonly #localAnswers: LocalAnswers;
  readonly #replays: ReplayGuard;
  readonly #acceptor: Acceptor;
  /** Tells the workers and the secondaries, once for each state of the configuration. */
  readonly #followConfiguration: () => void;
  #stopUpkeep: Cancel | undefined;

  constructor(context: Context, maxTableBytes?: number) {
    const { config, store, metrics } = context;
    const zones = new Zones(context, maxTableBytes);
    const access = new Access(config);
    const schedules = new Schedules(context, zones, access);
    const updater = new Updater(context, zones, access, schedules);
    this.#localAnswers = new LocalAnswers(zones.table);
    const forwarding = new Forwarding(context, zones, access, this.#localAnswers, () =>
      this.sockets.workerFactory.total('CACHED'),
    );
    const parts = {
      ...context,
      forwarding,
      notifier: new Notifier(context, zones, access),
      zones,
      access,
      updater,
      schedules,
      scavenger: new Scavenger(context, zones, access, schedules),
    };
    this.parts = parts;
    const queries = new QueryHandler(context, zones, access, this.#localAnswers, forwarding);
    const replays = (this.#replays = new ReplayGuard(store, context.clock.now()));
    const acceptor = (this.#acceptor = new Acceptor(context));
    const transfers = new Transfers(context, zones, access);
    this.sockets = new DnsSockets(
      context,
      { table: zones.table.memory, cache: forwarding.shared.memory },
      messagePipeline(context, { acceptor, updater, replays, transfers, queries }),
    );
    this.lookUp = createLookUp(parts, () => this.sockets.endpoints(access.local), queries);
    this.commands = [
      ...keyCommands(context),
      ...keytabCommands(context),
      ...policyCommands(context),
      ...zoneCommands(parts),
      ...recordCommands(parts),
      ...listingCommands(parts),
      ...scavengeCommands(parts),
      ...forwardingCommands(parts),
      explainCommand(parts),
      lookupCommand(this.lookUp),
    ];
    dateSecrets(config);
    for (const objectClass of ROUTE_CLASSES)
      config.watch(objectClass, (changeset) => changeset.onCommit(() => forwarding.forwarder.loops.forget()));
    this.#followConfiguration = config.derived(RULE_CLASSES, () => {
      access.refreshInterfaces();
      forwarding.shared.clear();
      this.#setRules();
      setImmediate(() => this.parts.notifier.announceToNewSecondaries());
    });
    store.onChangeset((changes) => this.#follow(changes));
    this.#setRules();
    const answered = (): number => this.sockets.workerFactory.total('ANSWERED') + queries.answered;
    metrics.observe({ name: 'dns_queries_total', help: 'Queries answered', kind: 'counter', read: answered });
    for (const [counter, name, help] of [
      ['LIMITED', 'dns_rate_limited_total', 'Answers dropped or truncated by rate-limit'],
      ['SHED', 'dns_shed_total', 'UDP messages dropped because too many were waiting'],
    ] as const) {
      metrics.observe({ name, help, kind: 'counter', read: () => this.sockets.workerFactory.total(counter) });
    }
    const records = (): number => zones.all().reduce((sum, zone) => sum + zones.recordCount(zone), 0);
    metrics.observe({ name: 'dns_records', help: 'Records in all zones', kind: 'gauge', read: records });
  }

  bindings(): Binding[] {
    return this.sockets.bindings(this.parts.access.local);
  }

  check(): Finding[] {
    return [
      ...dnsFindings(this.parts),
      ...forwardingFindings(this.parts, this.sockets.endpoints(this.parts.access.local)),
    ];
  }

  /** Any role may read this, so it names nothing. */
  problems(): string[] {
    const { zones } = this.parts;
    const names = zones.all().reduce((sum, { id }) => sum + (zones.mirror.unloadedNames(id)?.size ?? 0), 0);
    if (names === 0) return [];
    return [
      `The zones hold more than there is room to serve, so queries miss records at ${count(names, 'name')}. Run "check" to see where.`,
    ];
  }

  forwarding(): ForwardingStatus {
    return this.parts.forwarding.status();
  }

  start(): void {
    const { clock, access, zones } = this.parts;
    this.#stopUpkeep = every(clock, UPKEEP_MS, () => {
      this.#replays.forgetExpired(clock.now());
      this.#acceptor.forgetExpired();
      if (access.refreshInterfaces()) this.#setRules();
    });
    this.parts.notifier.announceToNewSecondaries();
    zones.mirror.reloader.start();
    for (const problem of this.problems()) this.parts.log.error('zone.not-loaded', problem);
  }

  async lead(): Promise<void> {
    this.parts.zones.discardUnserved();
    await this.parts.scavenger.start();
  }

  stopLeading(): Promise<void> {
    return this.parts.scavenger.stop();
  }

  async stop(): Promise<void> {
    this.#stopUpkeep?.();
    this.parts.notifier.stop();
    this.parts.forwarding.stop();
    await Promise.all([this.parts.zones.mirror.reloader.stop(), this.sockets.stop()]);
    this.#acceptor.stop();
  }

  update(changeset: Changeset, update: Update, sender: Sender): UpdateOutcome {
    return this.parts.updater.apply(changeset, update, sender);
  }

  query(name: Name, type: number): Message {
    return this.#localAnswers.lookUp(name, type).message;
  }

  addressesAt(name: Name): string[] {
    const zone = this.parts.zones.enclosing(name);
    return (zone ? this.parts.store.records.at(zone.id, name) : [])
      .filter(({ type }) => type === RRType.A || type === RRType.AAAA)
      .map(({ data }) => addressFromBytes(data));
  }

  registeredAt(name: Name): string[] {
    const zone = this.#acceptor.keytab && this.parts.zones.enclosing(name);
    return (zone ? this.parts.store.records.at(zone.id, name) : []).flatMap(
      (record) => registeredValueOf(record) ?? [],
    );
  }

  enclosingZone(name: Name): Name | undefined {
    return this.parts.zones.enclosing(name)?.name;
  }

  mayUpdate(
    zoneName: Name,
    sender: Omit<Sender, 'author'>,
    name: Name,
    type: number,
  ): { allowed: boolean; reason: string } {
    const { zones, updater, store, clock } = this.parts;
    const zone = zones.get(zoneName);
    if (!zone) return { allowed: false, reason: `${zoneName} is not a zone of this server` };
    const verdict = updater.explain(new ZoneEdit(store.records, zone, SYSTEM, clock.now()), sender, name, type);
    return { allowed: verdict.allowed, reason: describeVerdict(verdict) };
  }

  createZone(changeset: Changeset, name: Name): void {
    const { zones, config } = this.parts;
    const ordinary = zones.all().filter((zone) => zone.name !== catalogZoneOf(config));
    const model = ordinary.find((zone) => !/\.(in-addr|ip6)\.arpa\.$/.test(zone.name)) ?? ordinary.at(0);
    const { primary, contact } = model
      ? readSoa(zones.soaOf(model).data)
      : { primary: 'localhost.', contact: 'hostmaster.localhost.' };
    createEmptyZone(changeset, zones, name, primary, contact, {});
  }

  exemptFromScavenging(backsLease: Parameters<EmbeddedDns['exemptFromScavenging']>[0]): void {
    this.parts.schedules.backsLease = backsLease;
  }

  /** The rules go first, so that a new zone is never served without its ACL. */
  #follow(changes: readonly Change[]): void {
    const { zones, notifier } = this.parts;
    try {
      if (changes.some((change) => change.type === 'document' && ACCESS_KINDS.has(change.kind)))
        this.#followConfiguration();
    } finally {
      zones.follow(changes);
    }
    for (const change of changes) {
      const zone = change.type === 'zone' && change.delta.serials && zones.withId(change.delta.zone);
      if (zone) notifier.announce(zone);
    }
  }

  #setRules(): void {
    const { zones, access, config, clock, forwarding } = this.parts;
    const { 'rate-limit': perSecond, 'rate-limit-exempt': exempt } = config.settings(dnsClass);
    const rules: QueryRules = {
      rateLimit: perSecond > 0 ? { perSecond, exempt: access.resolve(exempt) } : undefined,
      // A copy of each secret, since a pooled Buffer would take its whole slab along.
      keys: config
        .all(keyClass)
        .flatMap(({ name }) => tsigKeysOf(config, name, clock.now()))
        .map((key) => ({ ...key, secret: Buffer.from(new Uint8Array(key.secret).buffer) })),
      queryAcls: new Map(),
      forwards: forwarding.routes().isOn,
      forwardingAcls: access.forwardingAcls().map(({ acl }) => acl),
      forwardZones: forwarding.nestedForwardZones(),
    };
    for (const { id, name } of zones.all()) {
      const { queryAcl } = access.ofZone(name);
      if (queryAcl) rules.queryAcls.set(id, queryAcl.acl);
    }
    this.#localAnswers.forwardZones = rules.forwardZones;
    this.sockets.workerFactory.setRules(rules);
  }
}
