import { UserError, quote } from '../../base/errors.ts';
import type { Family } from '../../base/ip.ts';
import { count } from '../../base/text.ts';
import {
  type Expression,
  formatExpression,
  type Comparison,
  joined,
  optionField,
  type Operator,
  type Literal,
} from '../../config/class-match/expression.ts';
import { nameOfCode } from '../../wire/dhcp/option-catalog.ts';
import { Option4 } from '../../wire/dhcp/v4.ts';
import { Option6 } from '../../wire/dhcp/v6.ts';
import { IMPORT_LIMITS } from './source.ts';

// The tests of other servers, as the match expressions of client classes.

/** A boolean where the answer is the same for every client. */
export type Condition = Expression | boolean;

export const inClass = (name: string): Expression => ({ kind: 'class', name });

/** Clients that have a host entry. No server lets a class's name hold a NUL. */
export const KNOWN_CLASS = '\0known';
export const KNOWN = inClass(KNOWN_CLASS);

const sizes = new WeakMap<Expression, number>();

export function not(condition: Condition): Condition {
  if (typeof condition === 'boolean') return !condition;
  if (condition.kind === 'not') return condition.operand;
  const result: Expression = { kind: 'not', operand: condition };
  sizes.set(result, sizes.get(condition) ?? 1);
  return result;
}

export function allOf(conditions: Condition[]): Condition {
  const parts = conditions.filter((each) => typeof each !== 'boolean');
  return conditions.includes(false) ? false : parts.length === 0 || combined('and', parts);
}

/** Comparisons that differ only in their values become one. */
export function anyOf(conditions: Condition[]): Condition {
  if (conditions.includes(true)) return true;
  const parts = conditions.flatMap((each) =>
    typeof each === 'boolean' ? [] : each.kind === 'or' ? each.operands : [each],
  );
  const groups = Map.groupBy(parts, (part) =>
    part.kind === 'comparison' ? formatExpression({ ...part, values: [] }) : part,
  );
  const merged = [...groups.values()].map(([first, ...rest]): Expression => {
    if (first.kind !== 'comparison') return first;
    const values = ([first, ...rest] as Comparison[]).flatMap((each) => each.values);
    return { ...first, values: [...new Map(values.map((value) => [value.hex, value])).values()] };
  });
  return merged.length > 0 && combined('or', merged);
}

function combined(kind: 'and' | 'or', parts: Expression[]): Expression {
  const size = parts.reduce((sum, part) => sum + (sizes.get(part) ?? 1), 0);
  if (size > IMPORT_LIMITS.tests)
    throw new UserError(`A condition has more than ${count(IMPORT_LIMITS.tests, 'test')}`);
  const result = joined(kind, parts);
  sizes.set(result, size);
  return result;
}

export type Field = Comparison['field'];

export function fieldOfOption(family: Family, code: number): Field {
  return optionField(family === 4 ? 'option' : 'v6-option', code, nameOfCode(family, code));
}

export function compare(field: Field, operator: Operator, values: Buffer[] = [], from = 0): Condition {
  const isWholeMac = field === 'mac' && operator === '=' && from === 0;
  if (operator !== '=' && values.some(({ length }) => length === 0)) return compare(field, 'present', [], from);
  const literals = values
    .filter(({ length }) => length >= (isWholeMac ? 6 : 1))
    .map((bytes): Literal => {
      const text = bytes.toString('latin1');
      return {
        hex: bytes.toString('hex'),
        text: field !== 'mac' && field !== 'arch' && /^[ -~]+$/.test(text) ? text : undefined,
      };
    });
  return (
    (operator === 'present' || literals.length > 0) && { kind: 'comparison', field, from, operator, values: literals }
  );
}

/** Something that a client sends, or a part of it. */
export interface SentValue {
  isPresent: Condition;
  equals(values: Buffer[]): Condition;
  /** Without a length, it goes to the end. A negative start counts from the end. */
  part?(from: number, length?: number): SentValue;
  /** Present where it is all of a field. */
  field?: Field;
}

export function sentIn(field: Field, from = 0, length = Infinity): SentValue {
  return {
    field: from === 0 && length === Infinity ? field : undefined,
    isPresent: compare(field, 'present'),
    equals(values) {
      // A part that is shorter than was asked for has met the end of the field.
      const [full, short] = [
        values.filter((each) => each.length === length),
        values.filter((each) => each.length < length),
      ];
      if (from >= 0) return anyOf([compare(field, 'starts-with', full, from), compare(field, '=', short, from)]);
      return anyOf([compare(field, 'ends-with', full), compare(field, '=', short)]);
    },
    part(start, most = Infinity) {
      if (from < 0 || (start < 0 && (from > 0 || length < Infinity || most < -start)))
        throw new UserError('Such a part of a part cannot be tested here');
      return start < 0 ? sentIn(field, start, -start) : sentIn(field, from + start, Math.min(most, length - start));
    },
  };
}

export function isHost({ mac, clientId }: { mac?: string; clientId?: string }, family: Family): Condition {
  const identifier = fieldOfOption(family, family === 4 ? Option4.CLIENT_ID : Option6.CLIENT_ID);
  return anyOf([
    mac !== undefined && compare('mac', '=', [Buffer.from(mac, 'hex')]),
    clientId !== undefined && compare(identifier, '=', [Buffer.from(clientId, 'hex')]),
  ]);
}

/** `00-11-22-*` or `00:11:22:*:*:*`. */
export function macMatches(pattern: string): Condition {
  const parts = pattern.replace(/(?<=[\da-f])\*$/i, ':*').split(/[:-]/);
  const fixed = parts.flatMap((part, from) => {
    if (part === '*' || part === '') return [];
    if (!/^([\da-f]|([\da-f]{2})+)$/i.test(part) || from > 5)
      throw new UserError(`${quote(pattern)} is not a MAC address or a pattern of them`);
    return { from, bytes: Buffer.from(part.padStart(2, '0'), 'hex') };
  });
  if (fixed.some(({ from }, index) => from !== index))
    return allOf(fixed.map(({ from, bytes }) => compare('mac', 'starts-with', [bytes], from)));
  const start = Buffer.concat(fixed.map(({ bytes }) => bytes));
  return compare('mac', start.length === 6 ? '=' : 'starts-with', [start]);
}
