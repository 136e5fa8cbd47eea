import { bareName } from '../../base/prose.ts';
import { aclClass } from '../../config/classes/acl.ts';
import { dnsClass } from '../../config/classes/dns.ts';
import { keyClass } from '../../config/classes/key.ts';
import { updatePolicyClass } from '../../config/classes/update-policy.ts';
import { formatElement } from '../../config/match-list.ts';
import { formatRule, parseRule } from '../../config/update-rule.ts';
import type { Choices, SetupField } from '../answers.ts';
import { CONTROLLERS, ruleOf, serviceZonesOf, realmOfDomain, MEMBERS } from '../conventions.ts';
import type { ExistingConfig } from '../existing.ts';
import { extended, type PlanBuilder, ifDifferent } from './plan-builder.ts';

/** A key that exists is left as it is, since other servers may hold its secret. */
export function planKey(draft: PlanBuilder, { key, start }: Choices, { config }: ExistingConfig): void {
  if (start === 'active-directory' || config.get(keyClass, key.name)) return;
  const making = key.secret ? ['create', key.secret.toString('base64')] : ['generate'];
  draft.add('key', 'key', bareName(key.name), ...making, `algorithm=${key.algorithm}`);
}

/** The ACLs, and the update policies that say what their members may write. */
export function planAccess(draft: PlanBuilder, choices: Choices, existing: ExistingConfig): void {
  const { dns, key, policy, windows } = choices;
  if (!dns) return;
  const members = [...dns.alsoUpdate.map(formatElement), `key ${key.name}`];
  planAcl(draft, existing, 'also-update', dns.acl, members);
  planPolicy(draft, existing, 'policy', policy, [ruleOf(policy, dns.acl)]);
  if (!windows) return;
  const realm = realmOfDomain(windows.domain);
  const accounts = windows.names.map((name) => `principal=${name.toUpperCase()}$@${realm}`);
  planAcl(draft, existing, 'controllers', CONTROLLERS, choices.keytab ? accounts : windows.controllers);
  if (choices.keytab) {
    planPolicy(draft, existing, 'secure-updates', MEMBERS, [
      // Any user of a domain may make a machine account, and clients look for their proxy at these names.
      ...['wpad', 'isatap', 'localhost'].map((name) => `deny principal=*@${realm} name ${name} *`),
      `grant principal=*@${realm} self ${windows.domain} A,AAAA`,
      `grant principal=*@${realm} self arpa. PTR`,
    ]);
    draft.set('keytab', ['dns'], { keytab: ifDifferent(existing.config.settings(dnsClass).keytab, choices.keytab) });
  }
  const forward =
    choices.start === 'windows-shared'
      ? [`name ${windows.domain} A,AAAA`, ...serviceZonesOf(windows.domain).map((zone) => `subdomain ${zone} *`)]
      : [`subdomain ${windows.domain} *`];
  const rules = [...forward, 'subdomain in-addr.arpa. PTR'].map((what) => `grant ${CONTROLLERS} ${what}`);
  planPolicy(draft, existing, 'controllers', CONTROLLERS, rules);
}

function planAcl(
  draft: PlanBuilder,
  { config }: ExistingConfig,
  field: SetupField,
  name: string,
  members: string[],
): void {
  const present = config.get(aclClass, name)?.values['match-list'].map(formatElement);
  if (!present) return draft.add(field, 'acl', name, 'create', [...new Set(members)].join(','));
  draft.set(field, ['acl', name], { 'match-list': extended(present, members) });
  const kept = present.filter((element) => !members.includes(element));
  if (kept.length > 0)
    draft.note(field, `The ACL ${name} keeps ${kept.join(', ')}. Set-up only adds; edit the ACL to take anyone out.`);
}

function planPolicy(
  draft: PlanBuilder,
  { config }: ExistingConfig,
  field: SetupField,
  name: string,
  rules: string[],
): void {
  const present = config.get(updatePolicyClass, name)?.values.rules.map(formatRule);
  if (!present) draft.add(field, 'update-policy', name, 'create');
  for (const rule of rules.filter((each) => !present?.includes(formatRule(parseRule(each)))))
    draft.add(field, 'update-policy', name, 'rules', 'add', rule);
}
