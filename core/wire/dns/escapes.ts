import { UserError, quote } from '../../base/errors.ts';

/** The bytes that zone-file text stands for: `\X` and `\DDD` as in RFC 1035 section 5.1, and all else as UTF-8. */
export function unescapeBytes(text: string): Buffer {
  const bytes = Buffer.from(text, 'utf8');
  if (!text.includes('\\')) return bytes;
  let length = 0;
  for (let index = 0; index < bytes.length; index++) {
    let byte = bytes[index];
    if (byte === 0x5c) {
      if (++index === bytes.length) throw new UserError(`${quote(text)} ends in a lone backslash`);
      byte = bytes[index];
      if (byte >= 0x30 && byte <= 0x39) {
        const digits = bytes.toString('latin1', index, index + 3);
        if (!/^\d{3}$/.test(digits) || Number(digits) > 255) {
          throw new UserError(`${quote(text)} has a bad escape; write a byte as three digits, from \\000 to \\255`);
        }
        byte = Number(digits);
        index += 2;
      }
    }
    bytes[length++] = byte;
  }
  return bytes.subarray(0, length);
}

export function decimalEscape(byte: number): string {
  return `\\${String(byte).padStart(3, '0')}`;
}

/** Any bytes as a quoted string of printable ASCII. */
export function quoteBytes(bytes: Buffer): string {
  const text = bytes
    .toString('latin1')
    .replace(/["\\]/g, '\\$&')
    .replace(/[^ -~]/g, (character) => decimalEscape(character.charCodeAt(0)));
  return `"${text}"`;
}

/** Node's decoder skips what it does not understand, which would turn a typing error into other bytes. */
export function decodeBase64(text: string): Buffer | undefined {
  return text.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(text) ? Buffer.from(text, 'base64') : undefined;
}
