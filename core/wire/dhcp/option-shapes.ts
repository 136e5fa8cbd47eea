import { UserError, quote } from '../../base/errors.ts';
import { type Family, addressToBytes, formatNetwork, parseAddress, parseNetwork } from '../../base/ip.ts';
import { formatName, nameToWire, parseOwner } from '../dns/names.ts';
import { readHex, withColons } from './identifiers.ts';
import { encodeOptions6 } from './v6.ts';

export interface OptionValue {
  /** Reads back to the same bytes. */
  text: string;
  bytes: Buffer;
}

/** Reads one kind of option value as a person writes it. Throws UserError. */
export type Shape = (written: string) => OptionValue;

export function listOf(item: Shape, separators = /[\s,]+/): Shape {
  return (written) => {
    const items = written
      .split(separators)
      .map((part) => part.trim())
      .filter(Boolean)
      .map(item);
    if (items.length === 0) throw new UserError('the list is empty');
    return { text: items.map(({ text }) => text).join(','), bytes: Buffer.concat(items.map(({ bytes }) => bytes)) };
  };
}

export function addressOf(family: Family): Shape {
  return (written) => {
    const text = parseAddress(written, family);
    return { text, bytes: addressToBytes(text) };
  };
}

export function integerOf(size: 1 | 2 | 4, signed = false): Shape {
  const least = signed ? -(2 ** (8 * size - 1)) : 0;
  const most = least + 2 ** (8 * size) - 1;
  return (written) => {
    const value = /^-?\d+$/.test(written) ? Number(written) : NaN;
    if (!(value >= least && value <= most)) throw new UserError(`write a whole number from ${least} to ${most}`);
    const bytes = Buffer.alloc(size);
    if (signed) bytes.writeIntBE(value, 0, size);
    else bytes.writeUIntBE(value, 0, size);
    return { text: String(value), bytes };
  };
}

export const onOrOff: Shape = (written) => {
  const isOn = /^(true|on|yes|1)$/i.test(written);
  if (!isOn && !/^(false|off|no|0)$/i.test(written)) throw new UserError('write true or false');
  return { text: String(isOn), bytes: Buffer.of(Number(isOn)) };
};

export const plainText: Shape = (written) => {
  if (/\p{Cc}/u.test(written)) throw new UserError('control characters are not allowed');
  return { text: written, bytes: Buffer.from(written) };
};

/** Hex with colons or after `0x` is taken as bytes, and anything else as text. */
export const opaque: Shape = (written) => {
  const hex = /^(0x[\da-f]+|[\da-f]{1,2}(:[\da-f]{1,2})+)$/i.test(written) ? readHex(written) : undefined;
  if (hex === undefined) return plainText(written);
  return { text: hex.length > 2 ? withColons(hex) : `0x${hex}`, bytes: Buffer.from(hex, 'hex') };
};

export const wireName: Shape = (written) => {
  const name = parseOwner(written);
  return { text: formatName(name).replace(/(?<=.)\.$/, ''), bytes: nameToWire(name) };
};

/** RFC 3442: `198.51.100.0/24 192.0.2.1`. */
export const classlessRoute: Shape = (written) => {
  const parts = written.split(/\s+(?:via\s+)?|-/);
  if (parts.length !== 2)
    throw new UserError(`${quote(written)} is not a route; write a network and a router: 198.51.100.0/24 192.0.2.1`);
  const network = parseNetwork(parts[0], 4);
  const router = parseAddress(parts[1], 4);
  const significant = addressToBytes(parts[0].split('/')[0]).subarray(0, Math.ceil(network.prefixLength / 8));
  return {
    text: `${formatNetwork(network)} ${router}`,
    bytes: Buffer.concat([Buffer.of(network.prefixLength), significant, addressToBytes(router)]),
  };
};

/** RFC 5908 section 4.1. */
export const ntpServer: Shape = (written) => {
  const { text, bytes } = addressOf(6)(written);
  return { text, bytes: encodeOptions6([[1, bytes]]) };
};
