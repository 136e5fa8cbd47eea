import { UserError } from '../base/errors.ts';
import type { Call } from './command.ts';

/** The caller must send the request again, with the file that the message names. */
export class FileNeeded extends Error {
  namedAt?: string;
  /** Files that will probably be needed next. */
  others?: string[];
}

/**
 * Runs `work` with each file that was not sent standing empty, and then asks for them all. Asking for one at a time
 * would have the caller send the first file as often as there are files.
 */
export async function askingAtOnce<Result>(
  readFile: Call['readFile'],
  work: (read: Call['readFile']) => Result | Promise<Result>,
): Promise<Result> {
  const needed = new Map<string, FileNeeded>();
  const read: Call['readFile'] = (path, namedAt) => {
    try {
      return readFile(path, namedAt);
    } catch (error) {
      if (!(error instanceof FileNeeded)) throw error;
      if (!needed.has(path)) needed.set(path, error);
      return Buffer.alloc(0);
    }
  };
  try {
    const result = await work(read);
    if (needed.size === 0) return result;
  } catch (error) {
    // With a file missing, the complaint may be about the gap.
    if (needed.size === 0 || !(error instanceof UserError)) throw error;
  }
  const [first, ...others] = needed.values();
  throw Object.assign(first, { others: others.length > 0 ? others.map(({ message }) => message) : undefined });
}
