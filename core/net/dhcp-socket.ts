import type { BindOptions, Socket } from 'node:dgram';
import { once } from 'node:events';
import { codeOf } from '../base/errors.ts';
import type { Family } from '../base/ip.ts';
import { MULTICAST_GROUPS } from '../wire/dhcp/v6.ts';
import type { InterfaceState } from './dhcp-interfaces.ts';
import {
  AF_INET,
  AF_INET6,
  IPPROTO_IPV6,
  IPV6_V6ONLY,
  type Libc,
  SOCK_CLOEXEC,
  SOCK_DGRAM,
  SOL_SOCKET,
  SO_BINDTODEVICE,
  SO_RCVBUFFORCE,
  SO_REUSEADDR,
  cInt,
  linuxLibc,
  socketAddress,
} from './libc.ts';
import { ListenError } from './listen-error.ts';
import { createServerSocket, growReceiveBuffer } from './udp-socket.ts';

/** Room for a few seconds of a whole site booting at once. The system may grant less. */
const RECEIVE_BUFFER_BYTES = 8 * 1024 * 1024;

/** A UDP socket that hears and speaks on one interface only. Throws ListenError. */
export async function openDhcpSocket(device: InterfaceState, family: Family, port: number): Promise<Socket> {
  const socket = createServerSocket(family);
  try {
    if (!device.present) throw Object.assign(new Error('No such interface'), { code: 'ENODEV' });
    const libc = linuxLibc();
    const fd = libc && bindToDevice(libc, device, family, port);
    await bind(socket, fd === undefined ? byAddress(device, family, port) : { fd });
    growReceiveBuffer(socket, RECEIVE_BUFFER_BYTES);
    if (libc && fd !== undefined) {
      // libuv turns this on for a socket that it adopts, which would let a second server share the port unnoticed.
      libc.setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, cInt(0), 4);
      libc.setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, cInt(RECEIVE_BUFFER_BYTES), 4);
    }
    if (family === 4) socket.setBroadcast(true);
    else if (!device.isLoopback) for (const group of MULTICAST_GROUPS) socket.addMembership(group, `::%${device.name}`);
    return socket;
  } catch (error) {
    socket.close();
    throw new ListenError(error, {
      service: family === 4 ? 'DHCP' : 'DHCPv6',
      protocol: 'UDP',
      where: device.name,
      port,
      otherPort: family === 4 ? '--dhcp-port or "dhcp set port=N"' : '--dhcp6-port or "dhcp set v6-port=N"',
    });
  }
}

async function bind(socket: Socket, options: BindOptions): Promise<void> {
  const listening = once(socket, 'listening');
  socket.bind({ ...options, exclusive: true });
  await listening;
}

/** Undefined where loopback has to be bound by address: before Linux 5.7, binding to a device takes privilege. */
function bindToDevice(libc: Libc, device: InterfaceState, family: Family, port: number): number | undefined {
  const domain = family === 4 ? AF_INET : AF_INET6;
  const fd = libc.check(libc.socket(domain, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  try {
    const name = Buffer.from(`${device.name}\0`);
    libc.check(libc.setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, name, name.length));
    if (family === 6) libc.check(libc.setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, cInt(1), 4));
    const wildcard = socketAddress(domain, port);
    libc.check(libc.bind(fd, wildcard, wildcard.length));
    return fd;
  } catch (error) {
    libc.close(fd);
    if (device.isLoopback && codeOf(error) === 'EPERM') return undefined;
    throw error;
  }
}

/** A wildcard would serve every network that the computer is on, so the socket takes one of the interface's addresses. */
function byAddress({ name, addresses }: InterfaceState, family: Family, port: number): BindOptions {
  const address = addresses[family].find((candidate) => !candidate.startsWith('fe80:')) ?? addresses[family].at(0);
  if (address === undefined) throw Object.assign(new Error('No address'), { code: 'EADDRNOTAVAIL' });
  return { address: address.startsWith('fe80:') ? `${address}%${name}` : address, port };
}
