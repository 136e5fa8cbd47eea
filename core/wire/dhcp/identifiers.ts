import { UserError, quote } from '../../base/errors.ts';

// MAC addresses, client identifiers and DUIDs travel as lower-case hex without separators.

export const ETHERNET = 1;
/** Up to 255 bytes, as one DHCPv4 option holds. */
const MOST_HEX_DIGITS = 510;

/** Reads `00:1a:2b`, `0:1A:2b`, `00-1a-2b`, `001a.2b3c`, `00 1a 2b`, `0x001a2b` and `001a2b`. */
export function readHex(text: string): string | undefined {
  const groups = text
    .trim()
    .toLowerCase()
    .replace(/^0x/, '')
    .split(/[-:. ]/);
  if (!groups.every((group) => /^[\da-f]+$/.test(group))) return undefined;
  if (groups.length > 1 && groups.every((group) => group.length <= 2))
    return groups.map((group) => group.padStart(2, '0')).join('');
  return groups.every((group) => group.length % 2 === 0) ? groups.join('') : undefined;
}

/** Also reads Prime Network Registrar's `1,6,00:1a:2b:3c:4d:5e`. */
export function readMac(text: string): string | undefined {
  const hex = readHex(text.replace(/^\s*1,6,/, ''));
  return hex?.length === 12 ? hex : undefined;
}

export function parseMac(text: string): string {
  const mac = readMac(text);
  if (!mac) throw new UserError(`${quote(text)} is not a MAC address; write six bytes, as in 00:00:5e:00:53:01`);
  return mac;
}

/** A MAC address, a client identifier or a DUID. */
export function parseIdentifier(text: string): string {
  const hex = readMac(text) ?? readHex(text);
  if (!hex || hex.length < 4 || hex.length > MOST_HEX_DIGITS || /^\d+(\.\d+){3}$/.test(text)) {
    throw new UserError(
      `${quote(text)} is not a MAC address, client identifier or DUID; write hex bytes, as in 00:00:5e:00:53:01`,
    );
  }
  return hex;
}

export function withColons(hex: string): string {
  return hex.replace(/..(?!$)/g, '$&:');
}

/** The Ethernet address inside a DUID-LLT or DUID-LL (RFC 8415 section 11). */
export function macInDuid(duid: string): string | undefined {
  return /^(?:00010001.{8}|00030001)(.{12})$/.exec(duid)?.[1];
}

/** The DUID inside a DHCPv4 client identifier: type 255, an IAID, then the DUID (RFC 4361 section 6.1). */
export function duidInClientId(clientId: string): string | undefined {
  return clientId.startsWith('ff') && clientId.length >= 16 ? clientId.slice(10) : undefined;
}

/** A client's bytes in quotes, with everything but printable ASCII written `\xNN`. */
export function showBytes(bytes: Buffer): string {
  const escape = (character: string): string => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  return `"${bytes.toString('latin1').replace(/[^ -~]|["\\]/g, escape)}"`;
}
