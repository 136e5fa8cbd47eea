import { type Endpoint, addressToBytes } from '../../base/ip.ts';
import { INFINITE_SECONDS } from '../../config/classes/dhcp-values.ts';
import { encodeClientFqdn } from '../../wire/dhcp/client-fqdn.ts';
import {
  BOOTREPLY,
  BROADCAST_FLAG,
  CLIENT_PORT_4,
  type Message4,
  NO_ADDRESS,
  Option4,
  type Options4,
  RelayOption,
  SAFE_MESSAGE_BYTES,
  SERVER_PORT_4,
  Type4,
  encodeMessage4,
  uint32,
} from '../../wire/dhcp/v4.ts';
import type { Name } from '../../wire/dns/names.ts';
import { describeClient } from '../client.ts';
import { timersFor } from '../lease-times.ts';
import type { ServerSettings } from '../naming/choose-name.ts';
import { type NamePlan, nameForReply } from '../naming/plan.ts';
import type { LeftOut, Reply } from '../packet-handling.ts';
import type { Profile } from '../profiles.ts';
import type { Subnet } from '../topology.ts';
import type { Request4 } from './request.ts';

/** What an OFFER, an ACK or a BOOTP reply gives the client. */
export interface ReplyContents4 {
  subnet: Subnet;
  profile: Profile;
  /** Absent in the answer to an INFORM. */
  lease?: { address: string; seconds: number; plan: NamePlan; published?: Name };
}

const BROADCAST = '255.255.255.255';
const IP_AND_UDP_HEADER_BYTES = 28;
/** One Ethernet frame. */
const LARGEST_MESSAGE_BYTES = 1472;
/** RFC 951 gives a BOOTP reply 64 bytes for its options. */
const BOOTP_MESSAGE_BYTES = 300;
/** Sent whether or not the client asks. */
const ALWAYS_SENT = [Option4.SUBNET_MASK, Option4.ROUTERS, Option4.NAME_SERVERS, Option4.DOMAIN_NAME];
const ROUTE_OPTIONS = [Option4.CLASSLESS_ROUTES, Option4.MICROSOFT_ROUTES];
const SET_BY_LEASE: number[] = [Option4.RENEWAL_TIME, Option4.REBINDING_TIME, Option4.HOST_NAME];
/** RFC 8925 section 3.3: only for clients that ask. */
const IPV6_ONLY_PREFERRED = 108;

export function replyWith(
  request: Request4,
  type: number | undefined,
  serverId: string,
  { subnet, profile, lease }: ReplyContents4,
  settings: ServerSettings,
): Reply {
  const { message } = request;
  const asked = message.options.get(Option4.REQUEST_LIST);
  const options = openingOptions(request, type, serverId);
  if (lease && type !== undefined) addTimes(options, lease.seconds, profile);
  // The mask goes before the routers (RFC 2132 section 3.3).
  options.set(Option4.SUBNET_MASK, profile.options.get(Option4.SUBNET_MASK)?.bytes ?? maskOf(subnet));
  const addConfigured = (codes: Iterable<number>): void => {
    for (const code of codes) {
      const setting = profile.options.get(code);
      if (setting && !SET_BY_LEASE.includes(code)) options.set(code, setting.bytes);
    }
  };
  addConfigured(ALWAYS_SENT);
  const name = lease && nameForReply(lease.plan, lease.published);
  if (profile.sentHostName) options.set(Option4.HOST_NAME, Buffer.from(profile.sentHostName));
  else if (name) options.set(Option4.HOST_NAME, Buffer.from(name.host, 'latin1'));
  const { fqdn, flags } = lease?.plan ?? {};
  if (flags && (fqdn ?? (name && settings['use-client-fqdn-if-asked'] && asked?.includes(Option4.CLIENT_FQDN)))) {
    const answer = { ...flags, encoded: fqdn?.encoded ?? true, name: name?.full ?? '' };
    options.set(Option4.CLIENT_FQDN, encodeClientFqdn(answer, 4));
  }
  addConfigured(asked ?? profile.options.keys().filter((code) => code !== IPV6_ONLY_PREFERRED));
  if (asked) addRoutesAsAsked(options, asked, profile);
  addConfigured(profile.alwaysSent.values().filter((code) => code !== IPV6_ONLY_PREFERRED));

  const reply = headerFor(message, options);
  const skipsRelay = !lease && isInformedDirectly(request);
  if (skipsRelay) {
    reply.giaddr = NO_ADDRESS;
    options.delete(Option4.RELAY_INFO);
  }
  if (type !== Type4.OFFER) reply.ciaddr = message.ciaddr;
  reply.yiaddr = lease?.address ?? NO_ADDRESS;
  reply.siaddr = profile.boot.server ?? NO_ADDRESS;
  reply.file = profile.boot.file ?? '';
  reply.serverName = profile.boot.serverName ?? '';
  const limit = type === undefined ? BOOTP_MESSAGE_BYTES : limitOf(message);
  const leftOut: LeftOut[] = [];
  const packet = encodeMessage4(reply, limit, type !== undefined, (code) => {
    const name = profile.options.get(code)?.name ?? String(code);
    leftOut.push({ code, name, bytes: options.get(code)!.length, limit, client: describeClient(request.client) });
  });
  const to = skipsRelay ? { address: message.ciaddr, port: CLIENT_PORT_4 } : destinationOf(request, false);
  return { packet, to, outcome: type === Type4.OFFER ? undefined : 'ack', leftOut };
}

export function nak(request: Request4, serverId: string, text: string, isOnLocalWire: boolean): Reply {
  const options = openingOptions(request, Type4.NAK, serverId).set(Option4.MESSAGE, Buffer.from(text));
  const reply = headerFor(request.message, options);
  // RFC 2131 section 4.3.2: the client may not be able to take a unicast.
  if (request.isRelayed) reply.flags |= BROADCAST_FLAG;
  // RFC 2131 table 3: a NAK keeps its options out of the header.
  const packet = encodeMessage4(reply, SAFE_MESSAGE_BYTES, false);
  return { packet, to: destinationOf(request, isOnLocalWire), outcome: 'nak' };
}

function openingOptions({ message }: Request4, type: number | undefined, serverId: string): Options4 {
  const options: Options4 = new Map();
  if (type !== undefined)
    options.set(Option4.MESSAGE_TYPE, Buffer.of(type)).set(Option4.SERVER_ID, addressToBytes(serverId));
  // RFC 6842, 3011 and 3046 have these sent back as they came.
  for (const code of [Option4.CLIENT_ID, Option4.SUBNET_SELECTION, Option4.RELAY_INFO]) {
    const value = message.options.get(code);
    if (value && (code === Option4.RELAY_INFO || value.length <= 255)) options.set(code, value);
  }
  return options;
}

function headerFor(message: Message4, options: Options4): Message4 {
  const blank = { ciaddr: NO_ADDRESS, yiaddr: NO_ADDRESS, siaddr: NO_ADDRESS, serverName: '', file: '' };
  return { ...message, ...blank, op: BOOTREPLY, hops: 0, seconds: 0, options };
}

/** The two options have one format, so a client that knows only one of them gets the routes under that code. */
function addRoutesAsAsked(options: Options4, asked: Buffer, profile: Profile): void {
  if (ROUTE_OPTIONS.some((code) => options.has(code))) return;
  const wanted = ROUTE_OPTIONS.find((code) => asked.includes(code));
  const routes = profile.options.get(Option4.CLASSLESS_ROUTES) ?? profile.options.get(Option4.MICROSOFT_ROUTES);
  if (wanted && routes) options.set(wanted, routes.bytes);
}

function addTimes(options: Options4, seconds: number, profile: Profile): void {
  options.set(Option4.LEASE_TIME, uint32(seconds));
  if (seconds === INFINITE_SECONDS) return;
  const { renew, rebind } = timersFor(profile, 4, seconds);
  options.set(Option4.RENEWAL_TIME, uint32(renew)).set(Option4.REBINDING_TIME, uint32(rebind));
}

function maskOf({ network }: Subnet): Buffer {
  return uint32(2 ** 32 - 2 ** (32 - network.prefixLength));
}

function limitOf({ options }: Message4): number {
  const stated = options.get(Option4.MAX_MESSAGE_SIZE);
  const size = stated?.length === 2 ? stated.readUInt16BE(0) - IP_AND_UDP_HEADER_BYTES : 0;
  return Math.min(LARGEST_MESSAGE_BYTES, Math.max(SAFE_MESSAGE_BYTES, size));
}

/**
 * RFC 2131 section 4.3.5. A relay delivers to yiaddr, which the answer to an INFORM leaves empty. But one that names
 * the link or stands in for the server may be the only way to the client.
 */
function isInformedDirectly({ message, arrival, isRelayed, relayOptions }: Request4): boolean {
  if (!isRelayed || arrival.port !== SERVER_PORT_4 || message.ciaddr === NO_ADDRESS) return false;
  return !relayOptions?.has(RelayOption.LINK) && !relayOptions?.has(RelayOption.SERVER_ID);
}

/**
 * RFC 2131 section 4.1. A client with no address yet is answered by broadcast, since a UDP socket can't address it
 * by its hardware. On any port but the standard one, the reply simply goes back to the sender.
 */
function destinationOf({ message, arrival, isRelayed, relayOptions }: Request4, broadcasts: boolean): Endpoint {
  const { sender } = arrival;
  if (arrival.port !== SERVER_PORT_4) return sender.address === NO_ADDRESS ? { ...sender, address: BROADCAST } : sender;
  if (isRelayed)
    return { address: message.giaddr, port: relayOptions?.has(RelayOption.SOURCE_PORT) ? sender.port : SERVER_PORT_4 };
  return { address: broadcasts || message.ciaddr === NO_ADDRESS ? BROADCAST : message.ciaddr, port: CLIENT_PORT_4 };
}
