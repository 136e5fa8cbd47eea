import { Transform } from 'node:stream';
import { LINE_TOO_LONG, MAX_BATCH_LINES, MAX_LINE_LENGTH, TOO_MANY_LINES } from '../command/line-limits.ts';
import { UserError } from '../base/errors.ts';
import { decodeText } from '../wire/text.ts';
import { readUserFile } from './files.ts';

export function readBatch(path: string, warn: (message: string) => void): string[] {
  const text = decodeText(readUserFile(path), { comment: /^\s*#/, warn: (doubt) => warn(`${path} ${doubt}`) });
  const lines = text.replace(/\n$/, '').split('\n', MAX_BATCH_LINES + 1);
  if (lines.length > MAX_BATCH_LINES) throw new UserError(`${path}: ${TOO_MANY_LINES}`);
  const long = lines.findIndex((line) => line.length > MAX_LINE_LENGTH);
  if (long >= 0) throw new UserError(`${path} line ${long + 1}: ${LINE_TOO_LONG}`);
  return lines;
}

/** Passes text on until a line runs past the limit. Readline alone would gather an endless one for ever. */
export function boundedLines(): Transform {
  let length = 0;
  return new Transform({
    transform(chunk: Buffer, _encoding, done) {
      const lastEnd = Math.max(chunk.lastIndexOf('\n'), chunk.lastIndexOf('\r'));
      length = lastEnd < 0 ? length + chunk.length : chunk.length - lastEnd - 1;
      // A character takes up to three bytes. The engine holds lines to the exact limit.
      done(length > 3 * MAX_LINE_LENGTH ? new UserError(LINE_TOO_LONG) : null, chunk);
    },
  });
}
