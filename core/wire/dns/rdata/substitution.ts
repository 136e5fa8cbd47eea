import { WireError } from '../../../base/errors.ts';
import { type Field, measureCounted, string } from './fields.ts';

const LABEL = 'regular expression';

/** NAPTR's `!pattern!replacement!flags` (RFC 3402 section 3.2). BIND refuses a zone transfer that holds a bad one. */
export const substitution: Field = {
  ...string(LABEL),
  measure(data, offset, end) {
    const next = measureCounted(data, offset, end, LABEL);
    if (next > offset + 1 && !isSubstitution(data.toString('latin1', offset + 1, next))) {
      throw new WireError(`The ${LABEL} must be empty, or have the form !pattern!replacement!`);
    }
    return next;
  },
};

function isSubstitution(text: string): boolean {
  if (/^[\d\\i]/.test(text) || text.includes('\0')) return false;
  const parts = [''];
  for (let index = 1; index < text.length; index++) {
    if (text[index] === text[0]) parts.push('');
    else parts[parts.length - 1] += text[index] === '\\' ? text.slice(index, ++index + 1) : text[index];
  }
  const [pattern, replacement, flags] = parts;
  if (parts.length !== 3 || pattern === '' || !/^i*$/.test(flags)) return false;
  const groups = countGroups(pattern);
  if (groups === undefined) return false;
  return Array.from(replacement.matchAll(/\\(.)/gs)).every(
    ([, escaped]) => !/\d/.test(escaped) || (escaped !== '0' && Number(escaped) <= groups),
  );
}

/** Undefined if a bracket or parenthesis is left open. The pattern's finer syntax is its user's to judge. */
function countGroups(pattern: string): number | undefined {
  const bare = pattern.replace(/\\.|\[\^?\]?[^\]]*\]/gs, '');
  let depth = 0;
  for (const character of bare) {
    if (character === '(') depth++;
    else if (character === ')' && depth > 0) depth--;
  }
  return depth > 0 || bare.includes('[') ? undefined : bare.split('(').length - 1;
}
