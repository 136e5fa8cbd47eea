import { UserError, quote } from '../base/errors.ts';

/** One step of a wildcard pattern: any run of characters, or one character from some ranges. */
export type PatternStep = 'run' | [first: number, last: number][];

/** Stands for the dot between labels, which differs from a dot inside one. */
const SEPARATOR = 256;

/** Takes lower-case text. Brackets may be written `[a-z]`, `/[a-z/]` or `\[a-z\]`. */
export function compilePattern(written: string): PatternStep[] {
  const steps: PatternStep[] = [];
  for (const [piece, set] of written.replace(/[/\\]([[\]])/g, '$1').matchAll(/\[([^[\]]*)\]|\\\d{3}|\\?./g)) {
    if (piece === '*') steps.push('run');
    else if (piece === '?') steps.push([[0, SEPARATOR]]);
    else if (set !== undefined) steps.push(rangesOf(set, written));
    else if (piece === '[' || piece === ']') throw new UserError(`the brackets in ${quote(written)} do not pair up`);
    else steps.push([[codeOf(piece), codeOf(piece)]]);
  }
  return steps;
}

function rangesOf(set: string, written: string): PatternStep {
  if (set === '') throw new UserError(`the brackets in ${quote(written)} are empty`);
  return [...set.matchAll(/(.)(?:-(.))?/g)].map(([range, first, last = first]) => {
    if (last < first) throw new UserError(`the range ${range} in ${quote(written)} runs backwards`);
    return [codeOf(first), codeOf(last)];
  });
}

function codeOf(piece: string): number {
  if (piece === '.') return SEPARATOR;
  return piece.length === 4 ? Number(piece.slice(1)) : piece.charCodeAt(piece.length - 1);
}

/** Only the latest `*` is ever retried, so the work is at most the product of the two lengths. */
export function patternMatches(steps: PatternStep[], name: string): boolean {
  const codes = (name.match(/\\\d{3}|./g) ?? []).map(codeOf);
  let step = 0;
  let retry: { step: number; position: number } | undefined;
  for (let position = 0; position < codes.length;) {
    const current = steps.at(step);
    if (current === 'run') retry = { step: ++step, position };
    else if (current?.some(([first, last]) => codes[position] >= first && codes[position] <= last)) {
      step++;
      position++;
    } else if (retry) {
      step = retry.step;
      position = ++retry.position;
    } else return false;
  }
  return steps.slice(step).every((rest) => rest === 'run');
}
