import type { Family } from '../../base/ip.ts';

/** Option 81 of DHCPv4 (RFC 4702) and option 39 of DHCPv6 (RFC 4704). */
export interface ClientFqdn {
  /** S: the server is to update the forward name. */
  serverUpdates: boolean;
  /** O: the server has overruled the client's S. */
  overridden: boolean;
  /** N: the server is to update nothing. */
  noUpdates: boolean;
  /** E: the name is in DNS wire form. Always so in DHCPv6. */
  encoded: boolean;
  /** One character a byte, with dots between labels, and a last dot if it is absolute. Empty if it can't be read. */
  name: string;
}

const S = 1;
const O = 2;
const E = 4;
const N = { 4: 8, 6: 4 };
/** RFC 4702 section 2.2: what a server puts in the two obsolete result fields. */
const NO_RCODE = 255;
const HOST_NAME = /^[a-z\d]([a-z\d-]*[a-z\d])?(\.[a-z\d]([a-z\d-]*[a-z\d])?)*\.?$/i;

/** Undefined when the option is too short to hold its flags. */
export function decodeClientFqdn(bytes: Buffer, family: Family): ClientFqdn | undefined {
  const nameAt = family === 4 ? 3 : 1;
  if (bytes.length < nameAt) return undefined;
  const flags = bytes[0];
  const encoded = family === 6 || (flags & E) !== 0;
  const text = bytes.toString('latin1', nameAt);
  return {
    serverUpdates: (flags & S) !== 0,
    overridden: (flags & O) !== 0,
    noUpdates: (flags & N[family]) !== 0,
    encoded,
    name: encoded ? (readLabels(text) ?? asHostName(text)) : text,
  };
}

function readLabels(wire: string): string | undefined {
  const labels: string[] = [];
  for (let offset = 0; offset < wire.length;) {
    const length = wire.charCodeAt(offset++);
    if (length === 0) return labels.map((label) => `${label}.`).join('');
    if (length > 63 || offset + length > wire.length) return undefined;
    labels.push(wire.slice(offset, (offset += length)));
  }
  return labels.join('.');
}

/** Some printers set E and send plain text all the same. */
function asHostName(text: string): string {
  const name = text.length <= 255 ? text.replace(/\0+$/, '') : '';
  return HOST_NAME.test(name) ? name : '';
}

export function encodeClientFqdn(fqdn: ClientFqdn, family: Family): Buffer {
  const flags = (fqdn.serverUpdates ? S : 0) | (fqdn.overridden ? O : 0) | (fqdn.noUpdates ? N[family] : 0);
  const header = family === 6 ? [flags] : [flags | (fqdn.encoded ? E : 0), NO_RCODE, NO_RCODE];
  const labels = fqdn.name === '' ? [] : fqdn.name.split('.');
  const name = fqdn.encoded
    ? labels.map((label) => String.fromCharCode(label.length) + label).join('')
    : fqdn.name.replace(/\.$/, '');
  return Buffer.from(String.fromCharCode(...header) + name, 'latin1');
}
