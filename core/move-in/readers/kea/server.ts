import { basename } from 'node:path';
import { type Family, parseAddress, type Network, isAddress, networkContains } from '../../../base/ip.ts';
import { bareName } from '../../../base/prose.ts';
import { parseIdentifier, parseMac } from '../../../wire/dhcp/identifiers.ts';
import { isSubdomain } from '../../../wire/dns/names.ts';
import { clientSettings, overlay, encapsulated, type ClientSettings } from '../client-settings.ts';
import { type Condition, allOf, anyOf, isHost } from '../conditions.ts';
import type { DhcpSite, Pool, ForeignHost } from '../dhcp-site.ts';
import { type LeaveOut, type Place, at, showKeyword } from '../source.ts';
import { networkIn, addressPool, delegationPool } from './addresses.ts';
import { KeaClasses } from './classes.ts';
import { type KeaNaming, DEFAULT_NAMING, readNaming } from './ddns.ts';
import type { JsonNode } from './json.ts';
import { KeaOptions } from './options.ts';
import { namesIn, readSettings } from './settings.ts';

/** Members that describe, or that concern only Kea's own running. */
const UNREMARKABLE =
  /^(comment|user-context|id|name|loggers|control-sockets?|expired-leases-processing|multi-threading|authoritative)$/;
/** These change nothing in an answer that a client would notice. */
const MINOR =
  /^(interfaces-config|sanity-checks|.*-(queue|threading)-control|dhcp4o6-port|decline-probation-period|cache-(threshold|max-age)|store-extended-info|statistic-.*|server-(tag|id)|data-directory|echo-client-id|reservations-(out-of-pool|lookup-first)|host-reservation-identifiers|ip-reservations-unique|parked-packet-limit|compatibility|early-global-reservations-lookup|hostname-char-.*|mac-sources|relay-supplied-options|(pd-)?allocator|pool-id|ddns-ttl-.*|stash-agent-options|offer-lifetime)$/;
const MINOR_HOOKS = /_(lease|stat|subnet|host|class)_cmds|_legal_log|_perfmon/;
const IN_A_DATABASE = 'Reservations in a database are not read; save them as CSV and use "import reservations"';
/** Where Kea's defaults are not Nameplate's. */
const DEFAULTS = {
  4: { 'lease-time': '7200' },
  6: { 'lease-time': '7200', 'preferred-lifetime': '3600', 'allow-rapid-commit': 'false' },
};

const CAUSES = new Map([
  ['interfaces-config', 'An import never turns DHCP on'],
  ['prefixes', 'A delegated prefix cannot be reserved'],
  ['hosts-database', IN_A_DATABASE],
  ['hosts-databases', IN_A_DATABASE],
]);

interface EnclosingScope {
  /** What is set below the server's own level. */
  own: ClientSettings;
  naming: KeaNaming;
  clients: Condition;
  required: string[];
  takesGlobalHosts: boolean;
  interface?: string;
  link?: Place;
}

/** A class's lease time and boot fields take precedence over a subnet's, but its options do not. */
const yieldsToClass = (key: string): boolean => !key.includes(' ');

/** Reads `Dhcp4` or `Dhcp6` into the site. */
export class ServerReader {
  readonly #server: JsonNode;
  readonly #family: Family;
  readonly #site: DhcpSite;
  readonly #leaveOut: LeaveOut;
  readonly #options: KeaOptions;
  readonly #classes: KeaClasses;
  /** The subnets of a shared network, until all of it has been read. */
  readonly #relays: JsonNode[] = [];
  #global = clientSettings();
  #updatesDns = false;
  #takesGlobalHosts = false;

  constructor(server: JsonNode, family: Family, site: DhcpSite, leaveOut: LeaveOut) {
    this.#server = server;
    this.#family = family;
    this.#site = site;
    this.#leaveOut = leaveOut;
    this.#options = new KeaOptions(family, server.list('option-def'));
    this.#classes = new KeaClasses(family, assignedClasses(server, family));
  }

  read(): void {
    const server = this.#server;
    for (const node of server.list('client-classes')) {
      const options = this.#options.with(node.list('option-def'));
      this.#classes.read(node, this.#settingsOf(node, options), options, this.#leaveOut);
      this.#finish(node);
    }
    for (const each of this.#classes.classes) this.#site.classes.push(each);
    const connection = server.get('dhcp-ddns');
    this.#updatesDns = connection?.flag('enable-updates') ?? false;
    const naming = connection ? readNaming(connection, DEFAULT_NAMING, this.#leaveOut, '') : DEFAULT_NAMING;
    this.#global = overlay(clientSettings(Object.entries(DEFAULTS[this.#family])), this.#settingsOf(server));
    this.#site.clientSettings[this.#family] = encapsulated(this.#global);
    const top = {
      own: clientSettings(),
      naming: readNaming(server, naming, this.#leaveOut),
      clients: true,
      required: [],
      takesGlobalHosts: takesGlobalHosts(server, false),
    };
    const database = server.get('lease-database');
    if (database && (database.text('type') ?? 'memfile').toLowerCase() !== 'memfile')
      this.#leaveOut(
        database.place,
        'lease-database',
        'Leases in a database are not read; "kea-admin lease-dump" writes them as CSV',
      );
    for (const hook of server.list('hooks-libraries')) {
      const library = basename(hook.text('library') ?? '');
      this.#leaveOut(
        hook.place,
        `the hook ${library}`,
        'Nameplate has no hooks',
        MINOR_HOOKS.test(library) ? 'minor' : undefined,
      );
    }
    this.#subnets(server, top);
    for (const shared of server.list('shared-networks')) {
      this.#subnets(shared, { ...this.#within(shared, top), link: shared.place });
      this.#checkRelays(shared, shared.place);
      this.#finish(shared);
    }
    for (const reservation of server.list('reservations')) {
      if (this.#takesGlobalHosts) this.#reservation(reservation, top.naming);
      else
        this.#leaveOut(
          reservation.place,
          'a global reservation',
          'Kea did not use it either, since reservations-global is off',
          'minor',
        );
    }
    this.#finish(server);
  }

  #within(node: JsonNode, outer: EnclosingScope): EnclosingScope {
    const classes = [node.text('client-class') ?? [], namesIn(node, 'client-classes')].flat();
    return {
      own: overlay(outer.own, this.#settingsOf(node)),
      naming: readNaming(node, outer.naming, this.#leaveOut),
      clients: allOf([outer.clients, classes.length === 0 || anyOf(classes.map(this.#classes.membersOf))]),
      required: [...outer.required, ...namesIn(node, 'require-client-classes', 'evaluate-additional-classes')],
      takesGlobalHosts: takesGlobalHosts(node, outer.takesGlobalHosts),
      interface: node.text('interface') ?? outer.interface,
      link: outer.link,
    };
  }

  #settingsOf(node: JsonNode, options = this.#options): ClientSettings {
    return readSettings(node, this.#family, options, this.#classes, this.#leaveOut);
  }

  #inForce({ own, required }: EnclosingScope): ClientSettings {
    return encapsulated(overlay(overlay(this.#global, this.#classes.settingsWith(required)), own, yieldsToClass));
  }

  #subnets(parent: JsonNode, outer: EnclosingScope): void {
    for (const node of parent.list(`subnet${this.#family}`)) {
      const scope = this.#within(node, outer);
      const network = networkIn(node.get('subnet')?.place ?? node.place, node.text('subnet') ?? '', this.#family);
      const pools = [...node.list('pools'), ...node.list('pd-pools')].map((each): Pool => {
        const pool = each.name === 'pools' ? addressPool(each, this.#family) : delegationPool(each);
        const inner = this.#within(each, scope);
        this.#finish(each);
        return { ...pool, clients: inner.clients, clientSettings: this.#inForce(inner) };
      });
      const naming = { ...scope.naming, enabled: scope.naming.enabled && this.#updatesDns };

      this.#takesGlobalHosts ||= scope.takesGlobalHosts;
      this.#site.subnets.push({
        place: node.place,
        network,
        pools,
        clientSettings: this.#inForce(scope),
        naming,
        link: scope.link,
        interface: scope.interface,
      });
      for (const reservation of node.list('reservations')) this.#reservation(reservation, naming, network);
      if (scope.link) this.#relays.push(node);
      else this.#checkRelays(node, node.place);
      node.get('relay');
      this.#finish(node);
    }
  }

  /** Nameplate finds a relay's link by the subnet that its address is in. */
  #checkRelays(node: JsonNode, link: Place): void {
    const subnets = this.#site.subnets.filter((subnet) => (subnet.link ?? subnet.place) === link);
    for (const relay of [node, ...this.#relays.splice(0)].flatMap((each) => each.get('relay') ?? [])) {
      const addresses = [relay.text('ip-address') ?? [], namesIn(relay, 'ip-addresses')].flat();
      for (const address of addresses.filter(
        (each) =>
          isAddress(each) &&
          !/^(0\.0\.0\.0|::)$/.test(each) &&
          !subnets.some(({ network }) => networkContains(network, each)),
      ))
        this.#leaveOut(
          relay.place,
          `the relay ${address}`,
          'A relay is matched by the subnet that its address is in; create that subnet, and join the two with primary-subnet or link',
        );
    }
  }

  #reservation(node: JsonNode, { domain }: KeaNaming, network?: Network): void {
    const { place } = node;
    const written = [node.text('ip-address') ?? [], namesIn(node, 'ip-addresses')].flat();
    const addresses = written
      .filter((text) => text !== '0.0.0.0')
      .map((text) => at(place, () => parseAddress(text, this.#family)));
    const identity = identityOf(node);
    if (!(identity.mac ?? identity.clientId ?? (addresses.length > 0 && identity.circuitId)))
      return this.#leaveOut(
        place,
        ['reservation', ...addresses].join(' '),
        'A reservation goes by MAC address, client identifier, DUID or circuit',
      );
    const hostName = node.text('hostname');
    const settings = encapsulated(this.#settingsOf(node), this.#global.values);
    const sentName = hostName?.toLowerCase().replace(/\.$/, '');
    if (sentName && this.#family === 4 && !settings.values.has('send-host-name'))
      settings.values.set(
        'send-host-name',
        domain && !isSubdomain(`${sentName}.`, domain) && !hostName!.endsWith('.')
          ? `${sentName}.${bareName(domain)}`
          : sentName,
      );
    this.#site.hosts.push({
      place,
      addresses,
      ...identity,
      hostName,
      overridesName: true,
      network,
      clientSettings: settings,
    });
    this.#finish(node);
  }

  #finish(node: JsonNode): void {
    for (const { name, place } of node.unread())
      if (!UNREMARKABLE.test(name))
        this.#leaveOut(
          place,
          showKeyword(name),
          CAUSES.get(name) ?? 'Nameplate has no such setting',
          MINOR.test(name) ? 'minor' : undefined,
        );
  }
}

function takesGlobalHosts(node: JsonNode, outer: boolean): boolean {
  const mode = node.text('reservation-mode');
  node.flag('reservations-in-subnet');
  return node.flag('reservations-global') ?? (mode === undefined ? outer : mode === 'global');
}

function identityOf(node: JsonNode): Pick<ForeignHost, 'mac' | 'clientId' | 'circuitId'> {
  const hexOf = (text: string | undefined): string | undefined => {
    const quoted = /^'(.*)'$/s.exec(text ?? '');
    return quoted ? Buffer.from(quoted[1]).toString('hex') : text && at(node.place, () => parseIdentifier(text));
  };
  const mac = node.text('hw-address');
  return {
    mac: mac && at(node.place, () => parseMac(mac)),
    clientId: hexOf(node.text('client-id') ?? node.text('duid')),
    circuitId: hexOf(node.text('circuit-id')),
  };
}

function assignedClasses(server: JsonNode, family: Family): Map<string, Condition[]> {
  const subnets = [server, ...server.list('shared-networks')].flatMap((each) => each.list(`subnet${family}`));
  const pairs = [server, ...subnets]
    .flatMap((each) => each.list('reservations'))
    .flatMap((node) => namesIn(node, 'client-classes').map((name) => ({ name, node })));
  return new Map(
    Array.from(
      Map.groupBy(pairs, ({ name }) => name),
      ([name, all]) => [name, all.map(({ node }) => isHost(identityOf(node), family))],
    ),
  );
}
