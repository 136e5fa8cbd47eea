import { UserError } from '../base/errors.ts';
import { compilePattern, patternMatches } from '../config/name-pattern.ts';
import { type UpdateRule, formatRule } from '../config/update-rule.ts';
import { type Name, ROOT, formatName, isSubdomain, parseOwner, relativeName } from '../wire/dns/names.ts';
import { RRType, typeName } from '../wire/dns/types.ts';
import { type Acl, type AclResolver, type Requester, describeRequester, evaluateAcl } from './acl.ts';
import { type OwnNameTest, ownNameTest, type Target, describeOwnName } from './own-name.ts';

/** A rule, made ready for one zone. */
export interface ZoneRule {
  /** `policy1 rule 0 "grant ..."`. */
  label: string;
  rule: UpdateRule;
  who: Acl;
  /** The name, for the keywords that take one. */
  name?: Name;
  covers(name: Name): boolean;
  /** For `self`: whether the sender may count the change as one to its own name. */
  isOwn?: OwnNameTest;
}

/** A name as an operator means it: relative to the zone, unless it ends in a dot or in the zone's own name. */
export function nameInZone(text: string, zone: Name): Name {
  if (text === '@') return zone;
  const absolute = parseOwner(text);
  return isSubdomain(absolute, zone) ? absolute : parseOwner(text, zone);
}

export function prepareRule(
  policy: string,
  index: number,
  rule: UpdateRule,
  zone: Name,
  resolver: AclResolver,
  isZone: (name: Name) => boolean,
): ZoneRule {
  const label = `${policy} rule ${index} "${formatRule(rule)}"`;
  // In a rule, negations alone mean everyone else; otherwise such a rule could never match.
  const everyoneElse = rule.who.every(({ negated }) => negated) ? [{ kind: 'any' as const, negated: false }] : [];
  const who = resolver.resolve([...rule.who, ...everyoneElse]);
  const name = rule.keyword === 'wildcard' ? undefined : nameOfRule(rule, zone);
  const isOwn = rule.keyword === 'self' && name !== undefined ? ownNameTest(name, isZone) : undefined;
  return { label, rule, who, name, covers: namesCoveredBy(rule, zone), isOwn };
}

export function namesCoveredBy(rule: UpdateRule, zone: Name): (owner: Name) => boolean {
  if (rule.keyword === 'wildcard') return wildcardTest(rule.value, zone);
  const name = nameOfRule(rule, zone);
  return (owner) => name !== undefined && (rule.keyword === 'name' ? owner === name : isSubdomain(owner, name));
}

function nameOfRule({ keyword, value }: UpdateRule, zone: Name): Name | undefined {
  return keyword === 'self' && (value === '*' || value === ROOT) ? zone : nameIfItFits(value, zone);
}

/** A policy serves many zones, and a long name may be too long for some of them. */
function nameIfItFits(text: string, zone: Name): Name | undefined {
  try {
    return nameInZone(text, zone);
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

function wildcardTest(pattern: string, zone: Name): (name: Name) => boolean {
  const dotted = pattern.endsWith('.') ? pattern : `${pattern}.`;
  const endsInZone = dotted.endsWith(zone) && /(^|[.*])$/.test(dotted.slice(0, -zone.length));
  if (dotted === pattern || endsInZone || zone === ROOT) {
    const steps = compilePattern(dotted);
    return (name) => patternMatches(steps, name);
  }
  const steps = compilePattern(pattern === '@' ? '' : pattern);
  return (name) => patternMatches(steps, name === zone ? '' : relativeName(name, zone));
}

function coversType({ types }: UpdateRule, type: number): boolean {
  const listed = types.filter((entry) => entry.type === type || entry.type === RRType.ANY);
  if (listed.some(({ negated }) => negated)) return false;
  return listed.length > 0 || types.every(({ negated }) => negated);
}

/** The rule that decides. With no type, the first grant for the name or the first denial of all its types. */
export function decidingRule(rules: ZoneRule[], requester: Requester, target: Target): ZoneRule | undefined {
  const { name, type } = target;
  const typeFits = (rule: UpdateRule): boolean =>
    type === undefined
      ? rule.action === 'grant' || rule.types.every((entry) => entry.type === RRType.ANY)
      : coversType(rule, type);
  return rules.find(
    (entry) =>
      typeFits(entry.rule) &&
      entry.covers(name) &&
      evaluateAcl(entry.who, requester).allowed &&
      (entry.isOwn?.(requester, target) ?? true),
  );
}

/** The grant that came nearest to matching, and what stood in its way. */
export function nearestRuleMiss(rules: ZoneRule[], requester: Requester, target: Target): string | undefined {
  const { name, type } = target;
  let best: { distance: number; text: string } | undefined;
  for (const entry of rules.filter(({ rule }) => rule.action === 'grant')) {
    const misses: [distance: number, text: string][] = [];
    if (!evaluateAcl(entry.who, requester).allowed) misses.push([1.2, `is not for ${describeRequester(requester)}`]);
    if (entry.name && entry.rule.keyword === 'name' && name !== entry.name && isSubdomain(name, entry.name)) {
      misses.push([1, `covers only ${formatName(entry.name)} itself ("subdomain" would cover the names below it)`]);
    } else if (!entry.covers(name)) misses.push([1.3, `does not cover the name ${formatName(name)}`]);
    else if (entry.isOwn?.(requester, target) === false)
      misses.push([1, describeOwnName(requester, entry.name!, target)]);
    if (type !== undefined && !coversType(entry.rule, type))
      misses.push([1.1, `does not cover ${typeName(type)} records`]);
    const distance = misses.reduce((sum, [part]) => sum + part, 0);
    const why = misses.map(([, text]) => text).join(', and ') || 'would allow it, but comes later';
    if (!best || distance < best.distance) best = { distance, text: `${entry.label} ${why}` };
  }
  return best?.text;
}
