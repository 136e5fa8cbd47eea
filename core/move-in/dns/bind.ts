import { basename } from 'node:path';
import type { Call } from '../../command/command.ts';
import { askingAtOnce } from '../../command/needed-files.ts';
import { zoneClass } from '../../config/classes/zone.ts';
import { flag, parseValue, plainDomainName } from '../../config/value-types.ts';
import type { DnsParts } from '../../dns/dns-parts.ts';
import { type Name, parseOwner } from '../../wire/dns/names.ts';
import { readZoneFile, surveyZoneFile } from '../../wire/dns/zone-file.ts';
import { ImportPlan } from '../plan.ts';
import { readKeyStatement } from '../readers/keys.ts';
import { type SourceFiles, at, errorAt, orLeaveOut, showKeyword } from '../readers/source.ts';
import { type Statement, StatementReader, declarationOf, find, lowerWords, settingOf } from '../readers/statements.ts';
import { AccessLists, allowsAll } from './access-lists.ts';
import { readingAsBind } from './bind-zone-file.ts';
import { planKeytab } from './keytab.ts';
import { planRecursion } from './recursion.ts';
import { chooseView, clientsOfView } from './views.ts';
import { UNSIGNED, ZoneImport } from './zone-import.ts';
import { type NamedConfContext, zoneSettingsOf, updatableIn } from './zone-settings.ts';

const SERVER_LIST = /^(primaries|masters|remote-servers)$/;
const CARRIED =
  /^(options|view|zone|key|acl|directory|blackhole|match-(clients|destinations|recursive-only)|type|file|masterfile-format|allow-(query|query-on|transfer|update)|update-policy|tkey-gssapi-keytab|notify|also-notify|recursion|forward|forwarders|allow-(recursion|query-cache))$/;
/** These change nothing in an answer that a client would notice. */
const MINOR =
  /^(logging|controls|statistics-.*|.*-file|session-key.*|managed-keys.*|bindkeys-file|version|hostname|server-id|querylog|zone-statistics|auth-nxdomain|dnssec-(enable|lookaside)|check-.*|max-.*|.*-clients|cleaning-interval|minimal-responses|journal|ixfr-.*|empty-zones-enable|trust(ed-keys|-anchors)|(query|transfer|notify)-source.*|key-directory|serial-update-method)$/;

const CAUSES: [RegExp, string][] = [
  [/^listen-on/, 'Choose the addresses with "dns set listen=" once BIND has stopped'],
  [/^dnssec-validation$/, 'Nameplate does not validate DNSSEC; forward to a resolver that does'],
  [/^(dnssec-policy|auto-dnssec|inline-signing)$/, UNSIGNED],
  [
    /^tkey-(gssapi-credential|domain)$/,
    'Nameplate accepts tickets for every key in its keytab, which "dns set keytab=" chooses',
  ],
];

/** The zones that Debian and Red Hat ship, by name and by file. */
const STOCK_ZONE = /^(localhost(\.localdomain)?|(0|127|255)\.in-addr\.arpa)\.$/;
const STOCK = 'It is one of the stock zones that come with BIND';
const STOCK_FILE = /^(db\.empty|named\.(empty|localhost|loopback))$/;

export async function planBind(
  dns: DnsParts,
  { args: [path], options }: Call,
  files: SourceFiles,
): Promise<ImportPlan> {
  const plan = new ImportPlan(dns.config);
  const { top, folder } = await askingAtOnce(files.read, (read) => {
    const reader = new StatementReader(files.through(read), path, 'named');
    return { top: reader.all(), folder: reader.folder };
  });
  if (!top.some(({ keyword }) => /^(options|view|zone|key|acl)$/.test(keyword)))
    throw errorAt({ file: path }, 'It has no options, zone, key or ACL; is it a named.conf?');
  const views = top.filter(({ keyword }) => keyword === 'view');
  const view = chooseView(plan, views, options.view);
  const inherited = [...(find(top, 'options')?.block ?? []), ...(view?.block ?? [])];
  const statements = [...top, ...inherited];
  const ofKind = (kind: string): Statement[] => statements.filter(({ keyword }) => keyword === kind);
  reportOthers(plan, statements);

  const keys = planKeys(plan, statements);
  const lists = new AccessLists(plan, ofKind('acl'));
  const strangers: string[] = [];
  const blackhole = find(inherited, 'blackhole');
  if (blackhole) {
    const list = lists.ofClause(blackhole, 'blackhole');
    strangers.push(list.isExact ? lists.nest(list, 'blackhole', blackhole) : 'any');
  }
  const clients = view && clientsOfView(plan, lists, views, view);
  if (clients && !allowsAll(clients)) strangers.push(lists.outside(clients, `view-${declarationOf(view).name}`, view));
  const serverLists = top.filter(({ keyword }) => SERVER_LIST.test(keyword));
  const enclosing: NamedConfContext = { plan, lists, keys, serverLists, inherited, strangers };

  const forwardZones: { name: Name; block: Statement[] }[] = [];
  const carried = ofKind('zone').flatMap((place) => {
    const { name: written, block } = declarationOf(place);
    const name = at(place, () => parseOwner(written));
    if (settingOf(block, 'type')?.toLowerCase() === 'forward' && find(block, 'forwarders')?.block?.length) {
      forwardZones.push({ name, block });
      return [];
    }
    const obstacle = obstacleTo(plan, name, place, inherited);
    if (obstacle) {
      plan.leaveOut(place, `zone ${name}`, obstacle, obstacle === STOCK ? 'minor' : undefined);
      return [];
    }
    reportOthers(plan, block, ` of ${name}`);
    const from = files.locate(settingOf(block, 'file')!, folder, place);
    return { place, name, from, given: zoneSettingsOf(narrowed(enclosing, block), name, place) };
  });
  await askingAtOnce(files.read, async (read) => {
    for (const { place, name, from } of carried)
      await surveyZoneFile(from, { origin: name, read: readingAsBind(read, files, folder, place) });
  });

  planKeytab(plan, inherited, files, folder);
  planRecursion(enclosing, forwardZones, path);
  const zones = new ZoneImport(dns, plan, parseValue(flag, options.protect ?? 'true'));
  for (const zone of carried) {
    const read = readingAsBind(files.read, files, folder, zone.place);
    await zones.add({
      ...zone,
      isUpdatable: updatableIn(plan, zone.name, zone.given),
      records: () => readZoneFile(zone.from, { origin: zone.name, read }),
    });
  }
  zones.openLeasedNames();
  return plan;
}

/** Nameplate cannot answer on some of its addresses only, so such a zone starts closed. */
function narrowed(enclosing: NamedConfContext, block: Statement[]): NamedConfContext {
  const clause = find([...enclosing.inherited, ...block], 'allow-query-on');
  if (!clause || allowsAll(enclosing.lists.ofClause(clause, clause.keyword))) return enclosing;
  enclosing.plan.leaveOut(
    clause,
    clause.keyword,
    'Nameplate matches only by client, so the zones under it allow nobody until their ACLs are set',
  );
  return { ...enclosing, strangers: ['any'] };
}

function planKeys(plan: ImportPlan, statements: Statement[]): Name[] {
  const mentions = (block: Statement[], name: string): boolean =>
    block.some(
      (each) => lowerWords(each).some((word) => word.replace(/\.$/, '') === name) || mentions(each.block ?? [], name),
    );
  const users = statements.filter(({ keyword }) => !/^(key|controls|view)$/.test(keyword));
  return statements.flatMap((statement) => {
    const key = statement.keyword === 'key' ? readKeyStatement(statement, plan.leaveOut) : undefined;
    if (!key || !orLeaveOut(plan.leaveOut, statement, `key ${key.name}`, () => parseValue(plainDomainName, key.name)))
      return [];
    if (key.name === 'rndc-key.' && !mentions(users, 'rndc-key')) {
      plan.leaveOut(statement, `key ${key.name}`, 'Only rndc uses it', 'minor');
      return [];
    }
    plan.createKey(key);
    return key.name;
  });
}

function obstacleTo(plan: ImportPlan, name: Name, zone: Statement, inherited: Statement[]): string | undefined {
  const block = zone.block!;
  const [type, file] = [settingOf(block, 'type')?.toLowerCase(), settingOf(block, 'file')];
  const byTransfer = `"import axfr ${name} SERVER" copies it from a running server`;
  if (find(block, 'in-view')) return 'It belongs to another view';
  if (type === undefined) throw errorAt(zone, 'The zone has no type');
  if (type === 'hint' || STOCK_ZONE.test(name) || STOCK_FILE.test(basename(file ?? ''))) return STOCK;
  if ((lowerWords(zone).at(2) ?? 'in') !== 'in') return 'Nameplate serves only the class IN';
  if (type === 'slave' || type === 'secondary') return `It is a secondary zone; ${byTransfer}`;
  if (type !== 'master' && type !== 'primary')
    return `Its type is ${showKeyword(type)}, and only primary zones and forward zones with forwarders are carried over`;
  if (
    file === undefined ||
    (settingOf([...inherited, ...block], 'masterfile-format') ?? 'text').toLowerCase() !== 'text'
  )
    return `It is not in a text file; ${byTransfer}`;
  if (!plainDomainName.schema.safeParse(name).success)
    return 'Its name has characters that a zone’s name cannot have here';
  return (
    plan.find(zoneClass, name) &&
    'Nameplate has this zone already, and keeps it as it is; delete it first to take BIND’s'
  );
}

function reportOthers(plan: ImportPlan, statements: Statement[], suffix = ''): void {
  for (const statement of statements) {
    const { keyword } = statement;
    if (CARRIED.test(keyword) || SERVER_LIST.test(keyword)) continue;
    const why = CAUSES.find(([pattern]) => pattern.test(keyword))?.[1] ?? 'Nameplate has no such setting';
    const isOff = keyword === 'dnssec-validation' && lowerWords(statement)[1] === 'no';
    plan.leaveOut(statement, showKeyword(keyword) + suffix, why, MINOR.test(keyword) || isOff ? 'minor' : undefined);
  }
}
