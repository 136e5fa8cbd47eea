import { createHash } from 'node:crypto';
import type { UpdateConfig } from '../../config/classes/dhcp-dns-update.ts';
import { MAX_NAME_BYTES, type Name, ROOT, nameToWire, wireLength } from '../../wire/dns/names.ts';
import type { Client } from '../client.ts';

const MOST_LABEL_BYTES = 63;
const CLEAN_LABEL = /^[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?$/;
const BASE32 = 'abcdefghijklmnopqrstuvwxyz234567';

function withoutEndHyphens(text: string): string {
  return text.replace(/^-+/, '').replace(/(?<!-)-+$/, '');
}

function cleanLabel(label: string): string {
  if (CLEAN_LABEL.test(label)) return label;
  const plain = label.replace(/[ _]/g, '-').replace(/[^A-Za-z\d-]/g, '');
  return withoutEndHyphens(withoutEndHyphens(plain.toLowerCase()).slice(0, MOST_LABEL_BYTES));
}

/** A relative name of letters, digits and inner hyphens, in lower case. Empty if nothing is left. */
export function cleanHostName(text: string, trim: boolean): string {
  const labels = text.split('.');
  return trim ? cleanLabel(labels[0]) : labels.map(cleanLabel).filter(Boolean).join('.');
}

/** Drops the zone from a name that already ends in it. */
export function withoutZone(host: string, zone: Name | undefined): string {
  if (zone === undefined || !`.${host}.`.endsWith(`.${zone}`)) return host;
  return host.slice(0, Math.max(0, host.length - zone.length));
}

/** How many characters a relative name may have in front of the zone. */
function roomBefore(zone: Name): number {
  return MAX_NAME_BYTES - wireLength(zone) - 1;
}

function cutTo(host: string, length: number): string {
  return host.length <= length ? host : host.slice(0, Math.max(0, length)).replace(/(?<![-.])[-.]+$/, '');
}

/** Shortens the host name from its end until the whole name is legal. */
export function fitToZone(host: string, zone: Name = ROOT): string {
  return cutTo(host, roomBefore(zone));
}

export function inZone(host: string, zone: Name): Name {
  return zone === ROOT ? `${host}.` : `${host}.${zone}`;
}

/** The stem gives way when room is short, because the suffix is what makes the name unique. */
export function withStem(writtenStem: string, suffix: string, zone: Name = ROOT): string {
  const whole = cleanHostName(writtenStem, false);
  const lastLabelAt = whole.lastIndexOf('.') + 1;
  const stem = cutTo(whole, Math.min(lastLabelAt + MOST_LABEL_BYTES, roomBefore(zone)) - suffix.length - 1);
  return stem === '' ? fitToZone(suffix.slice(0, MOST_LABEL_BYTES), zone) : `${stem}-${suffix}`;
}

/** The last 64 bits of SHA-256 over the DUID and the zone, in base 32. */
export function hashDuid(duid: string, zone: Name): string {
  const digest = createHash('sha256').update(Buffer.from(duid, 'hex')).update(nameToWire(zone)).digest();
  const bits = digest.readBigUInt64BE(digest.length - 8) << 1n;
  return Array.from({ length: 13 }, (_, index) => BASE32[Number((bits >> BigInt(60 - 5 * index)) & 31n)]).join('');
}

export function generatedHostName({ values }: UpdateConfig, address: string, client: Client, zone = ROOT): string {
  const stem = values['synthetic-name-stem'];
  if (client.idKind !== 'duid') return withStem(stem, address.replaceAll('.', '-'), zone);
  const plain = {
    'hashed-duid': undefined,
    duid: client.id,
    'cablelabs-device-id': client.deviceId,
    'cablelabs-cm-mac-addr': client.modemMac,
  }[values['v6-synthetic-name-generator']];
  return withStem(stem, plain ?? hashDuid(client.id, zone), zone);
}
