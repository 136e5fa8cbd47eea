import { isUtf8 } from 'node:buffer';
import { UserError, quote } from '../base/errors.ts';

/** How much of a file is looked at to recognise UTF-16 that has no byte-order mark. */
const SAMPLE_BYTES = 4096;
/** Control characters that no editor writes: all but tab, the line ends, vertical tab and form feed. */
// eslint-disable-next-line no-control-regex
const BINARY = /[\x00-\x08\x0e-\x1f]/;
/** A replacement keeps all its matches in memory, so a large file is worked on in pieces. */
const PIECE_LENGTH = 2 ** 20;
/** Lines that are not UTF-8 are slow to read. */
const MOST_GUESSED_BYTES = 16 * 2 ** 20;
const ACCENTED_WORD = /\w{0,10}[^\0-\x7f\s][\p{L}\d]{0,10}/u;

/** Nothing in a file says which Windows code page it is in, so a reader that stores its text should pass the doubt on. */
export interface Doubts {
  /** What starts a comment, where a wrong guess does no harm. */
  comment?: RegExp;
  /** Hears of the first line that may be misread. The message starts with `line N`. */
  warn: (message: string) => void;
}

/** Turns a file into text with `\n` line ends, however it was saved: UTF-8, UTF-16 or Windows-1252. */
export function decodeText(bytes: Uint8Array, doubts?: Doubts): string {
  let doubtful: string | undefined;
  let text = decode(bytes, (line) => {
    if (doubts && doubtful === undefined && ACCENTED_WORD.test(withoutComment(line, doubts))) doubtful = line;
  });
  if (text.endsWith('\x1a')) text = text.slice(0, -1);
  // Files joined with `cat` have a byte-order mark wherever one of them began.
  if (/[\r\uFEFF]/.test(text))
    text = inPieces(text, (piece) =>
      piece
        .split(/\r\n?/)
        .join('\n')
        .replace(/^\uFEFF+/gm, ''),
    );
  const at = text.search(BINARY);
  if (at >= 0) {
    const code = text.charCodeAt(at).toString(16).padStart(2, '0');
    throw new UserError(
      `This is not a text file: line ${lineAt(text, at)} holds the control character 0x${code}. Save it as plain UTF-8 text`,
    );
  }
  if (doubtful !== undefined)
    doubts?.warn(
      `line ${lineAt(text, text.indexOf(doubtful))} is not UTF-8, so it was read as Windows-1252, which gives ${quote(ACCENTED_WORD.exec(doubtful)![0])}. If that is wrong, save the file as UTF-8`,
    );
  return text;
}

function withoutComment(line: string, { comment }: Doubts): string {
  const start = comment ? line.replace(/"[^"]*"/g, (quoted) => ' '.repeat(quoted.length)).search(comment) : -1;
  return start < 0 ? line : line.slice(0, start);
}

/** Pieces end with a line where they can. */
function inPieces(text: string, change: (piece: string) => string): string {
  const changed: string[] = [];
  for (let start = 0, end; start < text.length; start = end) {
    end = start + (text.slice(start, start + PIECE_LENGTH).lastIndexOf('\n') + 1 || PIECE_LENGTH);
    if (text[end] === '\n') end++;
    changed.push(change(text.slice(start, end)));
  }
  return changed.join('');
}

function decode(bytes: Uint8Array, onGuess: (line: string) => void): string {
  const encoding = utf16Encoding(bytes);
  if (encoding) return decodeUtf16(bytes, encoding);
  const body = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes;
  return isUtf8(body) ? new TextDecoder().decode(body) : decodeByLine(body, onGuess);
}

/** A file that two editors have touched can hold both encodings, and one old line should not garble the rest. */
function decodeByLine(bytes: Uint8Array, onGuess: (line: string) => void): string {
  const windows = new TextDecoder('windows-1252');
  let guessedBytes = 0;
  const decodeLine = (line: string): string => {
    const lineBytes = Buffer.from(line, 'latin1');
    if (isUtf8(lineBytes)) return lineBytes.toString('utf8');
    // A short line costs as much as one of some length.
    if ((guessedBytes += Math.max(line.length, 32)) > MOST_GUESSED_BYTES)
      throw new UserError(
        `More than ${MOST_GUESSED_BYTES / 2 ** 20} MB of it is not UTF-8. Save it as plain UTF-8 text`,
      );
    // Nobody means such a pair as "Ã©": it is one accented letter in UTF-8.
    const guess = line.replace(/((?:[\xc2\xc3][\x80-\xbf]){1,100})|[\x80-\x9f]+/g, (match, pairs?: string) =>
      pairs ? Buffer.from(pairs, 'latin1').toString('utf8') : windows.decode(Buffer.from(match, 'latin1')),
    );
    onGuess(guess);
    return guess;
  };
  const raw = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
  return inPieces(raw, (piece) => {
    const pieceBytes = Buffer.from(piece, 'latin1');
    return isUtf8(pieceBytes) ? pieceBytes.toString('utf8') : piece.replace(/^.*[\x80-\xff].*/gm, decodeLine);
  });
}

/** Without a mark, UTF-16 shows itself by the zero half of each ASCII character. */
function utf16Encoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zeros = [0, 0];
  sample.forEach((byte, index) => (zeros[index % 2] += Number(byte === 0)));
  const [even, odd] = zeros;
  if (bytes.length % 2 !== 0 || Math.abs(even - odd) <= sample.length / 8) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function decodeUtf16(bytes: Uint8Array, encoding: string): string {
  // DOS tools append a one-byte Ctrl-Z whatever the encoding.
  const body = bytes.length % 2 === 1 && bytes.at(-1) === 0x1a ? bytes.subarray(0, -1) : bytes;
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(body);
  } catch {
    throw new UserError('The file starts as UTF-16 text, but is cut short or damaged. Save it as plain UTF-8 text');
  }
}

function lineAt(text: string, position: number): number {
  let line = 1;
  for (let index = text.indexOf('\n'); index >= 0 && index < position; index = text.indexOf('\n', index + 1)) line++;
  return line;
}
