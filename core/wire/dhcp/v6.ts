import { WireError } from '../../base/errors.ts';
import { addressFromBytes, addressToBytes } from '../../base/ip.ts';

export const SERVER_PORT_6 = 547;
export const CLIENT_PORT_6 = 546;
/** All_DHCP_Relay_Agents_and_Servers, and All_DHCP_Servers. */
export const MULTICAST_GROUPS = ['ff02::1:2', 'ff05::1:3'];

export const Type6 = {
  SOLICIT: 1,
  ADVERTISE: 2,
  REQUEST: 3,
  CONFIRM: 4,
  RENEW: 5,
  REBIND: 6,
  REPLY: 7,
  RELEASE: 8,
  DECLINE: 9,
  INFORMATION_REQUEST: 11,
  RELAY_FORWARD: 12,
  RELAY_REPLY: 13,
  ADDR_REG_INFORM: 36,
  ADDR_REG_REPLY: 37,
} as const;

export const Option6 = {
  CLIENT_ID: 1,
  SERVER_ID: 2,
  IA_NA: 3,
  IA_TA: 4,
  IA_ADDRESS: 5,
  REQUEST_LIST: 6,
  ELAPSED_TIME: 8,
  RELAY_MESSAGE: 9,
  PREFERENCE: 7,
  STATUS: 13,
  RAPID_COMMIT: 14,
  USER_CLASS: 15,
  VENDOR_CLASS: 16,
  VENDOR_OPTIONS: 17,
  INTERFACE_ID: 18,
  DNS_SERVERS: 23,
  IA_PD: 25,
  IA_PREFIX: 26,
  INFORMATION_REFRESH_TIME: 32,
  REMOTE_ID: 37,
  CLIENT_FQDN: 39,
  CLIENT_LINK_ADDRESS: 79,
  SOL_MAX_RT: 82,
  INF_MAX_RT: 83,
  RELAY_SOURCE_PORT: 135,
  ADDR_REG_ENABLE: 148,
} as const;

export const Status6 = {
  SUCCESS: 0,
  NO_ADDRESSES: 2,
  NO_BINDING: 3,
  NOT_ON_LINK: 4,
  USE_MULTICAST: 5,
  NO_PREFIXES: 6,
} as const;

/** In order; a code may repeat. */
export type Options6 = [code: number, value: Buffer][];

export interface Relay6 {
  hops: number;
  linkAddress: string;
  peerAddress: string;
  /** Without the message that it carries. */
  options: Options6;
}

export interface Message6 {
  type: number;
  xid: number;
  options: Options6;
  /** The relays that it passes through, the one nearest the server first. */
  relays: Relay6[];
}

/** RFC 3315's hop limit, which relays older than RFC 8415 still use. */
const MOST_RELAYS = 32;
const RELAY_HEADER_BYTES = 34;
const FROM_SERVER: number[] = [Type6.ADVERTISE, Type6.REPLY, Type6.ADDR_REG_REPLY];

export function decodeMessage6(packet: Buffer): Message6 {
  const relays: Relay6[] = [];
  let bytes = packet;
  while (bytes[0] === Type6.RELAY_FORWARD || bytes[0] === Type6.RELAY_REPLY) {
    if (bytes.length < RELAY_HEADER_BYTES) throw new WireError('A relay message is cut short');
    if (bytes[0] !== packet[0]) throw new WireError('Relay messages of both directions are nested');
    if (relays.length === MOST_RELAYS) throw new WireError(`A message passed more than ${MOST_RELAYS} relays`);
    const options = decodeOptions6(bytes.subarray(RELAY_HEADER_BYTES));
    const inner = findOption(options, Option6.RELAY_MESSAGE);
    if (!inner) throw new WireError('A relay message carries nothing');
    relays.push({
      hops: bytes[1],
      linkAddress: addressFromBytes(bytes.subarray(2, 18)),
      peerAddress: addressFromBytes(bytes.subarray(18, 34)),
      options: options.filter(([code]) => code !== Option6.RELAY_MESSAGE),
    });
    bytes = inner;
  }
  if (bytes.length < 4) throw new WireError('A DHCPv6 message is cut short');
  return { type: bytes[0], xid: bytes.readUIntBE(1, 3), options: decodeOptions6(bytes.subarray(4)), relays };
}

export function encodeMessage6({ type, xid, options, relays }: Message6): Buffer {
  const relayType = FROM_SERVER.includes(type) ? Type6.RELAY_REPLY : Type6.RELAY_FORWARD;
  let packet = Buffer.concat([Buffer.of(type, xid >> 16, xid >> 8, xid), encodeOptions6(options)]);
  for (const relay of relays.toReversed()) {
    packet = Buffer.concat([
      Buffer.of(relayType, relay.hops),
      addressToBytes(relay.linkAddress),
      addressToBytes(relay.peerAddress),
      encodeOptions6([...relay.options, [Option6.RELAY_MESSAGE, packet]]),
    ]);
  }
  return packet;
}

export function decodeOptions6(bytes: Buffer): Options6 {
  const options: Options6 = [];
  for (let offset = 0; offset < bytes.length;) {
    const end = offset + 4 <= bytes.length ? offset + 4 + bytes.readUInt16BE(offset + 2) : Infinity;
    if (end > bytes.length) throw new WireError('An option is cut short');
    options.push([bytes.readUInt16BE(offset), bytes.subarray(offset + 4, end)]);
    offset = end;
  }
  return options;
}

export function encodeOptions6(options: Options6): Buffer {
  const bytes = Buffer.allocUnsafe(options.reduce((sum, [, value]) => sum + 4 + value.length, 0));
  let offset = 0;
  for (const [code, value] of options) {
    if (value.length > 0xffff) throw new WireError('An option is too long');
    bytes.writeUInt16BE(code, offset);
    bytes.writeUInt16BE(value.length, offset + 2);
    offset += 4 + value.copy(bytes, offset + 4);
  }
  return bytes;
}

export function findOption(options: Options6, code: number): Buffer | undefined {
  return options.find((option) => option[0] === code)?.[1];
}

export function statusOption(status: number, text: string): Options6[number] {
  return [Option6.STATUS, Buffer.concat([Buffer.of(status >> 8, status), Buffer.from(text)])];
}

/** The codes in the Option Request option; undefined when there is none. */
export function requestedCodes(options: Options6): number[] | undefined {
  const list = findOption(options, Option6.REQUEST_LIST);
  return list && Array.from({ length: list.length >> 1 }, (_, index) => list.readUInt16BE(2 * index));
}
