import { type Socket, createSocket } from 'node:dgram';
import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import { SECOND, sleep } from '../base/clock.ts';
import { UserError, codeOf, messageOf, quote } from '../base/errors.ts';
import { addressFromBigInt, networkOf } from '../base/ip.ts';
import { needsWildcard, socketChoices } from '../net/socket-choices.ts';
import { CLIENT_PORT_4, NO_ADDRESS, SERVER_PORT_4, Type4 } from '../wire/dhcp/v4.ts';
import { newTransaction, serverOf } from './client/dhcp-client.ts';
import { clientPacket, readReply, typeOf } from './client/packets.ts';
import type { LocalNetwork } from './machine.ts';
import type { SetupParts } from './parts.ts';
import { listensForDhcp } from './ports/port-check.ts';

/** The result of `setup look`. */
export interface ServerProbe {
  interface: string;
  /** `unknown`: the question could not be put, and `reason` says why. */
  outcome: 'none' | 'found' | 'unknown';
  servers: { address: string; offered: string }[];
  reason?: string;
}

/** One DISCOVER before each wait. dnsmasq pings an address for three seconds before it offers it. */
const WAITS_MS = [SECOND, 3.5 * SECOND];
const MOST_SERVERS = 16;

/** Asks the network for an offer and never takes one, so no lease anywhere is changed. */
export async function probeForServers(parts: SetupParts, name: string): Promise<ServerProbe> {
  const { attachments, addresses } = await parts.readMachine();
  const attachment = attachments.find((each) => each.interface === name);
  if (!attachment)
    throw new UserError(`This computer has no interface ${quote(name)} with an IPv4 address`, 'interface');
  const ours = listensForDhcp(parts, name) && parts.existing.dhcpPort === SERVER_PORT_4 ? addresses : [];
  try {
    const servers = await gatherOffers(parts, attachment, ours);
    return { interface: name, outcome: servers.length > 0 ? 'found' : 'none', servers };
  } catch (error) {
    const causes: Partial<Record<string, string>> = {
      EACCES: `Asking takes port ${CLIENT_PORT_4}, which the system does not let Nameplate open.`,
      EADDRINUSE: `Asking takes port ${CLIENT_PORT_4}, which this computer’s own DHCP client keeps to itself.`,
    };
    const reason = causes[codeOf(error) ?? ''] ?? `Asking failed: ${messageOf(error)}.`;
    return { interface: name, outcome: 'unknown', servers: [], reason };
  }
}

async function gatherOffers(
  { context, signal }: SetupParts,
  attachment: LocalNetwork,
  ours: string[],
): Promise<ServerProbe['servers']> {
  const xid = newTransaction();
  const offers = new Map<string, string>();
  await using sockets = new AsyncDisposableStack();
  const open = async (address: string): Promise<Socket> => {
    const socket = sockets.use(createSocket({ type: 'udp4', reuseAddr: true }));
    await once(socket.bind(CLIENT_PORT_4, address), 'listening');
    return socket
      .on('error', () => undefined)
      .on('message', (packet, sender) => {
        const reply = readReply(packet, xid);
        if (!reply || typeOf(reply) !== Type4.OFFER) return;
        const server = serverOf(reply) ?? sender.address;
        if (!ours.includes(server) && offers.size < MOST_SERVERS) offers.set(server, reply.yiaddr);
      });
  };
  // Only the wildcard hears a broadcast, and only a socket with the interface's address sends one out of that interface.
  const listener = await open(NO_ADDRESS);
  // Where that address cannot be bound, the subnet's own broadcast address picks the interface.
  const speaker = needsWildcard(CLIENT_PORT_4, socketChoices()) ? listener : await open(attachment.address);
  speaker.setBroadcast(true);
  const discover = clientPacket(Type4.DISCOVER, { mac: macOf(attachment) }, { xid });
  for (const waitMs of WAITS_MS) {
    if (offers.size > 0) break;
    await new Promise<void>((resolve, reject) =>
      speaker.send(discover, SERVER_PORT_4, broadcastOf(attachment), (error) => (error ? reject(error) : resolve())),
    );
    await sleep(context.clock, waitMs, signal);
    signal.throwIfAborted();
  }
  return Array.from(offers, ([address, offered]) => ({ address, offered }));
}

/** Switches and access points may drop a DISCOVER that bears any other. */
function macOf({ address }: LocalNetwork): Buffer {
  const entry = Object.values(networkInterfaces())
    .flat()
    .find((each) => each?.address === address);
  return Buffer.from((entry?.mac ?? '').replaceAll(':', ''), 'hex');
}

/** The BSDs send 255.255.255.255 out of their first interface, whatever the socket is bound to. */
function broadcastOf({ address, prefixLength }: LocalNetwork): string {
  if (process.platform === 'linux' || process.platform === 'win32') return '255.255.255.255';
  return addressFromBigInt(networkOf(address, prefixLength).last, 4);
}

export function describeProbe({ interface: name, outcome, servers, reason }: ServerProbe): string {
  if (outcome === 'unknown') return `Could not look for another DHCP server on ${name}. ${reason}`;
  if (outcome === 'none') return `No other DHCP server answered on ${name}.`;
  return servers
    .map(({ address, offered }) => `Another DHCP server, ${address}, answers on ${name}: it offered ${offered}.`)
    .join('\n');
}
