import { type Endpoint, formatEndpoint } from '../base/ip.ts';
import { aclClass } from '../config/classes/acl.ts';
import { dnsClass } from '../config/classes/dns.ts';
import { type Secondary, catalogZoneOf, secondariesOf } from '../config/classes/secondary.ts';
import { updatePolicyClass } from '../config/classes/update-policy.ts';
import { type ZoneSettings, zoneClass } from '../config/classes/zone.ts';
import type { Config } from '../config/config.ts';
import type { MatchElement } from '../config/match-list.ts';
import type { ConfigObject } from '../config/object-class.ts';
import type { LogFields } from '../store/log.ts';
import type { Name } from '../wire/dns/names.ts';
import { type Acl, type AclResolver, type Requester, describeRequester, evaluateAcl, nearestAclMiss } from './acl.ts';
import type { Target } from './own-name.ts';
import { type Remedy, aclRemedy, describeRemedies, elementFor } from './remedies.ts';
import { type ZoneRule, decidingRule, nearestRuleMiss, prepareRule } from './update-policy.ts';

/** A decision with its cause. The log and `explain` both print this. */
export interface Verdict {
  allowed: boolean;
  /** The rule, attribute or protection that decided. */
  rule: string;
  nearestMiss?: string;
  /** What would give the sender what it asked for, in order. */
  remedies?: Remedy[];
}

export function describeVerdict({ rule, nearestMiss, remedies }: Verdict): string {
  return withRemedies(nearestMiss ? `${rule}. Nearest miss: ${nearestMiss}` : rule, remedies);
}

export function withRemedies(reason: string, remedies: Remedy[] = []): string {
  return remedies.length > 0 ? `${reason.replace(/\.$/, '')}. Remedy: ${describeRemedies(remedies)}` : reason;
}

/** A verdict as a log entry's fields. `commands` has one on each line. */
export function verdictFields({ rule, nearestMiss, remedies = [] }: Partial<Verdict>): LogFields {
  const remedy = remedies.map(({ advice }) => advice).join(' ');
  const commands = remedies.flatMap(({ command }) => command ?? []).join('\n');
  return { rule, nearestMiss, remedy: remedy || undefined, commands: commands || undefined };
}

/** An ACL and the attribute that it came from. */
export interface PlacedAcl {
  acl: Acl;
  place: string;
}

export function checkAcl({ acl, place }: PlacedAcl, requester: Requester): Verdict {
  const { allowed, entry } = evaluateAcl(acl, requester);
  if (allowed) return { allowed, rule: `"${entry!.text}" in ${place} allows it` };
  const rule = entry
    ? `"${entry.text}" in ${place} denies it`
    : `nothing in ${place} matches ${describeRequester(requester)}`;
  return { allowed, rule, nearestMiss: nearestAclMiss(acl, requester) };
}

/** A server that is sent NOTIFY. */
export interface Notified extends Endpoint {
  key?: Name;
  /** It learns of zones from the catalog, and so knows nothing of a new one at first. */
  followsCatalog?: true;
}

/** Who may query, transfer and update one zone, for one state of the configuration. */
export class ZoneAccess {
  readonly settings: ZoneSettings;
  /** Absent when anyone may query. */
  readonly queryAcl: PlacedAcl | undefined;
  readonly notified: Notified[];
  readonly updatesNsAndSoa: boolean;
  readonly #config: Config;
  readonly #zone: Name;
  readonly #secondaries: Secondary[];
  readonly #transferAcl: PlacedAcl | undefined;
  readonly #updateAcl: PlacedAcl | undefined;
  readonly #rules: ZoneRule[] | undefined;
  readonly #policies: string;

  constructor(config: Config, resolver: AclResolver, zone: Name) {
    const object = config.get(zoneClass, zone)!;
    const inheritance: ConfigObject[] = [object, ...zoneClass.inheritsFrom!(object, config)];
    const placed = (key: 'query-acl' | 'xfer-acl' | 'update-acl'): PlacedAcl | undefined => {
      if (!this.settings[key]) return undefined;
      const holder = inheritance.find(({ given }) => key in given)!;
      const server: ConfigObject = config.require(dnsClass, 'dns');
      const owner =
        holder === server ? 'the DNS server' : `${holder === object ? 'zone' : 'zone template'} ${holder.name}`;
      return { acl: resolver.resolve(this.settings[key]), place: `the ${key} of ${owner}` };
    };
    this.#config = config;
    this.#zone = zone;
    this.settings = config.effective(zoneClass, object);
    this.updatesNsAndSoa = this.settings['update-ns-and-soa'] && zone !== catalogZoneOf(config);
    this.#secondaries = secondariesOf(config, zone);
    const notified: Notified[] = [
      ...(this.settings['notify-list'] ?? []).map((endpoint) => ({ ...endpoint, key: this.settings['notify-key'] })),
      ...this.#secondaries.map(({ values }) => ({ ...values.address, key: values.key, followsCatalog: true as const })),
    ];
    this.notified = [...new Map(notified.map((each) => [formatEndpoint(each), each])).values()];
    this.queryAcl = placed('query-acl');
    this.#transferAcl = placed('xfer-acl');
    this.#updateAcl = placed('update-acl');
    const policies = this.#updateAcl ? undefined : this.settings['update-policy-list'];
    this.#policies = policies?.join(', ') ?? '';
    this.#rules = policies?.flatMap((policy) =>
      config
        .get(updatePolicyClass, policy)!
        .values.rules.map((rule, index) =>
          prepareRule(policy, index, rule, zone, resolver, (name) => config.get(zoneClass, name) !== undefined),
        ),
    );
  }

  mayQuery(requester: Requester): Verdict {
    return this.queryAcl
      ? this.#remedied(checkAcl(this.queryAcl, requester), 'query-acl', requester)
      : { allowed: true, rule: 'no query-acl is set, so anyone may query' };
  }

  /** A secondary needs no place in the xfer-acl, though a "!" there still turns it away. */
  mayTransfer(requester: Requester): Verdict {
    const secondary = this.#secondaries.find(({ values: { key, address } }) =>
      key === undefined ? address.address === requester.address : key === requester.key,
    );
    if (secondary && !(this.#transferAcl && evaluateAcl(this.#transferAcl.acl, requester).entry))
      return { allowed: true, rule: `it is the secondary ${secondary.name}` };
    const who = this.#secondaries.length > 0 ? 'only its secondaries' : 'nobody';
    const verdict = this.#transferAcl
      ? checkAcl(this.#transferAcl, requester)
      : { allowed: false, rule: `zone ${this.#zone} has no xfer-acl, so ${who} may transfer it` };
    return this.#remedied(verdict, 'xfer-acl', requester);
  }

  #remedied(verdict: Verdict, attribute: 'query-acl' | 'xfer-acl', requester: Requester): Verdict {
    if (verdict.allowed) return verdict;
    return { ...verdict, remedies: [aclRemedy(this.#config, this.#zone, attribute, elementFor(requester))] };
  }

  /** Whether its rules or its update-acl name a principal, themselves or through an ACL. */
  get namesPrincipals(): boolean {
    const seen = new Set<string>();
    const hasOne = (elements: MatchElement[] = []): boolean =>
      elements.some((element) => {
        if (element.kind !== 'acl' || seen.has(element.name)) return element.kind === 'principal';
        seen.add(element.name);
        return hasOne(this.#config.get(aclClass, element.name)?.values['match-list']);
      });
    return hasOne(this.settings['update-acl'] ?? this.#rules?.flatMap(({ rule }) => rule.who));
  }

  /** Whether the verdict on an update can differ between names and types. */
  get decidesByRecord(): boolean {
    return this.#rules !== undefined;
  }

  /** Whether the requester may update anything at all, which is what sending prerequisites alone takes. */
  mayUpdateSomething(requester: Requester): Verdict {
    if (this.#updateAcl) return checkAcl(this.#updateAcl, requester);
    if (!this.#rules) {
      return {
        allowed: false,
        rule: `zone ${this.#zone} has neither update-acl nor update-policy-list, so nobody may update it`,
      };
    }
    const grant = this.#rules.find(({ rule, who }) => rule.action === 'grant' && evaluateAcl(who, requester).allowed);
    return {
      allowed: grant !== undefined,
      rule: grant?.label ?? `no rule in ${this.#policies} grants ${describeRequester(requester)} anything`,
    };
  }

  /** With no type: whether any type at the name may be updated. */
  mayUpdate(requester: Requester, name: Name, type: number | undefined, pointers?: Target['pointers']): Verdict {
    if (!this.#rules) return this.mayUpdateSomething(requester);
    const deciding = decidingRule(this.#rules, requester, { name, type, pointers });
    if (deciding?.rule.action === 'grant') return { allowed: true, rule: deciding.label };
    return {
      allowed: false,
      rule: deciding?.label ?? `no rule in ${this.#policies} matches, so the implicit "deny any wildcard * *" applies`,
      nearestMiss: nearestRuleMiss(this.#rules, requester, { name, type, pointers }),
    };
  }
}
