import { type Socket, type SocketOptions, createSocket } from 'node:dgram';
import type { Family } from '../base/ip.ts';

const LEAST_BUFFER_BYTES = 256 * 1024;

/** For a server, whose addresses are all literals. Skipping dgram's look-up saves a tick on each reply. */
export function createServerSocket(family: Family, options: Partial<SocketOptions> = {}): Socket {
  return createSocket({
    ...options,
    type: family === 6 ? 'udp6' : 'udp4',
    lookup: (host, _options, found) => found(null, host, family),
  });
}

/** Asks for the size, or as near to it as the system grants. */
export function growReceiveBuffer(socket: Socket, wantedBytes: number): void {
  for (let bytes = wantedBytes; bytes >= LEAST_BUFFER_BYTES; bytes /= 2) {
    try {
      return socket.setRecvBufferSize(bytes);
    } catch {
      // The BSDs refuse a size above their limit, where Linux trims it.
    }
  }
}
