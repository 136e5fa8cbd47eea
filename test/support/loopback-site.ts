import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { type Carrier, Client4, macOf } from './dhcp-packets.ts';
import { keyCommand } from './dns-messages.ts';
import { testKey } from './dns-target.ts';

export const SITE_KEY = testKey('site');

/** A whole site on loopback, for an engine with `--dhcp-port`. Clients reach its scope through a relay at 127.0.0.1. */
export const SITE_SCRIPT = `${keyCommand(SITE_KEY)}
dns set update-acl="key site" xfer-acl=any
zone example.com create primary ns h
zone 127.in-addr.arpa create primary ns.example.com h
dhcp-dns-update names create forward-zone-name=example.com server-key=site
policy default set dns-update-config=names
scope lan create 127.0.0.0/16
scope lan addRange 127.0.1.0 127.0.250.255
dhcp set interfaces=lo`;

/** A relay with real UDP. `abandon` settles whatever still waits for a reply, for when the server is known to give none. */
export async function loopbackRelay(dhcpPort: number) {
  const socket = createSocket({ type: 'udp4', recvBufferSize: 2 ** 21 });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const waiting = new Map<string, (reply?: Buffer) => void>();
  const macIn = (packet: Buffer) => packet.toString('hex', 28, 34);
  const settle = (mac: string, reply?: Buffer) => {
    waiting.get(mac)?.(reply);
    waiting.delete(mac);
  };
  socket.on('message', (reply) => settle(macIn(reply), reply));
  const carry: Carrier = (_family, packet) =>
    new Promise((resolve) => {
      waiting.set(macIn(packet), resolve);
      socket.send(packet, dhcpPort, '127.0.0.1');
    });
  return {
    client: (index: number) =>
      new Client4(carry, { mac: macOf(index), relay: '127.0.0.1', hostName: `client${index}` }),
    abandon: (mac?: string) => (mac ? [mac.replaceAll(':', '')] : [...waiting.keys()]).forEach((each) => settle(each)),
    [Symbol.asyncDispose]: () => socket[Symbol.asyncDispose](),
  };
}
