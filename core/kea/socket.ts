import { type Socket, createSocket } from 'node:dgram';
import { once } from 'node:events';
import { type Endpoint, addressToBytes, familyOf } from '../base/ip.ts';
import {
  AF_INET,
  AF_INET6,
  IPPROTO_IPV6,
  IPV6_V6ONLY,
  type Libc,
  SOCK_CLOEXEC,
  SOCK_DGRAM,
  SOL_SOCKET,
  SO_RCVBUFFORCE,
  SO_REUSEADDR,
  cInt,
  linuxLibc,
  socketAddress,
} from '../net/libc.ts';
import { ListenError } from '../net/listen-error.ts';
import { growReceiveBuffer } from '../net/udp-socket.ts';

/** Linux doubles it, and charges a request about 1.3 KB: room for 25,000. */
const RECEIVE_BUFFER_BYTES = 16 * 1024 * 1024;

/** A UDP socket with as large a receive buffer as the system grants. Throws ListenError. */
export async function openFeedSocket(endpoint: Endpoint): Promise<Socket> {
  const { address, port } = endpoint;
  const socket = createSocket(familyOf(address) === 4 ? { type: 'udp4' } : { type: 'udp6', ipv6Only: true });
  try {
    const libc = linuxLibc();
    const fd = libc && bindDescriptor(libc, endpoint);
    const listening = once(socket, 'listening');
    socket.bind({ ...(fd === undefined ? endpoint : { fd }), exclusive: true });
    await listening;
    growReceiveBuffer(socket, RECEIVE_BUFFER_BYTES);
    if (libc && fd !== undefined) {
      // libuv turns this on for a socket that it adopts, which would let kea-dhcp-ddns share the port unnoticed.
      libc.setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, cInt(0), 4);
      // With CAP_NET_ADMIN this passes net.core.rmem_max.
      libc.setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, cInt(RECEIVE_BUFFER_BYTES), 4);
    }
    return socket;
  } catch (error) {
    socket.close();
    const otherPort = '"kea-feed NAME set listen=ADDR:PORT"';
    throw new ListenError(error, { service: 'The Kea feed', protocol: 'UDP', where: address, port, otherPort });
  }
}

function bindDescriptor(libc: Libc, { address, port }: Endpoint): number {
  const domain = familyOf(address) === 4 ? AF_INET : AF_INET6;
  const fd = libc.check(libc.socket(domain, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  try {
    if (domain === AF_INET6) libc.check(libc.setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, cInt(1), 4));
    const where = socketAddress(domain, port, addressToBytes(address));
    libc.check(libc.bind(fd, where, where.length));
    return fd;
  } catch (error) {
    libc.close(fd);
    throw error;
  }
}
