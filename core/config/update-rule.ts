import { UserError, quote } from '../base/errors.ts';
import { parseName } from '../wire/dns/names.ts';
import { RRType, isMetaType, parseType, typeName } from '../wire/dns/types.ts';
import { type MatchElement, matchList } from './match-list.ts';
import { compilePattern } from './name-pattern.ts';
import { type ValueType, parseValue, textual } from './value-types.ts';

const KEYWORDS = ['name', 'subdomain', 'wildcard', 'self'] as const;
const SYNTAX = 'grant|deny ACL name|subdomain|wildcard|self VALUE TYPES';
const LONGEST_VALUE = 1024;

export interface UpdateRule {
  action: 'grant' | 'deny';
  who: MatchElement[];
  keyword: (typeof KEYWORDS)[number];
  /** A name or a pattern, as written but in lower case. */
  value: string;
  /** ANY stands for `*`. */
  types: { negated: boolean; type: number }[];
}

export function parseRule(written: string): UpdateRule {
  const words = written
    .split(',')
    .map((part) => part.trim())
    .join(',')
    .split(/\s+/);
  const action = words[0].toLowerCase();
  const keyword = KEYWORDS.find((known) => known === words.at(-3)?.toLowerCase());
  if (action !== 'grant' && action !== 'deny')
    throw new UserError(`the rule ${quote(written)} must start with grant or deny`);
  if (words.length < 5 || !keyword) throw new UserError(`the rule ${quote(written)} must read ${SYNTAX}`);
  const value = words.at(-2)!.toLowerCase();
  if (!/^[!-:<-~]+$/.test(value) || value.length > LONGEST_VALUE)
    throw new UserError(`${quote(value)} is not a name or pattern`);
  if (keyword === 'wildcard') compilePattern(value);
  else parseName(value);
  if (keyword === 'self' && value !== '*' && value.includes('*'))
    throw new UserError('self takes a domain, or * for any; it takes no other pattern');
  const who = parseValue(matchList, words.slice(1, -3).join(' '));
  if (who.length === 0) throw new UserError(`the rule ${quote(written)} names nobody`);
  return { action, who, keyword, value, types: words.at(-1)!.split(',').map(parseRuleType) };
}

function parseRuleType(written: string): UpdateRule['types'][number] {
  const text = written.replace(/^!/, '');
  const type = text === '*' ? RRType.ANY : parseType(text);
  if (type !== RRType.ANY && isMetaType(type)) throw new UserError(`no zone holds ${typeName(type)} records`);
  return { negated: text !== written, type };
}

export function formatRule({ action, who, keyword, value, types }: UpdateRule): string {
  const typeList = types.map(
    ({ negated, type }) => (negated ? '!' : '') + (type === RRType.ANY ? '*' : typeName(type)),
  );
  return [action, matchList.format(who).replaceAll('key ', 'key='), keyword, value, typeList.join(',')].join(' ');
}

export const updateRule: ValueType<UpdateRule> = {
  ...textual(SYNTAX, parseRule, formatRule),
  references: (rule) => matchList.references!(rule.who),
};
