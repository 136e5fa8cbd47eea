import { WireError } from '../../base/errors.ts';
import { ipv4FromNumber, ipv4ToNumber } from '../../base/ip.ts';

export const SERVER_PORT_4 = 67;
export const CLIENT_PORT_4 = 68;
export const NO_ADDRESS = '0.0.0.0';
export const BROADCAST_FLAG = 0x8000;
export const BOOTREQUEST = 1;
export const BOOTREPLY = 2;

export const Type4 = { DISCOVER: 1, OFFER: 2, REQUEST: 3, DECLINE: 4, ACK: 5, NAK: 6, RELEASE: 7, INFORM: 8 } as const;

/** The options that the protocol itself uses. */
export const Option4 = {
  PAD: 0,
  SUBNET_MASK: 1,
  ROUTERS: 3,
  NAME_SERVERS: 6,
  HOST_NAME: 12,
  DOMAIN_NAME: 15,
  REQUESTED_ADDRESS: 50,
  LEASE_TIME: 51,
  OVERLOAD: 52,
  MESSAGE_TYPE: 53,
  SERVER_ID: 54,
  REQUEST_LIST: 55,
  MESSAGE: 56,
  MAX_MESSAGE_SIZE: 57,
  RENEWAL_TIME: 58,
  REBINDING_TIME: 59,
  VENDOR_CLASS: 60,
  CLIENT_ID: 61,
  BOOT_SERVER_NAME: 66,
  BOOT_FILE: 67,
  USER_CLASS: 77,
  CLIENT_FQDN: 81,
  RELAY_INFO: 82,
  SUBNET_SELECTION: 118,
  CLASSLESS_ROUTES: 121,
  MICROSOFT_ROUTES: 249,
  END: 255,
} as const;

/** Inside option 82: RFC 3046, 3527, 5107 and 8357. */
export const RelayOption = { CIRCUIT_ID: 1, REMOTE_ID: 2, LINK: 5, SERVER_ID: 11, SOURCE_PORT: 19 } as const;

export type Options4 = Map<number, Buffer>;

/** The address fields keep their names from RFC 2131 section 2. */
export interface Message4 {
  op: number;
  hardwareType: number;
  hardware: Buffer;
  hops: number;
  xid: number;
  seconds: number;
  flags: number;
  ciaddr: string;
  yiaddr: string;
  siaddr: string;
  giaddr: string;
  serverName: string;
  file: string;
  /** Long options are whole here. When encoding, earlier ones have first call on the room. */
  options: Options4;
}

interface Field {
  start: number;
  end: number;
  /** Its bit in the overload option. */
  overload: number;
}

const HARDWARE_AT = 28;
const HARDWARE_BYTES = 16;
const SERVER_NAME: Field = { start: 44, end: 108, overload: 2 };
const FILE: Field = { start: 108, end: 236, overload: 1 };
const COOKIE_AT = 236;
const COOKIE = 0x63825363;
const OPTIONS_AT = 240;
const OVERLOAD_BYTES = 3;
const MOST_OPTION_BYTES = 255;
/** RFC 1542 section 2.1: relays may drop anything shorter. */
const SHORTEST_MESSAGE = 300;
/** Every client takes a 576-byte datagram, of which the IP and UDP headers use 28. */
export const SAFE_MESSAGE_BYTES = 548;

export function decodeMessage4(packet: Buffer): Message4 {
  if (packet.length < COOKIE_AT) throw new WireError(`A DHCP message of ${packet.length} bytes is too short`);
  if (packet[2] > HARDWARE_BYTES) throw new WireError('The hardware address is longer than its field');
  const options: Options4 = new Map();
  let overload = 0;
  if (packet.length >= OPTIONS_AT && packet.readUInt32BE(COOKIE_AT) === COOKIE) {
    // A broken last option is left out, as long as enough came before it to tell DHCP from BOOTP.
    if (!readOptions(packet.subarray(OPTIONS_AT), options) && !options.has(Option4.MESSAGE_TYPE))
      throw new WireError('An option is cut short');
    overload = options.get(Option4.OVERLOAD)?.[0] ?? 0;
    for (const field of [FILE, SERVER_NAME]) {
      if (overload & field.overload) readOptions(packet.subarray(field.start, field.end), options);
    }
    options.delete(Option4.OVERLOAD);
  }
  return {
    op: packet[0],
    hardwareType: packet[1],
    hardware: packet.subarray(HARDWARE_AT, HARDWARE_AT + packet[2]),
    hops: packet[3],
    xid: packet.readUInt32BE(4),
    seconds: packet.readUInt16BE(8),
    flags: packet.readUInt16BE(10),
    ciaddr: ipv4FromNumber(packet.readUInt32BE(12)),
    yiaddr: ipv4FromNumber(packet.readUInt32BE(16)),
    siaddr: ipv4FromNumber(packet.readUInt32BE(20)),
    giaddr: ipv4FromNumber(packet.readUInt32BE(24)),
    serverName: overload & SERVER_NAME.overload ? '' : readText(packet, SERVER_NAME),
    file: overload & FILE.overload ? '' : readText(packet, FILE),
    options,
  };
}

function readText(packet: Buffer, { start, end }: Field): string {
  let stop = start;
  while (stop < end && packet[stop] !== 0) stop++;
  return stop === start ? '' : packet.toString('utf8', start, stop);
}

/** Joins the parts of a long option (RFC 3396). Returns false if the last option is cut short. */
function readOptions(bytes: Buffer, options: Options4): boolean {
  let longOptions: Map<number, Buffer[]> | undefined;
  let offset = 0;
  while (offset < bytes.length && bytes[offset] !== Option4.END) {
    const code = bytes[offset++];
    if (code === Option4.PAD) continue;
    const start = offset + 1;
    offset = start + (bytes[offset] ?? 0);
    if (offset > bytes.length) break;
    const value = bytes.subarray(start, offset);
    const first = options.get(code);
    if (!first) options.set(code, value);
    else if (longOptions?.has(code)) longOptions.get(code)!.push(value);
    else (longOptions ??= new Map()).set(code, [first, value]);
  }
  for (const [code, parts] of longOptions ?? []) options.set(code, Buffer.concat(parts));
  return offset <= bytes.length;
}

/** The parts of option 82, which has neither padding nor an end mark. */
export function decodeSuboptions(bytes: Buffer): Options4 {
  const suboptions: Options4 = new Map();
  for (let offset = 0; offset + 2 <= bytes.length; offset += 2 + bytes[offset + 1]) {
    const end = offset + 2 + bytes[offset + 1];
    if (end <= bytes.length) suboptions.set(bytes[offset], bytes.subarray(offset + 2, end));
  }
  return suboptions;
}

/** A stretch of the packet that takes options. `end` leaves a byte for the end mark. */
interface Area extends Field {
  next: number;
}

/**
 * Keeps within `limit` bytes by spilling options into the unused file and server name fields, and then by leaving
 * options out. Option 82 comes last and outside the limit, since the relay strips it (RFC 3046 section 2.2).
 */
export function encodeMessage4(
  message: Message4,
  limit = SAFE_MESSAGE_BYTES,
  mayOverload = true,
  onLeftOut?: (code: number) => void,
): Buffer {
  const relayInfo = message.options.get(Option4.RELAY_INFO);
  const relayBytes = relayInfo ? encodedLength(relayInfo) : 0;
  let optionBytes = -relayBytes;
  for (const value of message.options.values()) optionBytes += encodedLength(value);
  const fits = OPTIONS_AT + optionBytes < limit;
  const packet = Buffer.allocUnsafe(Math.max(SHORTEST_MESSAGE, limit + relayBytes)).fill(0);
  writeHeader(message, packet);

  const spills = !fits && mayOverload;
  const main: Area = {
    start: OPTIONS_AT,
    next: OPTIONS_AT,
    end: limit - 1 - (spills ? OVERLOAD_BYTES : 0),
    overload: 0,
  };
  const spare = spills ? [...(message.file ? [] : [FILE]), ...(message.serverName ? [] : [SERVER_NAME])] : [];
  const areas = [main, ...spare.map((field) => ({ ...field, next: field.start, end: field.end - 1 }))];
  for (const [code, value] of message.options)
    if (code !== Option4.RELAY_INFO && !place(packet, areas, code, value)) onLeftOut?.(code);

  let overload = 0;
  for (const area of areas) {
    if (area === main || area.next === area.start) continue;
    overload |= area.overload;
    packet[area.next] = Option4.END;
  }
  main.end = packet.length - 1;
  if (overload) place(packet, [main], Option4.OVERLOAD, Buffer.of(overload));
  if (relayInfo) place(packet, [main], Option4.RELAY_INFO, relayInfo);
  packet[main.next] = Option4.END;
  return packet.subarray(0, Math.max(SHORTEST_MESSAGE, main.next + 1));
}

function writeHeader(message: Message4, packet: Buffer): void {
  packet[0] = message.op;
  packet[1] = message.hardwareType;
  packet[2] = message.hardware.length;
  packet[3] = message.hops;
  packet.writeUInt32BE(message.xid, 4);
  packet.writeUInt16BE(message.seconds, 8);
  packet.writeUInt16BE(message.flags, 10);
  [message.ciaddr, message.yiaddr, message.siaddr, message.giaddr].forEach((address, index) => {
    if (address !== NO_ADDRESS) packet.writeUInt32BE(ipv4ToNumber(address), 12 + 4 * index);
  });
  packet.set(message.hardware, HARDWARE_AT);
  if (message.serverName) packet.write(message.serverName, SERVER_NAME.start, SERVER_NAME.end - SERVER_NAME.start - 1);
  if (message.file) packet.write(message.file, FILE.start, FILE.end - FILE.start - 1);
  packet.writeUInt32BE(COOKIE, COOKIE_AT);
}

function encodedLength(value: Buffer): number {
  return value.length + 2 * Math.max(1, Math.ceil(value.length / MOST_OPTION_BYTES));
}

/** Puts an option in one area where it can, since many clients cannot join parts; else across areas; else nowhere. */
function place(packet: Buffer, areas: Area[], code: number, value: Buffer): boolean {
  const roomy = areas.find((area) => area.end - area.next >= encodedLength(value));
  if (!roomy && (value.length === 0 || areas.reduce((sum, area) => sum + capacity(area), 0) < value.length))
    return false;
  let written = 0;
  for (const area of roomy ? [roomy] : areas) {
    do {
      const length = Math.min(value.length - written, MOST_OPTION_BYTES, area.end - area.next - 2);
      if (length <= 0 && value.length > 0) break;
      packet[area.next] = code;
      packet[area.next + 1] = length;
      written += value.copy(packet, area.next + 2, written, written + length);
      area.next += 2 + length;
    } while (written < value.length);
  }
  return true;
}

function capacity({ next, end }: Area): number {
  const room = end - next;
  const part = MOST_OPTION_BYTES + 2;
  return Math.floor(room / part) * MOST_OPTION_BYTES + Math.max(0, (room % part) - 2);
}

export function uint32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** An option that holds one address; undefined if it is absent or of another length. */
export function addressOption(options: Options4 | undefined, code: number): string | undefined {
  const value = options?.get(code);
  return value?.length === 4 ? ipv4FromNumber(value.readUInt32BE(0)) : undefined;
}
