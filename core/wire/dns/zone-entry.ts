import { parseDuration } from '../../base/duration.ts';
import { UserError, quote } from '../../base/errors.ts';
import type { Token } from './tokenizer.ts';
import { MAX_TTL, findType } from './types.ts';

/** What follows the owner on a record's line. */
export interface RecordBody {
  ttl: number | undefined;
  type: number;
  data: Token[];
}

const INTERNET_CLASS = /^(IN|CLASS0*1)$/i;
const OTHER_CLASS = /^(CH|CHAOS|HS|HESIOD|CS|NONE|CLASS\d+)$/i;
/** Windows DNS writes a dynamic record's time stamp into its zone files. */
const WINDOWS_AGE = /^\[AGE:\d+\]$/i;

export function parseTtl(text: string): number {
  const ttl = parseDuration(text);
  if (ttl > MAX_TTL) throw new UserError(`The TTL ${quote(text)} is over ${MAX_TTL} seconds`);
  return ttl;
}

/** Reads `[TTL] [CLASS] TYPE DATA` from `tokens[start]` on, with the TTL and class in either order. */
export function parseRecordBody(tokens: Token[], start: number): RecordBody {
  let ttl: number | undefined;
  let hasClass = false;
  for (let index = start; index < tokens.length; index++) {
    const { text } = tokens[index];
    if (ttl === undefined && /^\d[^.:]*$/.test(text)) {
      ttl = parseTtl(text);
    } else if (!hasClass && INTERNET_CLASS.test(text)) {
      hasClass = true;
    } else {
      const type = findType(text);
      if (type !== undefined) return { ttl, type, data: tokens.slice(index + 1) };
      if (!WINDOWS_AGE.test(text)) throw new UserError(explainUnknownWord(tokens, index));
    }
  }
  throw new UserError('The record has no type; write OWNER [TTL] [IN] TYPE DATA');
}

function explainUnknownWord(tokens: Token[], index: number): string {
  const { text } = tokens[index];
  if (OTHER_CLASS.test(text) && !INTERNET_CLASS.test(text)) return `The class is ${text}, and only IN is served`;
  const problem = `${quote(text)} is not a record type`;
  if (index === 0) return `${problem}; if it is an owner name or a directive, remove the blanks before it`;
  if (index === 1 && findType(tokens[0].text) !== undefined) {
    return `${problem}; if the line has no owner name, start it with a blank`;
  }
  return problem;
}
