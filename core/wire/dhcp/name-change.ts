import { z } from 'zod';
import { UserError, WireError, quote } from '../../base/errors.ts';
import { parseAddress } from '../../base/ip.ts';
import { type Name, labelsOf, parseOwner } from '../dns/names.ts';

export const CONFLICT_MODES = [
  'check-with-dhcid',
  'no-check-with-dhcid',
  'check-exists-with-dhcid',
  'no-check-without-dhcid',
] as const;
export type ConflictMode = (typeof CONFLICT_MODES)[number];

/** What Kea's DHCP servers send to its update daemon. */
export interface NameChangeRequest {
  action: 'add' | 'remove';
  forward: boolean;
  reverse: boolean;
  /** In lower case. */
  name: Name;
  address: string;
  /** The DHCID record's data, in lower-case hex. It may be empty in the mode that writes none. */
  dhcid: string;
  ttl: number;
  mode: ConflictMode;
}

const LENGTH_BYTES = 2;
/** RFC 2181 section 8. */
const MAX_TTL = 2 ** 31 - 1;

const boolean = z.boolean('must be true or false');
const text = z.string('must be text');
const seconds = 'must be a whole number of seconds';
const fields = z.object(
  {
    'change-type': z.literal([0, 1], 'must be 0 (add) or 1 (remove)'),
    'forward-change': boolean,
    'reverse-change': boolean,
    fqdn: text,
    'ip-address': text,
    // RFC 4701 section 3.1: two type fields and a digest, which has 32 bytes today.
    dhcid: text.regex(/^(?:(?:[\da-f]{2}){4,128})?$/i, 'must be 4 to 128 bytes in hex'),
    'lease-length': z.int(seconds).min(0, seconds),
    'use-conflict-resolution': boolean.optional(),
    'conflict-resolution-mode': z.enum(CONFLICT_MODES, `must be one of ${CONFLICT_MODES.join(', ')}`).optional(),
  },
  'must be a JSON object',
);

/** Reads one datagram: a two-byte length, then JSON. Throws WireError. */
export function decodeNameChange(datagram: Buffer): NameChangeRequest {
  const parsed = fields.safeParse(jsonOf(datagram));
  if (!parsed.success) {
    const [{ path, message }] = parsed.error.issues;
    throw new WireError(`${String(path.at(0) ?? 'the request')} ${message}`);
  }
  const { data } = parsed;
  const { 'forward-change': forward, 'reverse-change': reverse, dhcid } = data;
  const olderMode = data['use-conflict-resolution'] === false ? 'no-check-with-dhcid' : 'check-with-dhcid';
  const mode = data['conflict-resolution-mode'] ?? olderMode;
  if (!forward && !reverse) throw new WireError('neither forward-change nor reverse-change is true');
  if (dhcid === '' && mode !== 'no-check-without-dhcid') throw new WireError(`dhcid is empty, and ${mode} needs one`);
  return {
    action: data['change-type'] === 0 ? 'add' : 'remove',
    forward,
    reverse,
    name: readField('fqdn', () => parseHostName(data.fqdn)),
    address: readField('ip-address', () => parseAddress(data['ip-address'])),
    dhcid: dhcid.toLowerCase(),
    ttl: Math.min(data['lease-length'], MAX_TTL),
    mode,
  };
}

function jsonOf(datagram: Buffer): unknown {
  if (datagram.length < LENGTH_BYTES) throw new WireError('the datagram is too short to hold a length');
  const [promised, present] = [datagram.readUInt16BE(0), datagram.length - LENGTH_BYTES];
  if (promised > present) throw new WireError(`its length says ${promised} bytes, and ${present} follow`);
  try {
    return JSON.parse(datagram.toString('utf8', LENGTH_BYTES, LENGTH_BYTES + promised));
  } catch {
    throw new WireError('what follows the length is not JSON');
  }
}

function parseHostName(written: string): Name {
  const name = parseOwner(written);
  const labels = labelsOf(name);
  if (labels.length < 2) throw new UserError(`${quote(written)} has no domain; set ddns-qualifying-suffix in Kea`);
  // The client chose the name, and with this one would answer for every unused name of the zone.
  if (labels.includes('*')) throw new UserError(`${quote(written)} is a wildcard`);
  return name;
}

function readField<Value>(field: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw error instanceof UserError ? new WireError(`${field} is bad: ${error.message}`) : error;
  }
}
