import { isAddress, parseAddress } from '../../../base/ip.ts';
import { parseOwner } from '../../../wire/dns/names.ts';
import { type ClientSettings, clientSettings, overlay } from '../client-settings.ts';
import { type Condition, KNOWN, anyOf, isHost, allOf, not } from '../conditions.ts';
import { type DhcpSite, type Pool, type ForeignSubnet, emptySite } from '../dhcp-site.ts';
import { HostNames } from '../host-names.ts';
import { readKeyStatement } from '../keys.ts';
import { type LeaveOut, SourceFiles, errorAt, at } from '../source.ts';
import { type Statement, StatementReader, find, lowerWords, declarationOf, settingOf } from '../statements.ts';
import { networkOfSubnet, poolOfRange } from './addresses.ts';
import { BlockReader } from './blocks.ts';
import { DhcpdClasses } from './classes.ts';
import { asConfigured, type Enclosure, readHost } from './hosts.ts';
import { defaultParameters, settingsFor, namingOf, describe } from './parameters.ts';
import { valuesOf } from './values.ts';

const DECLARATION = /^(subnet6?|shared-network|group|host|pool6?|range6?|prefix6|key|zone|class|subclass)$/;
const POOL_PERMIT = /^(allow|deny) (members of .*|after .*|(.* )?clients|(un)?known-clients)$/;

/** `made` holds the hosts and subclasses that OMAPI made. */
export function readDhcpdConf(
  statements: Statement[],
  made: Statement[],
  names: HostNames,
  leaveOut: LeaveOut,
): DhcpSite {
  const replaced = new Set(made.filter(({ keyword }) => keyword === 'host').map(({ words }) => words.at(1)?.text));
  return new ConfReader(names, replaced, leaveOut).read(statements, made);
}

export function statementsOfConf(files: SourceFiles, path: string): Statement[] {
  const statements = new StatementReader(files, path, 'dhcpd').all();
  if (statements.length === 0) throw errorAt({ file: path }, 'It has no statements; is it a dhcpd.conf?');
  const lease = statements.find(({ keyword }) => keyword === 'lease');
  if (lease) throw errorAt(lease, 'This is a lease file; give dhcpd.conf first and dhcpd.leases second');
  return statements;
}

/** A range, until the classes and the subnets are all known. */
interface DeclaredRange {
  statement: Statement;
  pool: Pool;
  /** The last subnet before it. */
  subnet?: ForeignSubnet;
  own: ClientSettings;
  permits: Statement[];
  servesBootp: boolean;
}

class ConfReader {
  readonly #site = emptySite('dhcpd');
  readonly #blocks: BlockReader;
  readonly #classes: DhcpdClasses;
  readonly #ranges: DeclaredRange[] = [];
  readonly #forKnownOnly = new Set<ForeignSubnet>();
  readonly #replaced: Set<string | undefined>;
  readonly #leaveOut: LeaveOut;
  /** Hosts and classes that stand inside a subnet, and so take its settings with them. */
  readonly #nested: Statement[] = [];

  constructor(names: HostNames, replaced: Set<string | undefined>, leaveOut: LeaveOut) {
    this.#blocks = new BlockReader(names, leaveOut);
    this.#classes = new DhcpdClasses(this.#blocks, leaveOut);
    this.#replaced = replaced;
    this.#leaveOut = leaveOut;
  }

  read(statements: Statement[], made: Statement[]): DhcpSite {
    const site = this.#site;
    const { parameters } = this.#blocks.read(statements.filter(isParameter), defaultParameters());
    const top = { parameters, ofGroups: clientSettings() };
    site.clientSettings = {
      4: settingsFor(4, parameters.clientSettings),
      6: settingsFor(6, parameters.clientSettings),
    };
    this.#declarations(statements, top);
    this.#replaced.clear();
    this.#declarations(made.filter(({ block = [] }) => !find(block, 'deleted')).map(asConfigured), top);

    const { classes, settings: ofClasses, membersOf } = this.#classes.finish();
    const isOneLink = new Set(site.subnets.map((subnet) => subnet.link ?? subnet)).size === 1;
    if (!isOneLink && this.#nested.length > 0)
      this.#leaveOut(
        this.#nested[0],
        'the subnet’s settings for the hosts and classes that stand inside it',
        'dhcpd sent them on other networks too, router and all; here each network gives its own',
      );
    for (const range of this.#ranges) {
      const home = this.#homeOf(range);
      const { family } = home.network;
      // Away from its fixed address, a host is not known for this purpose.
      const known = (): Condition =>
        isOneLink
          ? KNOWN
          : anyOf(site.hosts.filter(({ addresses }) => addresses.length === 0).map((host) => isHost(host, family)));
      const clients = allOf([
        permitted(range.permits, membersOf, this.#leaveOut),
        !this.#forKnownOnly.has(home) || known(),
      ]);
      home.pools.push({
        ...range.pool,
        clients,
        clientSettings: settingsFor(family, overlay(overlay(home.clientSettings, range.own), ofClasses)),
      });
    }
    for (const subnet of site.subnets) {
      subnet.clientSettings = settingsFor(subnet.network.family, overlay(subnet.clientSettings, ofClasses));
      const pools = new Set(subnet.pools.map(({ place }) => place));
      if (
        subnet.clientSettings.values.get('bootp') !== 'false' &&
        this.#ranges.some(({ servesBootp, statement }) => servesBootp && pools.has(statement))
      )
        subnet.clientSettings = overlay(subnet.clientSettings, clientSettings([['dynamic-bootp', 'true']]));
    }
    return { ...site, classes };
  }

  /** A pool may stand in a shared network, outside the subnet that it belongs to. */
  #homeOf({ statement, pool, subnet }: DeclaredRange): ForeignSubnet {
    const family = statement.keyword === 'range' ? 4 : 6;
    const holds = ({ network }: ForeignSubnet): boolean =>
      network.family === family && pool.first >= network.first && pool.last <= network.last;
    const home = pool.delegates === undefined ? this.#site.subnets.find(holds) : subnet;
    if (home?.network.family === family) return home;
    throw errorAt(
      statement,
      pool.delegates === undefined ? 'The range is not inside any subnet' : 'prefix6 belongs in a subnet6',
    );
  }

  #declarations(block: Statement[], enclosing: Enclosure, inSubnet = false): void {
    for (const statement of block.filter((each) => !isParameter(each))) {
      const { keyword } = statement;
      if (keyword === 'key') this.#site.keys.push(...[readKeyStatement(statement, this.#leaveOut) ?? []].flat());
      else if (keyword === 'zone') this.#zone(statement);
      else if (keyword === 'host') this.#host(statement, enclosing, inSubnet);
      else if (keyword === 'subclass') this.#classes.readSubclass(statement, enclosing.parameters);
      else if (/^(range|prefix)/.test(keyword))
        this.#range(statement, {
          own: clientSettings(),
          permits: [],
          servesBootp: lowerWords(statement).includes('dynamic-bootp'),
        });
      else if (!statement.block) throw errorAt(statement, `A "{" is missing after ${keyword}`);
      else if (keyword === 'class') {
        this.#classes.readClass(statement, enclosing.parameters);
        if (inSubnet) this.#nested.push(statement);
      } else if (keyword.startsWith('pool')) this.#pool(statement, statement.block, enclosing);
      else this.#enclosure(statement, statement.block, enclosing, inSubnet);
    }
  }

  #enclosure(statement: Statement, block: Statement[], enclosing: Enclosure, inSubnet: boolean): void {
    const { keyword } = statement;
    const { own, parameters } = this.#blocks.read(block.filter(isParameter), enclosing.parameters);
    const link = keyword === 'shared-network' ? statement : enclosing.link;
    if (keyword.startsWith('subnet')) {
      const [network, naming] = at(statement, () => [networkOfSubnet(statement), namingOf(parameters)] as const);
      const subnet = { place: statement, network, pools: [], clientSettings: parameters.clientSettings, naming, link };
      this.#site.subnets.push(subnet);
      if (parameters.deniesUnknown) this.#forKnownOnly.add(subnet);
    }
    // What a group around the subnets sets is theirs already, and they may override it.
    const ofGroups =
      keyword === 'group' && !block.some((each) => /^(subnet|shared)/.test(each.keyword))
        ? overlay(enclosing.ofGroups, own)
        : clientSettings();
    this.#declarations(block, { parameters, ofGroups, link }, inSubnet || keyword.startsWith('subnet'));
  }

  #pool(statement: Statement, block: Statement[], enclosing: Enclosure): void {
    const permits = block.filter((each) => POOL_PERMIT.test(lowerWords(each).join(' ')));
    const own = this.#blocks.readSettings(
      statement,
      block.filter((each) => isParameter(each) && !permits.includes(each)),
      enclosing.parameters,
    );
    // Unlike a bare range, a pool serves BOOTP clients unless it says otherwise.
    const servesBootp = !permits.some((each) => lowerWords(each).join(' ').startsWith('deny dynamic'));
    const isRange = ({ keyword }: Statement): boolean => /^(range6?|prefix6)$/.test(keyword);
    for (const range of block.filter(isRange)) this.#range(range, { own, permits, servesBootp });
    this.#declarations(
      block.filter((each) => !isRange(each)),
      enclosing,
      true,
    );
  }

  #range(statement: Statement, terms: Pick<DeclaredRange, 'own' | 'permits' | 'servesBootp'>): void {
    const pool = at(statement, () => poolOfRange(statement));
    if (pool) this.#ranges.push({ statement, pool, subnet: this.#site.subnets.at(-1), ...terms });
    else
      this.#leaveOut(
        statement,
        lowerWords(statement).join(' '),
        'Temporary addresses come from the prefix’s ordinary range',
      );
  }

  #host(statement: Statement, enclosing: Enclosure, inSubnet: boolean): void {
    const host = this.#replaced.has(statement.words.at(1)?.text)
      ? undefined
      : readHost(statement, enclosing, this.#blocks, this.#leaveOut);
    if (host) this.#site.hosts.push(host);
    if (inSubnet && host?.addresses.length === 0) this.#nested.push(statement);
  }

  #zone(statement: Statement): void {
    const { name, block } = declarationOf(statement);
    const servers = ['primary', 'primary6', 'secondary', 'secondary6'].flatMap((keyword) => {
      const setting = find(block, keyword);
      const written = setting ? valuesOf(setting).map(({ text }) => text.replace(/^localhost$/i, '127.0.0.1')) : [];
      if (!written.every(isAddress))
        this.#leaveOut(
          setting!,
          `${keyword} of the zone ${name}`,
          'It is a name; give the DNS update configuration an address',
        );
      return written.filter(isAddress).map((address) => ({ address: parseAddress(address), port: 53 }));
    });
    const key = settingOf(block, 'key');
    at(statement, () => this.#site.zones.push({ name: parseOwner(name), servers, key: key && parseOwner(key) }));
  }
}

function isParameter({ keyword }: Statement): boolean {
  return !DECLARATION.test(keyword);
}

/** A client must match none of a pool's denials, and one of its permits if it has any. */
function permitted(permits: Statement[], membersOf: (name: string) => Condition, leaveOut: LeaveOut): Condition {
  const clientsOf = (permit: Statement): Condition => {
    const whom = lowerWords(permit)[1];
    if (whom === 'members') return membersOf(permit.words[3].text);
    if (whom === 'after')
      leaveOut(permit, describe(permit), 'Nameplate has no permits by time, and takes the time as passed');
    if (/^(un)?known/.test(whom)) return whom.startsWith('un') ? not(KNOWN) : KNOWN;
    return /^(all|unauthenticated|after)$/.test(whom);
  };
  const [allowed, denied] = ['allow', 'deny'].map((verb) =>
    permits.filter(({ keyword }) => keyword === verb).map(clientsOf),
  );
  const isAnyone = allowed.length === 0 || (allowed.includes(KNOWN) && allowed.some((each) => not(each) === KNOWN));
  return allOf([isAnyone || anyOf(allowed), ...denied.map(not)]);
}
