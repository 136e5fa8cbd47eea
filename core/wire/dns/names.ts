import { UserError, WireError, quote } from '../../base/errors.ts';
import { type Network, addressFromBigInt, addressFromBytes, addressToBytes, familyOf } from '../../base/ip.ts';
import { decimalEscape, unescapeBytes } from './escapes.ts';

/**
 * An absolute domain name with its trailing dot, in one spelling: within a label, unprintable bytes and `.\"();@$`
 * are always written `\DDD`. So every dot is a separator, and equal names, once lower-cased, are equal strings.
 */
export type Name = string;

export const ROOT: Name = '.';

/** RFC 1035 section 2.3.4. */
const MAX_LABEL_BYTES = 63;
export const MAX_NAME_BYTES = 255;
/** A name has at most 127 labels, and no sender needs more than one pointer for each. */
const MAX_POINTERS = 128;

const DOT = 0x2e;
const BACKSLASH = 0x5c;
const ZERO = 0x30;
const SPECIAL_CHARACTERS = '.\\"();@$';
const IS_PLAIN = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte > 0x20 && byte < 0x7f && !SPECIAL_CHARACTERS.includes(String.fromCharCode(byte))),
);
const ORDINARY_NAME = /^[\w*/-]{1,63}(?:\.[\w*/-]{1,63}){0,126}\.?$/;

/** Keeps case. The text is relative to `origin` unless it ends in an unescaped dot. */
export function parseName(text: string, origin: Name = ROOT): Name {
  if (text === '@') return origin;
  if (text === '.') return ROOT;
  let name = ORDINARY_NAME.test(text) ? text : respell(text);
  if (!name.endsWith('.')) name += origin === ROOT ? '.' : `.${origin}`;
  return checkLength(name);
}

export function parseOwner(text: string, origin: Name = ROOT): Name {
  return canonicalName(parseName(text, origin));
}

export function canonicalName(name: Name): Name {
  return name.toLowerCase();
}

function respell(text: string): string {
  if (text === '') throw new UserError('The name is empty');
  if (text.length > 4 * MAX_NAME_BYTES) throw nameTooLong(text);
  const labels: string[] = [];
  let start = 0;
  for (let index = 0; index < text.length; index++) {
    if (text[index] === '\\') index++;
    else if (text[index] === '.') {
      if (index === start) throw new UserError(`The name ${quote(text)} has an empty label; remove the extra dot`);
      labels.push(spellLabel(unescapeBytes(text.slice(start, index))));
      start = index + 1;
    } else if (/[\s\p{Cc}\p{Cf}]/u.test(text[index])) {
      throw new UserError(
        `The name ${quote(text)} holds a space or an invisible character; remove it, or write a space as \\032`,
      );
    }
  }
  labels.push(spellLabel(unescapeBytes(text.slice(start))));
  return labels.join('.');
}

function spellLabel(label: Uint8Array): string {
  let text = '';
  for (const byte of label) text += IS_PLAIN[byte] ? String.fromCharCode(byte) : decimalEscape(byte);
  if (label.length > MAX_LABEL_BYTES) {
    throw new UserError(`The label ${quote(text)} has ${label.length} bytes; the most is ${MAX_LABEL_BYTES}`);
  }
  return text;
}

function checkLength(name: Name): Name {
  if (name.length >= MAX_NAME_BYTES && wireLength(name) > MAX_NAME_BYTES) throw nameTooLong(name);
  return name;
}

function nameTooLong(text: string): UserError {
  return new UserError(`The name ${quote(text)} is longer than ${MAX_NAME_BYTES} bytes`);
}

export function nameFromLabels(labels: Uint8Array[]): Name {
  if (labels.some((label) => label.length === 0)) throw new UserError('A name cannot have an empty label');
  return checkLength(`${labels.map(spellLabel).join('.')}.`);
}

/** For people and zone files: `\.` rather than `\046`. */
export function formatName(name: Name): string {
  // At the start of a line these would look like a comment.
  if (name.startsWith('#') || name.startsWith('//'))
    return decimalEscape(name.charCodeAt(0)) + formatName(name.slice(1));
  if (!name.includes('\\')) return name;
  return name.replace(/\\(\d{3})/g, (escape, digits: string) => {
    const character = String.fromCharCode(Number(digits));
    return SPECIAL_CHARACTERS.includes(character) ? `\\${character}` : escape;
  });
}

/** The size of the uncompressed name. */
export function wireLength(name: Name): number {
  if (name === ROOT) return 1;
  let length = name.length + 1;
  for (let index = name.indexOf('\\'); index >= 0; index = name.indexOf('\\', index + 4)) length -= 3;
  return length;
}

export function nameToWire(name: Name): Buffer {
  const wire = Buffer.allocUnsafe(wireLength(name));
  writeName(name, wire, 0);
  return wire;
}

/** Writes the name uncompressed, and returns the offset after it. */
export function writeName(name: Name, target: Buffer, offset: number): number {
  const end = name === ROOT ? offset : writeLabels(name, name.length, target, offset);
  target[end] = 0;
  return end + 1;
}

/** Writes the labels in the first `textLength` characters with no terminator, and returns the offset after them. */
export function writeLabels(name: Name, textLength: number, target: Buffer, offset: number): number {
  let lengthAt = offset;
  let next = offset + 1;
  for (let index = 0; index < textLength; index++) {
    const code = name.charCodeAt(index);
    if (code === DOT) {
      target[lengthAt] = next - lengthAt - 1;
      lengthAt = next++;
    } else if (code === BACKSLASH) {
      target[next++] = Number(name.slice(index + 1, index + 4));
      index += 3;
    } else {
      target[next++] = code;
    }
  }
  return lengthAt;
}

const spelling = Buffer.alloc(4 * MAX_NAME_BYTES);

/** Follows compression pointers, and keeps case. `end` is the offset after the name where it stands. */
export function readName(buffer: Buffer, offset: number): { name: Name; end: number } {
  let position = offset;
  let earliest = offset;
  let end = 0;
  let pointers = 0;
  let nameBytes = 1;
  let textLength = 0;
  for (;;) {
    if (position >= buffer.length) throw new WireError('A name is cut short');
    const length = buffer[position++];
    if (length === 0) break;
    if (length >= 0xc0) {
      if (position >= buffer.length) throw new WireError('A name is cut short');
      end ||= position + 1;
      position = ((length & 0x3f) << 8) | buffer[position];
      if (position >= earliest) throw new WireError('A compression pointer does not point backwards');
      if (++pointers > MAX_POINTERS) throw new WireError('A name has too many compression pointers');
      earliest = position;
      continue;
    }
    if (length > MAX_LABEL_BYTES) throw new WireError('A label is of an unknown kind');
    nameBytes += length + 1;
    if (nameBytes > MAX_NAME_BYTES) throw new WireError(`A name is longer than ${MAX_NAME_BYTES} bytes`);
    const labelEnd = position + length;
    if (labelEnd > buffer.length) throw new WireError('A name is cut short');
    while (position < labelEnd) {
      const byte = buffer[position++];
      if (IS_PLAIN[byte]) {
        spelling[textLength++] = byte;
      } else {
        spelling[textLength++] = BACKSLASH;
        spelling[textLength++] = ZERO + Math.floor(byte / 100);
        spelling[textLength++] = ZERO + (Math.floor(byte / 10) % 10);
        spelling[textLength++] = ZERO + (byte % 10);
      }
    }
    spelling[textLength++] = DOT;
  }
  return { name: textLength === 0 ? ROOT : spelling.toString('latin1', 0, textLength), end: end || position };
}

export function parentName(name: Name): Name | undefined {
  return name === ROOT ? undefined : name.slice(name.indexOf('.') + 1) || ROOT;
}

/** A name counts as its own subdomain. Both names must be in lower case. */
export function isSubdomain(name: Name, ancestor: Name): boolean {
  if (ancestor === ROOT || name === ancestor) return true;
  return name.charCodeAt(name.length - ancestor.length - 1) === DOT && name.endsWith(ancestor);
}

/** The name as a zone file with that origin would have it: `@`, relative, or absolute if it lies outside. */
export function relativeName(name: Name, origin: Name): string {
  if (!isSubdomain(canonicalName(name), canonicalName(origin))) return name;
  if (name.length === origin.length) return '@';
  return name.slice(0, origin === ROOT ? -1 : -origin.length - 1);
}

/** Leftmost first, in the spelling of a Name. The root has none. */
export function labelsOf(name: Name): string[] {
  return name === ROOT ? [] : name.slice(0, -1).split('.');
}

/** The canonical order of RFC 4034 section 6.1. */
export function compareNames(a: Name, b: Name): number {
  const left = labelsOf(canonicalName(a));
  const right = labelsOf(canonicalName(b));
  for (let depth = 1; depth <= left.length && depth <= right.length; depth++) {
    const leftLabel = left[left.length - depth];
    const rightLabel = right[right.length - depth];
    if (leftLabel !== rightLabel) return rawLabel(leftLabel) < rawLabel(rightLabel) ? -1 : 1;
  }
  return Math.sign(left.length - right.length);
}

function rawLabel(label: string): string {
  return label.includes('\\') ? unescapeBytes(label).toString('latin1') : label;
}

export function reverseName(address: string): Name {
  if (familyOf(address) === 4) return `${address.split('.').reverse().join('.')}.in-addr.arpa.`;
  return `${addressToBytes(address).toString('hex').split('').reverse().join('.')}.ip6.arpa.`;
}

/** Undefined unless the name is that of one whole address. */
export function addressOfReverseName(name: Name): string | undefined {
  if (/^((0|[1-9]\d{0,2})\.){4}in-addr\.arpa\.$/i.test(name)) {
    const octets = name.split('.', 4).reverse();
    return octets.every((octet) => Number(octet) <= 255) ? octets.join('.') : undefined;
  }
  if (!/^([\da-f]\.){32}ip6\.arpa\.$/i.test(name)) return undefined;
  return addressFromBytes(Buffer.from(name.split('.', 32).reverse().join(''), 'hex'));
}

/** The smallest zone on an octet or nibble boundary that holds the whole network. */
export function reverseZoneOf({ family, first, prefixLength }: Network): Name {
  const [addressLabels, bitsPerLabel] = family === 4 ? [4, 8] : [32, 4];
  const labels = labelsOf(reverseName(addressFromBigInt(first, family)));
  return `${labels.slice(addressLabels - Math.floor(prefixLength / bitsPerLabel)).join('.')}.`;
}

/**
 * The zones that together hold the addresses from `first` to `last`. Between two boundaries that takes several, since
 * the one zone above them would hide other people's addresses. At least one label is left for the host.
 */
export function reverseZonesOver({ family, first, last, prefixLength }: Network): Name[] {
  const [bits, bitsPerLabel] = family === 4 ? [32, 8] : [128, 4];
  const length = Math.min(Math.ceil(prefixLength / bitsPerLabel) * bitsPerLabel, bits - bitsPerLabel);
  const step = 1n << BigInt(bits - length);
  const zones: Name[] = [];
  for (let start = first - (first % step); start <= last; start += step) {
    zones.push(reverseZoneOf({ family, first: start, last: start + step - 1n, prefixLength: length }));
  }
  return zones;
}
