import { UserError } from '../base/errors.ts';

// The keytab file format of MIT Kerberos, which Heimdal, Samba and ktpass also write.

export interface KeytabEntry {
  principal: string;
  /** The key version number. */
  kvno: number;
  enctype: string;
}

export const MAX_KEYTAB_BYTES = 256 * 1024;
const VERSION = 0x0502;
const HEADER_BYTES = 2;

const ENCTYPES: Record<number, string | undefined> = {
  17: 'aes128-cts-hmac-sha1-96',
  18: 'aes256-cts-hmac-sha1-96',
  19: 'aes128-cts-hmac-sha256-128',
  20: 'aes256-cts-hmac-sha384-192',
  23: 'arcfour-hmac',
};

/** Throws UserError, whose message holds nothing of the file. */
export function readKeytab(bytes: Buffer): KeytabEntry[] {
  if (bytes.length > MAX_KEYTAB_BYTES) throw new UserError(`a keytab has at most ${MAX_KEYTAB_BYTES / 1024} KB`);
  const entries = recordsOf(bytes).map(readEntry);
  if (entries.length === 0) throw new UserError('the keytab holds no key');
  return entries;
}

/** One keytab with the keys of all. */
export function joinKeytabs(keytabs: Buffer[]): Buffer {
  const sized = (record: Buffer): Buffer[] => {
    const size = Buffer.alloc(4);
    size.writeInt32BE(record.length);
    return [size, record];
  };
  return Buffer.concat([keytabs[0].subarray(0, HEADER_BYTES), ...keytabs.flatMap(recordsOf).flatMap(sized)]);
}

function recordsOf(bytes: Buffer): Buffer[] {
  if (bytes.length < HEADER_BYTES || bytes.readUInt16BE() !== VERSION)
    throw new UserError('it is not a keytab; give the binary file that ktpass, samba-tool or kadmin made');
  const records: Buffer[] = [];
  for (let at = HEADER_BYTES; at < bytes.length;) {
    if (at + 4 > bytes.length) throw cutShort();
    const size = bytes.readInt32BE(at);
    // Zero ends the file, and a negative size is the hole that a removed key has left.
    if (size === 0) break;
    at += 4 + Math.abs(size);
    if (at > bytes.length) throw cutShort();
    if (size > 0) records.push(bytes.subarray(at - size, at));
  }
  return records;
}

function cutShort(): UserError {
  return new UserError('the keytab is cut short or damaged; copy it again, as a binary file');
}

function readEntry(record: Buffer): KeytabEntry {
  let at = 0;
  const take = (length: number): Buffer => {
    if ((at += length) > record.length) throw cutShort();
    return record.subarray(at - length, at);
  };
  const counted = (): Buffer => take(take(2).readUInt16BE());
  const text = (): string =>
    counted()
      .toString()
      .replace(/[\\/@]/g, '\\$&');
  const [components, realm] = [take(2).readUInt16BE(), text()];
  const principal = `${Array.from({ length: components }, text).join('/')}@${realm}`;
  if (/\p{Cc}/u.test(principal)) throw cutShort();
  // The kind of name and a time stamp come before the low byte of the version.
  const [shortKvno, enctype] = [take(9)[8], take(2).readUInt16BE()];
  counted();
  const kvno = (record.length - at >= 4 && take(4).readUInt32BE()) || shortKvno;
  return { principal, kvno, enctype: ENCTYPES[enctype] ?? `type ${enctype}` };
}
