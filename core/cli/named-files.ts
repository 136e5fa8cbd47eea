import { UserError } from '../base/errors.ts';
import type { CommandInput } from '../command/runner.ts';
import { splitLine, wordsOfArguments } from '../command/words.ts';

export type FileUse = 'read' | 'write';

/** The commands that take a file, by their words up to it. `*` is any word. */
const FILE_PLACES: Record<FileUse, string[]> = {
  read: ['import *'],
  write: ['zone * export', 'zone * listrr *', 'export config', 'backup'],
};

/**
 * Whether the lines name this file, for this use. A remote engine says which file it wants or has, and cannot be
 * trusted to: that a word of the line is spelled like the path is not enough.
 */
export function namesFile(lines: CommandInput[], use: FileUse, path: string): boolean {
  return lines.map(wordsOf).some((words) => {
    if (use === 'read' && words.some((word) => /^file=/i.test(word) && word.slice('file='.length) === path))
      return true;
    const plain = words.filter((word) => word.toLowerCase() !== '-replace');
    return FILE_PLACES[use].some((place) => {
      const parts = place.split(' ');
      return (
        plain[parts.length] === path &&
        parts.every((part, index) => part === '*' || part === plain[index].toLowerCase())
      );
    });
  });
}

function wordsOf(line: CommandInput): string[] {
  try {
    return (typeof line === 'string' ? splitLine(line) : wordsOfArguments(line)).map(({ text }) => text);
  } catch (error) {
    if (error instanceof UserError) return [];
    throw error;
  }
}
