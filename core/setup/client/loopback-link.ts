import { type Socket, createSocket } from 'node:dgram';
import { once } from 'node:events';
import type { DhcpService } from '../../dhcp/dhcp-service.ts';
import { ListenError } from '../../net/listen-error.ts';
import { connectedSocket } from './dhcp-client.ts';

export const LOOPBACK = '127.0.0.1';

/** A client's way to a DHCP server. */
export interface Link extends AsyncDisposable {
  socket: Socket;
  serverPort: number;
}

/**
 * Two UDP sockets on loopback, with the DHCP server behind one, whatever interfaces it serves. Each heeds only the
 * other, or any program on the computer could take leases in real scopes through it.
 */
export async function openLoopbackLink(dhcp: DhcpService, port = 0): Promise<Link> {
  await using opened = new AsyncDisposableStack();
  const server = opened.use(createSocket('udp4'));
  await once(server.bind({ address: LOOPBACK, port, exclusive: true }), 'listening').catch((error: unknown) => {
    throw new ListenError(error, { service: 'DHCP', protocol: 'UDP', where: LOOPBACK, port, otherPort: '--dhcp-port' });
  });
  const serverPort = server.address().port;
  const socket = opened.use(await connectedSocket(LOOPBACK, { address: LOOPBACK, port: serverPort }));
  const client = { address: LOOPBACK, port: socket.address().port };
  let isOpen = true;
  opened.defer(() => void (isOpen = false));
  server.on('error', () => undefined);
  server.on('message', (packet, sender) => {
    if (sender.address !== client.address || sender.port !== client.port) return;
    void dhcp.receive(4, packet, { port: serverPort, sender: client }).then((reply) => {
      if (reply && isOpen) server.send(reply.packet, client.port, client.address);
    });
  });
  const kept = opened.move();
  return { socket, serverPort, [Symbol.asyncDispose]: () => kept.disposeAsync() };
}
