import { UserError } from '../base/errors.ts';

export interface Word {
  text: string;
  /** As it stood in the line, quotes and all. Absent when a shell has already split the words. */
  raw?: string;
}

const PROMPT = /^\s*(?:nrcmd|nameplate)>/i;

/**
 * Splits a command line at white space outside double quotes. A backslash is special only in a run that ends at a
 * quote, so paths, zone-file escapes and patterns are written as they are. Blank lines and comments give no words.
 */
export function splitLine(line: string): Word[] {
  const text = line.replace(PROMPT, '');
  if (/^\s*#/.test(text)) return [];
  const words: Word[] = [];
  let word: Required<Word> | undefined;
  let quoted = false;
  for (const [piece] of text.matchAll(/\\+"?|"|\s+|[^\s"\\]+/g)) {
    if (!quoted && /^\s/.test(piece)) {
      word = undefined;
      continue;
    }
    if (!word) words.push((word = { text: '', raw: '' }));
    word.raw += piece;
    if (!piece.endsWith('"')) {
      word.text += piece;
      continue;
    }
    const backslashes = piece.length - 1;
    word.text += '\\'.repeat(backslashes >> 1);
    if (backslashes % 2 === 1) word.text += '"';
    else quoted = !quoted;
  }
  if (quoted) throw new UserError('A double quote is never closed');
  return words;
}

/** Words from a shell. A lone argument is a whole line. */
export function wordsOfArguments(list: string[]): Word[] {
  if (list.length === 1) return splitLine(list[0]);
  return list.filter((text, index) => index > 0 || !PROMPT.test(text)).map((text) => ({ text }));
}

/** Those of a line, or of a shell's arguments. */
export function wordsOf(input: string | string[]): Word[] {
  return typeof input === 'string' ? splitLine(input) : wordsOfArguments(input);
}

/** The line that `splitLine` reads back to these words. */
export function joinWords(words: string[]): string {
  return words.map(quoteWord).join(' ');
}

function quoteWord(word: string): string {
  if (/^[^\s"]+$/.test(word)) return word;
  const [, name = '', value] = /^([\w-]+=)?(.*)$/s.exec(word)!;
  const escaped = value.replace(/(\\*)("|$)/g, (_, run: string, mark: string) => run + run + (mark && '\\"'));
  return `${name}"${escaped}"`;
}
