import type { Cancel } from '../base/clock.ts';
import type { Family } from '../base/ip.ts';
import type { Command } from '../command/command.ts';
import { clientClassClass, clientEntryClass } from '../config/classes/client.ts';
import { deviceSettingClass } from '../config/classes/device-setting.ts';
import { dhcpClass } from '../config/classes/dhcp.ts';
import { optionDefinitionClass } from '../config/classes/option-definition.ts';
import { policyClass } from '../config/classes/policy.ts';
import { prefixClass } from '../config/classes/prefix.ts';
import { rangeClass } from '../config/classes/range.ts';
import { reservationClass } from '../config/classes/reservation.ts';
import { scopeClass } from '../config/classes/scope.ts';
import type { ObjectClass } from '../config/object-class.ts';
import type { EmbeddedDns } from '../dns/embedded.ts';
import { Pinger } from '../net/dhcp-ping.ts';
import type { Binding } from '../net/listeners.ts';
import type { NamePublisher } from '../publish/1-claim/name-claim.ts';
import type { Context } from '../service/context.ts';
import type { Finding } from '../service/finding.ts';
import type { Service } from '../service/service.ts';
import { readMac } from '../wire/dhcp/identifiers.ts';
import { classFindings } from './checks/class-checks.ts';
import { clientFindings } from './checks/client-checks.ts';
import { namingFindings } from './checks/naming-checks.ts';
import { optionFindings } from './checks/option-checks.ts';
import { serverFindings } from './checks/server-checks.ts';
import { explainCommand, type Previewer } from './commands/dhcp-explain.ts';
import { poolsCommand } from './commands/dhcp-pools.ts';
import { leaseCommands } from './commands/lease-commands.ts';
import { policyCommands } from './commands/policy-commands.ts';
import { rangeCommands } from './commands/range-commands.ts';
import { reservationCommands } from './commands/reservation-commands.ts';
import { reverseZoneCommands } from './commands/reverse-zone-commands.ts';
import { scopeCommands } from './commands/scope-commands.ts';
import { subnetCommands } from './commands/subnet-commands.ts';
import { GroupServer } from './group-server.ts';
import { Expiry } from './leases/expiry.ts';
import { startTrimmingHistory } from './leases/lease-periods.ts';
import { type LeaseRescan, rescanLeases } from './leases/lease-rescan.ts';
import { PoolTrends } from './leases/pool-trends.ts';
import type { PoolUse } from './leases/pools.ts';
import { PacketDispatcher } from './packet-dispatcher.ts';
import type { Arrival, Reply } from './packet-handling.ts';
import { assembleParts, type DhcpParts } from './parts.ts';
import { Sockets } from './sockets.ts';
import { type Ping, Server4 } from './v4/server.ts';
import { Server6 } from './v6/server.ts';

/** Each class comes after those that its objects refer to. */
export const DHCP_CLASSES: ObjectClass[] = [
  dhcpClass,
  optionDefinitionClass,
  policyClass,
  scopeClass,
  prefixClass,
  reservationClass,
  clientClassClass,
  clientEntryClass,
  deviceSettingClass,
  rangeClass,
];

const LOOPBACK = { 4: '127.0.0.1', 6: '::1' };

/** The DHCP server, as one part of the engine. */
export class DhcpService implements Service {
  readonly commands: Command[];
  readonly parts: DhcpParts;
  /** What a client's message would get now. It changes nothing. */
  readonly preview: Previewer;
  readonly #dns: EmbeddedDns;
  readonly #pinger: Pinger;
  readonly #dispatcher: PacketDispatcher;
  readonly #sockets: Sockets;
  readonly #expiry: Expiry;
  readonly #rescan: LeaseRescan;
  readonly #trends: PoolTrends;
  #stopTrimming: Cancel | undefined;
  #stopSampling: Cancel | undefined;

  constructor(context: Context, publisher: NamePublisher, dns: EmbeddedDns, ping?: Ping) {
    const parts = (this.parts = assembleParts(context, publisher));
    this.#dns = dns;
    this.#pinger = new Pinger(context.clock);
    const servers = {
      4: new Server4(parts, ping ?? ((address, timeoutMs) => this.#pinger.ping(address, timeoutMs))),
      6: new Server6(parts),
    };
    this.preview = (family, packet, arrival) => servers[family].preview(packet, arrival);
    this.#dispatcher = new PacketDispatcher(context, {
      4: new GroupServer(context, 4, parts.recentPackets.through(4, servers[4])),
      6: new GroupServer(context, 6, parts.recentPackets.through(6, servers[6])),
    });
    this.#sockets = new Sockets(context, (family, packet, arrival) =>
      this.#dispatcher.receive(family, packet, arrival),
    );
    publisher.deferWhile(() => this.#sockets.isOverloaded);
    this.#expiry = new Expiry(parts);
    this.#trends = new PoolTrends(context.clock, parts.pools);
    this.#rescan = rescanLeases(parts);
    this.commands = [
      ...policyCommands(context.config),
      ...scopeCommands(parts),
      ...rangeCommands(parts, this.#rescan),
      ...subnetCommands(parts, this.#rescan),
      ...reservationCommands(parts, this.#rescan),
      ...reverseZoneCommands(parts, dns),
      ...leaseCommands(parts),
      poolsCommand(this.#trends),
      explainCommand(parts, dns, this.preview),
    ];
    const read = (): number => parts.leases.leased;
    context.metrics.observe({ name: 'dhcp_leases', help: 'Live leases.', kind: 'gauge', read });
  }

  bindings(): Binding[] {
    return this.#sockets.bindings();
  }

  check(): Finding[] {
    return [
      ...serverFindings(this.parts),
      ...clientFindings(this.parts),
      ...optionFindings(this.parts.context.config),
      ...namingFindings(this.parts, this.#dns),
      ...classFindings(this.parts.context.config),
    ];
  }

  start(): void {
    const { searchIndex, context } = this.parts;
    this.#stopSampling = this.#trends.startSampling();
    searchIndex.loadNames().catch((error: unknown) => context.log.fault('Reading the names of leases', error));
  }

  lead(): void {
    this.#expiry.start();
    this.#rescan.start();
    this.parts.imports.queue.start();
    this.#stopTrimming = startTrimmingHistory(this.parts.context);
  }

  async stopLeading(): Promise<void> {
    this.#stopTrimming?.();
    this.#expiry.stop();
    await Promise.all([this.#rescan.stop(), this.parts.imports.queue.stop()]);
  }

  stop(): void {
    this.#stopSampling?.();
    this.#pinger.stop();
  }

  /**
   * Handles a packet with no socket, as if it had come in on loopback. A relayed one reaches any scope or prefix.
   * Resolves with the reply, or undefined if there is none.
   */
  receive(family: Family, packet: Buffer, arrival: Partial<Arrival> = {}): Promise<Reply | undefined> {
    const port = this.#sockets.portOf(family);
    const address = LOOPBACK[family];
    const loopback: Arrival = { interface: 'loopback', addresses: [address], port, sender: { address, port } };
    return Promise.resolve(this.#dispatcher.receive(family, packet, { ...loopback, ...arrival }));
  }

  /** The live leases of a MAC address in any usual spelling. Empty if the text is not one. */
  addressesOfMac(text: string): string[] {
    const mac = readMac(text);
    const { leases } = this.parts;
    return leases
      .getAll(mac ? leases.byClient.identifiedBy(mac) : [])
      .filter(({ client, state }) => client.mac === mac && state === 'leased')
      .map(({ address }) => address);
  }

  get leaseCount(): number {
    return this.parts.leases.outlines.size;
  }

  isLeased(address: string): boolean {
    return this.parts.leases.outlines.get(address)?.state === 'leased';
  }

  poolUses(): PoolUse[] {
    return this.parts.pools.uses();
  }

  /** Resolves once the live leases have caught up with the configuration. */
  rescanned(): Promise<void> {
    return this.#rescan.settled();
  }
}
