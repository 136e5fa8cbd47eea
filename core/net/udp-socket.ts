import { type Socket, createSocket } from 'node:dgram';
import type { Family } from '../base/ip.ts';

/** For a server, whose addresses are all literals. Skipping dgram's look-up saves a tick on each reply. */
export function createServerSocket(family: Family): Socket {
  return createSocket({
    type: family === 6 ? 'udp6' : 'udp4',
    lookup: (host, _options, found) => found(null, host, family),
  });
}
