import { count } from '../../../base/text.ts';
import { INFINITE_SECONDS } from '../../../config/classes/dhcp-values.ts';
import { type Place, type SourceText, errorAt, IMPORT_LIMITS } from '../source.ts';

/** `dhcp-range=192.0.2.10,192.0.2.99`. */
export interface Directive extends Place {
  name: string;
  /** Without their quotation marks. */
  values: string[];
  /** The same as they were written, since a quoted value is always text. */
  written: string[];
}

const MOST_LINE_CHARACTERS = 10_000;
const ESCAPES: Record<string, string> = { t: '\t', r: '\r', n: '\n', b: '\b', e: '\x1b' };

/** The lines that are not blank, without their comments. A `#` inside a word or a quoted text starts none. */
export function* linesOf({ path, text }: SourceText): Generator<Place & { text: string }> {
  let line = 0;
  for (const [whole] of text.matchAll(/[^\n]*(?:\n|$)/g)) {
    const place = { file: path, line: ++line };
    if (/^\s*(#|$)/.test(whole)) continue;
    if (whole.length > MOST_LINE_CHARACTERS)
      throw errorAt(place, `The line is longer than ${count(MOST_LINE_CHARACTERS, 'character')}`);
    if (line > IMPORT_LIMITS.addresses)
      throw errorAt(place, `The file has more than ${count(IMPORT_LIMITS.addresses, 'line')}`);
    yield { ...place, text: whole.replace(/("(?:[^"\\]|\\.)*")|\s#.*/gs, '$1').trim() };
  }
}

export function directiveOf({ file, line }: Place, name: string, value = ''): Directive {
  const written = [''];
  for (const [piece] of value.matchAll(/"(?:[^"\\]|\\.)*"|[^",]+|./gs)) {
    if (piece === '"') throw errorAt({ file, line }, 'A quotation mark is never closed');
    if (piece === ',') written.push('');
    else written[written.length - 1] += piece;
  }
  const trimmed = value.trim() === '' ? [] : written.map((each) => each.trim());
  const unquoted = (each: string): string =>
    each.replace(/"((?:[^"\\]|\\.)*)"/gs, (_, inner: string) =>
      inner.replace(/\\(.)/gs, (_whole, next: string) => ESCAPES[next] ?? next),
    );
  return { file, line, name, written: trimmed, values: trimmed.map(unquoted) };
}

export function readDirectives(source: SourceText): Directive[] {
  return Array.from(linesOf(source), (line) => {
    if (/[“”]/.test(line.text.replace(/"(?:[^"\\]|\\.)*"/g, '')))
      throw errorAt(line, 'Use straight double quotes, not curly ones');
    const [, name, value] = /^([a-z][\w-]*)\s*(?:=(.*))?$/is.exec(line.text) ?? [];
    if (!name) throw errorAt(line, 'This is not a line of dnsmasq’s configuration, such as NAME=VALUE');
    return directiveOf(line, name.toLowerCase(), value);
  });
}

/** Splits off the values at the start that match. */
export function leading(values: string[], pattern: RegExp): [matching: string[], rest: string[]] {
  const end = values.findIndex((value) => !pattern.test(value));
  return end < 0 ? [values, []] : [values.slice(0, end), values.slice(end)];
}

export function withoutPrefix(tag: string): string {
  return tag.replace(/^(tag|net|set|interface):/, '');
}

const UNITS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };
export const SHORTEST_LEASE_SECONDS = 120;

export function leaseSecondsOf(text: string): number | undefined {
  const [, amount, unit] = /^(\d{1,10})([smhdw]?)$/.exec(text.toLowerCase()) ?? [];
  if (text === 'infinite') return INFINITE_SECONDS;
  return amount
    ? Math.min(Math.max(Number(amount) * (UNITS[unit] ?? 1), SHORTEST_LEASE_SECONDS), INFINITE_SECONDS)
    : undefined;
}
