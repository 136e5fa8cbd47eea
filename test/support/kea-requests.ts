import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { computeDhcid } from '../../core/wire/dns/dhcid.ts';
import { parseOwner } from '../../core/wire/dns/names.ts';
import { safeAddress } from './dns-target.ts';
import type { TestEngine } from './engine.ts';
import { waitFor } from './wait.ts';

export function dhcidOf(client: string, fqdn: string) {
  return computeDhcid(1, Buffer.from(client), parseOwner(fqdn));
}

export function framed(json: unknown) {
  const body = Buffer.from(JSON.stringify(json));
  return Buffer.concat([Buffer.from([body.length >> 8, body.length & 255]), body]);
}

/** A request as Kea writes it, from a line such as `add pc.example.com 192.0.2.7 some-client`. */
export function requestOf(line: string, fields: Record<string, unknown> = {}) {
  const [action, fqdn, address, client = 'client'] = line.split(' ');
  return {
    'change-type': action === 'add' ? 0 : 1,
    'forward-change': true,
    'reverse-change': true,
    fqdn: `${fqdn}.`,
    'ip-address': address,
    dhcid: dhcidOf(client, fqdn).toString('hex').toUpperCase(),
    'lease-expires-on': '20300101000000',
    'lease-length': 1234,
    ...fields,
  };
}

export async function sendDatagrams(port: number, datagrams: Buffer[], from = '127.0.0.1') {
  await using socket = createSocket(from.includes(':') ? 'udp6' : 'udp4');
  await once(socket.bind(0, safeAddress({ address: from })), 'listening');
  for (const datagram of datagrams)
    await new Promise((resolve) => socket.send(datagram, port, from.includes(':') ? '::1' : '127.0.0.1', resolve));
}

/** Sends to a feed on loopback, and waits until the engine has done all that it can about it. */
export async function feed(server: TestEngine, port: number, requests: (object | Buffer)[], from?: string) {
  const counts = () => server.engine.metrics.values();
  const heard = () =>
    ['requests', 'refused', 'malformed'].reduce((sum, kind) => sum + counts()[`kea_${kind}_total`], 0);
  const wanted = heard() + requests.length;
  const datagrams = requests.map((request) => (Buffer.isBuffer(request) ? request : framed(request)));
  await sendDatagrams(port, datagrams, from);
  await waitFor(() => heard() === wanted && counts().kea_waiting === 0);
  await server.engine.publisher.idle();
}
