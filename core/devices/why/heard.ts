import { formatTime } from '../../base/clock.ts';
import { WireError } from '../../base/errors.ts';
import { type Client, describeClient } from '../../dhcp/client.ts';
import type { DhcpParts } from '../../dhcp/parts.ts';
import type { HeardPacket } from '../../dhcp/recent-packets.ts';
import { readRequest4 } from '../../dhcp/v4/request.ts';
import { readRequest6 } from '../../dhcp/v6/request.ts';
import { addressOption, NO_ADDRESS, Option4, Type4 } from '../../wire/dhcp/v4.ts';
import { Type6 } from '../../wire/dhcp/v6.ts';

/** A recent packet, read. */
export interface Heard extends HeardPacket {
  client: Client;
  /** As the RFC names it. */
  type: string;
  /** The relay's address on the client's link. */
  relay: string | undefined;
  /** The server whose offer a DHCPv4 client has taken. */
  chosenServer: string | undefined;
}

function nameOfType(types: Record<string, number>, type: number | undefined): string {
  return (
    Object.keys(types)
      .find((name) => types[name] === type)
      ?.replaceAll('_', '-') ?? 'BOOTP request'
  );
}

function readHeard(heard: HeardPacket): Heard | undefined {
  try {
    if (heard.family === 6) {
      const { client, message, linkAddress } = readRequest6(heard.packet, heard.arrival);
      return { ...heard, client, type: nameOfType(Type6, message.type), relay: linkAddress, chosenServer: undefined };
    }
    const { client, message, type } = readRequest4(heard.packet, heard.arrival);
    const relay = message.giaddr === NO_ADDRESS ? undefined : message.giaddr;
    return {
      ...heard,
      client,
      type: nameOfType(Type4, type),
      relay,
      chosenServer: addressOption(message.options, Option4.SERVER_ID),
    };
  } catch (error) {
    if (error instanceof WireError) return undefined;
    throw error;
  }
}

/** The newest packet of a client that fits. DHCPv4 comes first, since many clients ask in vain for DHCPv6 as well. */
export function lastHeardFrom({ recentPackets }: DhcpParts, fits: (client: Client) => boolean): Heard | undefined {
  const packets = recentPackets.newestFirst();
  for (const packet of packets.sort((one, other) => one.family - other.family)) {
    const heard = readHeard(packet);
    if (heard && fits(heard.client)) return heard;
  }
  return undefined;
}

export function describeHeard({ type, at, arrival, relay, client }: Heard): string {
  const way = relay ? `, through the relay at ${relay}` : '';
  return `${describeClient(client)} sent a ${type} at ${formatTime(at)}. It came in on ${arrival.interface}${way}.`;
}
