import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { freePort } from './ports.ts';

export type Fate = 'pass' | 'lose-request' | 'lose-reply' | ((reply: Buffer) => Buffer[]);

/** Carries UDP messages to a DNS server on loopback, and loses or changes those that `decide` picks. */
export async function faultyLink(serverPort: number) {
  const near = createSocket('udp4');
  const open = new Set([near]);
  const link = {
    port: await freePort(),
    /** Every request so far. */
    requests: [] as Buffer[],
    /** Requests that the server has been sent and has not answered. */
    inFlight: 0,
    decide: (_request: Buffer): Fate => 'pass',
    [Symbol.dispose]() {
      for (const socket of open) socket.close();
      open.clear();
    },
  };
  near.on('message', (request, client) => {
    link.requests.push(request);
    const fate = link.decide(request);
    if (fate === 'lose-request') return;
    const far = createSocket('udp4');
    open.add(far);
    link.inFlight++;
    far.once('message', (reply) => {
      open.delete(far);
      far.close();
      link.inFlight--;
      const replies = fate === 'pass' ? [reply] : fate === 'lose-reply' ? [] : fate(reply);
      for (const each of replies) near.send(each, client.port, client.address);
    });
    far.send(request, serverPort, '127.0.0.1');
  });
  near.bind(link.port, '127.0.0.1');
  await once(near, 'listening');
  return link;
}
