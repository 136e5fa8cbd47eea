import { isUtf8 } from 'node:buffer';
import { UserError } from '../base/errors.ts';

/** How much of a file is looked at to recognise UTF-16 that has no byte-order mark. */
const SAMPLE_BYTES = 4096;
/** Control characters that no editor writes: all but tab, the line ends, vertical tab and form feed. */
// eslint-disable-next-line no-control-regex
const BINARY = /[\x00-\x08\x0e-\x1f]/;

/** Turns a file into text with `\n` line ends, however it was saved: UTF-8, UTF-16 or Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  let text = decode(bytes);
  if (text.endsWith('\x1a')) text = text.slice(0, -1);
  // Files joined with `cat` have a byte-order mark wherever one of them began.
  text = text.replace(/\r\n?/g, '\n').replace(/^\uFEFF+/gm, '');
  const at = text.search(BINARY);
  if (at >= 0) {
    const code = text.charCodeAt(at).toString(16).padStart(2, '0');
    throw new UserError(
      `This is not a text file: line ${lineAt(text, at)} holds the control character 0x${code}. Save it as plain UTF-8 text`,
    );
  }
  return text;
}

function decode(bytes: Uint8Array): string {
  const encoding = utf16Encoding(bytes);
  if (encoding) return decodeUtf16(bytes, encoding);
  const body = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes;
  return isUtf8(body) ? new TextDecoder().decode(body) : decodeByLine(body);
}

/** A file that two editors have touched can hold both encodings, and one old line should not garble the rest. */
function decodeByLine(bytes: Uint8Array): string {
  const windows = new TextDecoder('windows-1252');
  const raw = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
  return raw.replace(/^.*[\x80-\xff].*/gm, (line) => {
    const lineBytes = Buffer.from(line, 'latin1');
    if (isUtf8(lineBytes)) return lineBytes.toString('utf8');
    // Nobody means such a pair as "Ã©": it is one accented letter in UTF-8.
    return line.replace(/([\xc2\xc3][\x80-\xbf])|[\x80-\x9f]/g, (match, pair?: string) =>
      pair ? Buffer.from(pair, 'latin1').toString('utf8') : windows.decode(Buffer.from(match, 'latin1')),
    );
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
