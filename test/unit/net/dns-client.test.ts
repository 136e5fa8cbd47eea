import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { exchange } from '../../../core/net/dns-client.ts';
import { ManualClock } from '../../support/manual-clock.ts';
import { freePort } from '../../support/ports.ts';
import { waitFor } from '../../support/wait.ts';

const QR = 0x8000;
const TC = 0x200;
const message = (id: number, flags: number, body = '') =>
  Buffer.concat([Buffer.from([id >> 8, id & 255, flags >> 8, flags & 255]), Buffer.alloc(8), Buffer.from(body)]);
const bodyOf = (reply: Buffer) => reply.subarray(12).toString();

/** Gives every UDP request the same replies, and every TCP request one that arrives a byte at a time. */
async function server(udpReplies: Buffer[], tcpReply?: Buffer) {
  const port = await freePort();
  const seen: string[] = [];
  const udp = createSocket('udp4', (_, from) => {
    seen.push('udp');
    for (const reply of udpReplies) udp.send(reply, from.port, from.address);
  });
  const tcp = createServer({ noDelay: true }, (socket) =>
    socket.once('data', async () => {
      seen.push('tcp');
      for (const byte of tcpReply ? [0, tcpReply.length, ...tcpReply] : [])
        await new Promise((resolve) => socket.write(Buffer.from([byte]), resolve));
      socket.end();
    }),
  );
  await Promise.all([once(udp.bind(port, '127.0.0.1'), 'listening'), once(tcp.listen(port, '127.0.0.1'), 'listening')]);
  return { address: '127.0.0.1', port, seen, [Symbol.dispose]: () => void (udp.close(), tcp.close()) };
}

const options = () => ({ clock: new ManualClock(), timeoutMs: 1000 });

test('waits past replies that are short, not replies, of another ID, or refused by the caller', async () => {
  using peer = await server([
    Buffer.from([0, 7]),
    message(7, 0),
    message(8, QR),
    message(7, QR, 'no'),
    message(7, QR, 'yes'),
  ]);
  const reply = await exchange(message(7, 0), peer, { ...options(), accept: (bytes) => bodyOf(bytes) !== 'no' });
  expect(bodyOf(reply)).toBe('yes');
});

test.each([
  ['a truncated reply', '', ['udp', 'tcp']],
  ['a request too big for UDP', 'x'.repeat(501), ['tcp']],
])('uses TCP for %s', async (_, body, seen) => {
  using peer = await server([message(7, QR | TC)], message(7, QR, 'whole'));
  expect(bodyOf(await exchange(message(7, 0, body), peer, options()))).toBe('whole');
  expect(peer.seen).toEqual(seen);
});

test('tells a time-out, a closed connection and a closed port apart', async () => {
  using peer = await server([]);
  const settings = options();
  const silence = exchange(message(7, 0), peer, settings).catch((error) => error);
  await waitFor(() => peer.seen.length > 0);
  await settings.clock.advance(1000);
  expect(await silence).toMatchObject({ kind: 'timeout' });
  await expect(exchange(message(7, 0), peer, { ...settings, tcp: true })).rejects.toMatchObject({ kind: 'closed' });
  const closed = { address: '127.0.0.1', port: await freePort() };
  for (const tcp of [false, true])
    await expect(exchange(message(7, 0), closed, { ...settings, tcp })).rejects.toMatchObject({ kind: 'refused' });
});

test('ends when it is aborted, even before its socket is open', async () => {
  using peer = await server([]);
  const controller = new AbortController();
  const pending = exchange(message(7, 0), peer, { ...options(), signal: controller.signal });
  controller.abort(new Error('stopping'));
  await expect(pending).rejects.toThrow('stopping');
});
