import { namesCoveredBy } from '../../access/update-policy.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import { updatePolicyClass } from '../../config/classes/update-policy.ts';
import type { Given } from '../../config/object-class.ts';
import { parseRule } from '../../config/update-rule.ts';
import { type Name, isSubdomain } from '../../wire/dns/names.ts';
import type { ImportPlan } from '../plan.ts';
import { type Statement, find, settingOf } from '../readers/statements.ts';
import { type AccessList, type AccessLists, allowsAll } from './access-lists.ts';
import { notifySettings } from './notify.ts';
import { translateRules } from './update-rules.ts';

/** What every zone of a named.conf is read against. */
export interface NamedConfContext {
  plan: ImportPlan;
  lists: AccessLists;
  keys: Name[];
  serverLists: Statement[];
  /** The statements of `options`, then those of the view. */
  inherited: Statement[];
  /** Elements that match whoever BIND turned away before it looked at any zone. */
  strangers: string[];
}

export function zoneSettingsOf(enclosing: NamedConfContext, zone: Name, statement: Statement): Given {
  const { plan, lists, strangers } = enclosing;
  const own = statement.block!;
  const clauses = [...enclosing.inherited, ...own];
  const labelOf = (clause: Statement): string =>
    own.includes(clause) ? `${zone.slice(0, -1)}-${clause.keyword}` : clause.keyword;
  const [query, transfer, update] = ['allow-query', 'allow-transfer', 'allow-update'].map((keyword) => {
    const clause = find(clauses, keyword);
    return clause && { ...lists.ofClause(clause, labelOf(clause)), clause };
  });
  const isOpen = (list: AccessList | undefined): list is AccessList =>
    list !== undefined && list.elements.join() !== 'none';
  const without = (barred: string[], { elements }: AccessList): string =>
    [...barred.map((element) => `!${element}`), ...elements].join(',');
  // BIND refuses an update from whoever may not query the zone.
  const barredFromUpdates = (): string[] =>
    query && !allowsAll(query) ? [...strangers, lists.outside(query, labelOf(query.clause), query.clause)] : strangers;

  const given: Given = {};
  if (query || strangers.length > 0)
    given['query-acl'] = without(strangers, query ?? { elements: ['any'], isExact: true });
  if (isOpen(transfer)) given['xfer-acl'] = without(strangers, transfer);
  if (!transfer)
    plan.notes.add(
      'Zones with no allow-transfer refuse transfers here, though BIND before 9.20 let anyone copy them. Set xfer-acl for any secondaries.',
    );
  const policy = find(own, 'update-policy');
  const rules = policy ? translateRules(policy, zone, enclosing.keys, plan.leaveOut) : [];
  if (rules.length > 0) {
    const denials = barredFromUpdates().map((element) => `deny ${element.replace(/^key /, 'key=')} wildcard * *`);
    given['update-policy-list'] = plan.createNamed(
      updatePolicyClass,
      zone.slice(0, -1),
      { rules: [...denials, ...rules].join(';') },
      policy!,
    );
  } else if (!policy && isOpen(update)) given['update-acl'] = without(barredFromUpdates(), update);

  // What the zone leaves unset it would take from Nameplate's server.
  const server = plan.find(dnsClass, dnsClass.name)!;
  if ('xfer-acl' in server) given['xfer-acl'] ??= 'none';
  if (('update-acl' in server || 'update-policy-list' in server) && rules.length === 0) given['update-acl'] ??= 'none';

  // BIND does not scavenge, and what stays open to updates could be.
  if ((policy || isOpen(update)) && server['scvg-enabled'] === 'true') given['scvg-enabled'] = 'false';
  if (policy || isOpen(update))
    plan.notes.add(
      'BIND keeps a dynamic zone’s latest changes in a journal (.jnl), which is not read. Run "rndc sync -clean" just before the import, or "rndc freeze" to stop updates too.',
    );
  const notify = find(clauses, 'also-notify');
  const notifies = !/^(no|false|0)$/i.test(settingOf(clauses, 'notify') ?? '');
  if (notifies && !notify && isOpen(transfer))
    plan.notes.add(
      'BIND also notifies the servers in a zone’s NS records. Nameplate notifies only those in notify-list.',
    );
  return notifies && notify ? { ...given, ...notifySettings(plan, notify, enclosing.serverLists) } : given;
}

/** Which of the zone's names somebody may update. True stands for all of them. */
export function updatableIn(plan: ImportPlan, zone: Name, given: Partial<Given>): boolean | ((name: Name) => boolean) {
  const policy = given['update-policy-list'];
  if (policy === undefined) return (given['update-acl'] ?? 'none') !== 'none';
  const grants = plan
    .find(updatePolicyClass, policy)!
    .rules.split(';')
    .map((rule) => parseRule(rule.trim()))
    .filter(({ action }) => action === 'grant');
  if (
    grants.some(
      ({ keyword, value }) =>
        (keyword === 'self' && value === '*') || (/^(self|subdomain)$/.test(keyword) && isSubdomain(zone, value)),
    )
  )
    return true;
  const tests = grants.map((rule) => namesCoveredBy(rule, zone));
  return (name) => tests.some((covers) => covers(name));
}
