import { UserError } from '../base/errors.ts';
import type { CommandInput } from '../command/runner.ts';
import { wordsOf } from '../command/words.ts';

export type FileUse = 'read' | 'write';

const FILE_OPTION = /^file=/i;
const CREDENTIAL_OPTION = /^(?:ca|cert|key)=/i;
const FLAG_OR_OPTION = /^-|^[a-z-]+=/i;

/** The commands that write a file, by their words up to it. `*` is any word. */
const WRITERS = ['zone * export', 'zone * listrr *', 'export config', 'backup'].map((words) => words.split(' '));

/**
 * Whether the lines name this file, for this use. A remote engine says which file it wants or has, and cannot be
 * trusted to: that a word of the line is spelled like the path is not enough.
 */
export function namesFile(lines: CommandInput[], use: FileUse, path: string): boolean {
  return lines.map(textsOf).some((words) => (use === 'read' ? filesRead(words) : filesWritten(words)).includes(path));
}

/** The files that the lines would create zones from. */
export function zoneFilesOf(lines: CommandInput[]): Set<string> {
  const creations = lines
    .filter((line) => /file=/i.test(String(line)))
    .map(textsOf)
    .filter(([subject, , verb]) => /^zone create$/i.test(`${subject} ${verb}`));
  return new Set(creations.flatMap(filesRead));
}

function filesRead(words: string[]): string[] {
  const [subject, kind] = words.map((word) => word.toLowerCase());
  if (subject === 'import') return kind === 'axfr' ? [] : words.slice(2).filter((word) => !FLAG_OR_OPTION.test(word));
  const option = subject === 'ha' ? CREDENTIAL_OPTION : FILE_OPTION;
  return words.filter((word) => option.test(word)).map((word) => word.replace(option, ''));
}

function filesWritten(words: string[]): string[] {
  const fits = (parts: string[]): boolean =>
    words.length > parts.length && parts.every((part, index) => part === '*' || part === words[index].toLowerCase());
  return WRITERS.filter(fits).map((parts) => words[parts.length]);
}

function textsOf(line: CommandInput): string[] {
  try {
    return wordsOf(line).map(({ text }) => text);
  } catch (error) {
    if (error instanceof UserError) return [];
    throw error;
  }
}
