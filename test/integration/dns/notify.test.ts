import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { SECOND } from '../../../core/base/clock.ts';
import { decodeMessage, encodeMessage, replyTo } from '../../../core/wire/dns/message.ts';
import { writeSoa } from '../../../core/wire/dns/rdata.ts';
import { Opcode, RRClass, RRType, Rcode } from '../../../core/wire/dns/types.ts';
import { keyCommand, serialOf } from '../../support/dns-messages.ts';
import { testKey } from '../../support/dns-target.ts';
import { type TestEngine, bootEngine } from '../../support/engine.ts';
import { freePort } from '../../support/ports.ts';
import { waitFor } from '../../support/wait.ts';

const ZONE = 'zone example.com create primary ns h';
const SOA = { primary: 'ns.', contact: 'h.', refresh: 1, retry: 1, expire: 1, minimum: 1 };

/** Claims one serial for every zone, signs nothing, and counts the NOTIFYs for example.com. */
async function fakeSecondary(serial: number, notifyRcode: number = Rcode.NOERROR) {
  const answer = (bytes: Buffer) => {
    const request = decodeMessage(bytes);
    const [{ name }] = request.questions;
    if (request.opcode === Opcode.NOTIFY) {
      if (name === 'example.com.') peer.notified++;
      return encodeMessage(replyTo(request, notifyRcode));
    }
    const soa = { owner: name, type: RRType.SOA, class: RRClass.IN, ttl: 0, data: writeSoa({ ...SOA, serial }) };
    return encodeMessage({ ...replyTo(request, Rcode.NOERROR), aa: true, answers: [soa] });
  };
  const port = await freePort();
  const udp = createSocket('udp4', (bytes, from) => udp.send(answer(bytes), from.port, from.address));
  const tcp = createServer((socket) => {
    socket.on('error', () => socket.destroy());
    socket.once('data', (framed: Buffer) => {
      const reply = answer(framed.subarray(2));
      socket.end(Buffer.concat([Buffer.of(reply.length >> 8, reply.length), reply]));
    });
  });
  await Promise.all([once(udp.bind(port, '127.0.0.1'), 'listening'), once(tcp.listen(port, '127.0.0.1'), 'listening')]);
  const peer = {
    address: `127.0.0.1:${port}`,
    notified: 0,
    [Symbol.dispose]() {
      udp.close();
      tcp.close();
    },
  };
  return peer;
}

/** Moves the clock in steps too short for a time-out, with a round trip between them. */
function passUntil(server: TestEngine, isDone: () => boolean | Promise<boolean>) {
  return waitFor(async () => {
    await serialOf(server, 'example.com');
    await server.clock.advance(SECOND / 4);
    return isDone();
  });
}

test('NOTIMP ends a NOTIFY (RFC 1996 section 3.12), and another error does not', async () => {
  using old = await fakeSecondary(1, Rcode.NOTIMP);
  using unready = await fakeSecondary(1, Rcode.NOTAUTH);
  await using server = await bootEngine(`${ZONE} notify-list=${old.address},${unready.address}`);
  await passUntil(server, () => unready.notified >= 3);
  expect(old.notified).toBe(1);
});

test('only the secondary that is behind is notified again', async () => {
  using behind = await fakeSecondary(0);
  using current = await fakeSecondary(1);
  await using server = await bootEngine(
    `${ZONE}\nsecondary behind create ${behind.address}\nsecondary current create ${current.address}`,
  );
  await passUntil(server, async () => {
    await server.run('secondary status');
    return behind.notified >= 4;
  });
  expect(current.notified).toBe(1);
});

test('an unsigned answer to a signed query gives no serial (RFC 8945 section 5.4)', async () => {
  using peer = await fakeSecondary(1);
  await using server = await bootEngine(
    `${keyCommand(testKey('transfer'))}\n${ZONE}\nsecondary ns2 create ${peer.address} key=transfer`,
  );
  expect((await server.run('secondary ns2 status')).zones).toMatchObject([
    { zone: 'catalog.invalid.', secondarySerial: null, problem: 'the reply is not signed' },
    { zone: 'example.com.', state: 'current' },
  ]);
});
