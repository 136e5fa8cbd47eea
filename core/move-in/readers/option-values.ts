import { UserError, quote } from '../../base/errors.ts';
import { type Family, addressFromBytes, addressToBigInt, parseAddress } from '../../base/ip.ts';
import { readHex } from '../../wire/dhcp/identifiers.ts';
import { type OptionSetting, findDefinition, parseOption } from '../../wire/dhcp/option-catalog.ts';
import {
  type Shape,
  compressedNames,
  listOf,
  opaque,
  plainText,
  wireName,
  noValue,
  sizedText,
  ipv6Prefix,
} from '../../wire/dhcp/option-shapes.ts';
import { parseOptionType } from '../../wire/dhcp/option-types.ts';

/** An option that the old server's configuration defines for itself. */
export interface CustomOption {
  code: number;
  /** Undefined for a type that is not known here. */
  fields: (Shape | undefined)[];
  /** How many of the last fields repeat. */
  repeats: number;
}

export const binary: Shape = (written) => {
  const hex = readHex(written.length === 1 ? `0${written}` : written);
  if (hex === undefined) throw new UserError(`${quote(written)} is not hex`);
  return { text: written, bytes: Buffer.from(hex, 'hex') };
};

const SAME_IN_KEA = 'ipv4-address ipv6-address boolean uint8 uint16 uint32 int8 int16 int32'.split(' ');

/** By Kea's names for them. */
export const FIELD_TYPES = new Map<string, Shape>([
  ...SAME_IN_KEA.map((name): [string, Shape] => [name, parseOptionType(name).shape]),
  ['string', plainText],
  ['fqdn', wireName],
  ['binary', binary],
  ['empty', noValue],
  ['tuple', sizedText(1)],
  ['ipv6-prefix', ipv6Prefix],
]);

/** A value that is already bytes goes in as it is. */
export function encodeCustom({ fields, repeats }: CustomOption, values: (string | Buffer)[]): Buffer {
  const extra = values.length - fields.length;
  if (extra < 0 || (extra > 0 && (repeats === 0 || extra % repeats !== 0)))
    throw new UserError('Its values do not fit its definition');
  const parts = values.map((value, index) => {
    const shape = fields[index < fields.length ? index : fields.length - repeats + ((index - fields.length) % repeats)];
    if (!shape) throw new UserError('Its type is not one that can be converted; set it by number, in hex');
    return typeof value === 'string' ? shape(value).bytes : value;
  });
  return Buffer.concat(parts);
}

/** Finds the spelling that Nameplate reads back to exactly these bytes. */
export function optionOfBytes(family: Family, code: number, bytes: Buffer): OptionSetting {
  const { name, shape } = findDefinition(family, String(code));
  for (const text of spellingsOf(family, bytes)) {
    try {
      const setting = parseOption(family, name, text);
      // A list of names means the same once it is compressed.
      const sent = shape === compressedNames ? listOf(wireName)(text) : setting;
      if (sent.bytes.equals(bytes) && (shape !== opaque || !setting.doubt)) return setting;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }
  return bytes.length === 0
    ? parseOption(family, `${code}:empty`, '')
    : parseOption(family, `${code}:bytes`, bytes.toString('hex'));
}

function* spellingsOf(family: Family, bytes: Buffer): Generator<string> {
  if (/^[ -~]+$/.test(bytes.toString('latin1'))) yield bytes.toString();
  yield `0x${bytes.toString('hex')}`;
  if (bytes.length === 0) return;
  if (bytes.length <= 4) yield* [bytes.readUIntBE(0, bytes.length), bytes.readIntBE(0, bytes.length)].map(String);
  const size = family === 4 ? 4 : 16;
  if (bytes.length % size === 0)
    yield Array.from({ length: bytes.length / size }, (_, index) =>
      addressFromBytes(bytes.subarray(index * size, (index + 1) * size)),
    ).join(',');
  yield routesOf(bytes);
  yield namesOf(bytes);
}

/** RFC 3442. */
function routesOf(bytes: Buffer): string {
  const routes: string[] = [];
  for (let at = 0; at < bytes.length;) {
    const router = at + 1 + Math.ceil(bytes[at] / 8);
    const network = Buffer.concat([bytes.subarray(at + 1, router)], 4);
    routes.push(`${network.join('.')}/${bytes[at]} ${bytes.subarray(router, router + 4).join('.')}`);
    at = router + 4;
  }
  return routes.join(',');
}

function namesOf(bytes: Buffer): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += 1 + bytes[at])
    text += bytes[at] === 0 ? ',' : `${bytes.toString('latin1', at + 1, at + 1 + bytes[at])}.`;
  return text;
}

export function takesAddresses(shape: Shape | undefined): boolean {
  try {
    return shape?.('192.0.2.1').bytes.length === 4;
  } catch {
    return false;
  }
}

export function lengthOfMask(mask: string): number {
  const bits = addressToBigInt(parseAddress(mask, 4)).toString(2).padStart(32, '0');
  if (bits.includes('01')) throw new UserError(`${mask} is not a netmask`);
  return bits.lastIndexOf('1') + 1;
}
