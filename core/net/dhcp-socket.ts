import type { BindOptions, Socket } from 'node:dgram';
import { once } from 'node:events';
import { codeOf } from '../base/errors.ts';
import type { Family } from '../base/ip.ts';
import { MULTICAST_GROUPS } from '../wire/dhcp/v6.ts';
import type { InterfaceState } from './dhcp-interfaces.ts';
import { type Libc, SOCK_DGRAM, cInt, socketAddress, systemLibc } from './libc.ts';
import { ListenError } from './listen-error.ts';
import { socketChoices, type NativeSockets, type SocketChoices } from './socket-choices.ts';
import { createServerSocket, growReceiveBuffer } from './udp-socket.ts';

/** Room for a few seconds of a whole site booting at once. The system may grant less. */
export const RECEIVE_BUFFER_BYTES = 8 * 1024 * 1024;

/** A UDP socket that serves one interface only. Throws ListenError. */
export async function openDhcpSocket(device: InterfaceState, family: Family, port: number): Promise<Socket> {
  const { native, zoneGivenBy } = socketChoices();
  const zone = zoneOf(device, zoneGivenBy);
  // It shares its port with the wildcard socket of the first interface.
  const socket = createServerSocket(family, { reuseAddr: device.isRelayOnly && native !== undefined });
  try {
    if (!device.present) throw Object.assign(new Error('No such interface'), { code: 'ENODEV' });
    const libc = device.isRelayOnly ? undefined : systemLibc();
    const fd = libc && bindToInterface(libc, native!, device, family, port);
    await bind(socket, fd === undefined ? byAddress(device, zone, family, port) : { fd });
    growReceiveBuffer(socket, RECEIVE_BUFFER_BYTES);
    if (libc && native && fd !== undefined) {
      libc.setsockopt(fd, ...native.reuse, cInt(0), 4);
      if (native.forceReceiveBuffer) libc.setsockopt(fd, ...native.forceReceiveBuffer, cInt(RECEIVE_BUFFER_BYTES), 4);
    }
    if (family === 4) socket.setBroadcast(true);
    else if (!device.isLoopback) for (const group of MULTICAST_GROUPS) socket.addMembership(group, `::%${zone}`);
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
export function bindToInterface(
  libc: Libc,
  native: NativeSockets,
  device: InterfaceState,
  family: Family,
  port: number,
): number | undefined {
  const domain = native.domains[family];
  const fd = libc.check(libc.socket(domain, SOCK_DGRAM | native.closeOnExec, 0));
  try {
    const which = native.interfaceGivenBy === 'name' ? Buffer.from(`${device.name}\0`) : cInt(device.index);
    libc.check(libc.setsockopt(fd, ...native.bindToInterface[family], which, which.length));
    if (family === 6) libc.check(libc.setsockopt(fd, ...native.v6Only, cInt(1), 4));
    const wildcard = socketAddress(domain, port);
    if (native.hasLengthByte) wildcard.set([wildcard.length, domain]);
    libc.check(libc.bind(fd, wildcard, wildcard.length));
    return fd;
  } catch (error) {
    libc.close(fd);
    if (device.isLoopback && codeOf(error) === 'EPERM') return undefined;
    throw error;
  }
}

/** A wildcard would serve every network that the computer is on, so the socket takes one of the interface's addresses. */
function byAddress({ addresses }: InterfaceState, zone: string, family: Family, port: number): BindOptions {
  const address = addresses[family].find((candidate) => !candidate.startsWith('fe80:')) ?? addresses[family].at(0);
  if (address === undefined) throw Object.assign(new Error('No address'), { code: 'EADDRNOTAVAIL' });
  return { address: address.startsWith('fe80:') ? `${address}%${zone}` : address, port };
}

export function zoneOf({ name, index }: InterfaceState, givenBy: SocketChoices['zoneGivenBy']): string {
  return givenBy === 'name' ? name : String(index);
}
