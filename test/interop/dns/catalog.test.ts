import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { systemClock } from '../../../core/base/clock.ts';
import { decodeMessage, encodeMessage, replyTo } from '../../../core/wire/dns/message.ts';
import { parseRdata } from '../../../core/wire/dns/rdata.ts';
import { Opcode, RRType, Rcode } from '../../../core/wire/dns/types.ts';
import { addRecord } from '../../../core/wire/dns/update.ts';
import { startBind } from '../../support/bind.ts';
import { dig } from '../../support/dig.ts';
import { bootEngine } from '../../support/engine.ts';
import { startKnot } from '../../support/knot.ts';
import { needs } from '../../support/needs.ts';
import { freePort } from '../../support/ports.ts';

/** Long enough for three of the surveys that notify a secondary again. */
const PATIENT = { timeout: 100_000, interval: 200 };

test.for([
  ['with a key', 'key=transfer'],
  ['by address', ''],
])('BIND and Knot follow the catalog %s, and outlast Nameplate', { timeout: 400_000 }, async ([, key], context) => {
  needs(context, 'linux', 'named', 'knotd', 'dig');
  const ports = { bind: await freePort(), knot: await freePort() };
  await using primary = await bootEngine(
    `key transfer generate
    zone example.com create primary ns.example.net h
    zone example.com addRR www A 192.0.2.1
    secondary bind create 127.0.0.1:${ports.bind} ${key}
    secondary knot create 127.0.0.1:${ports.knot} ${key}`,
    { clock: systemClock },
  );
  const [options, statements] = await primary.run('secondary bind export bind');
  await using bind = await startBind({ port: ports.bind, zones: [], options: options.text, extra: statements.text });
  const printed = await primary.answer('secondary knot export knot');
  await using knot = await startKnot({ port: ports.knot, zones: [], extra: printed.ok ? printed.text : '' });
  const expectOnBoth = async (name: string, wanted: string) => {
    for (const peer of [bind, knot]) {
      const answer = async () => {
        const reply = await dig(peer, name);
        return reply.answer.at(0)?.data ?? reply.status;
      };
      await expect.poll(answer, PATIENT).toBe(wanted);
    }
  };
  await expectOnBoth('www.example.com', '192.0.2.1');
  const stranger = { args: ['-b', '127.0.0.2'] };
  for (const peer of [bind, knot]) expect((await dig(peer, 'example.com', 'AXFR', stranger)).answer).toEqual([]);

  await primary.run('zone example.org create primary ns.example.net h');
  for (const host of [1, 2, 3]) await primary.run(`zone example.org addRR old${host} A 192.0.2.${host}`);
  await expectOnBoth('old3.example.org', '192.0.2.3');
  await primary.run('zone example.com addRR mail A 192.0.2.25');
  await expectOnBoth('mail.example.com', '192.0.2.25');
  const current = (zone: string, serial: unknown) => ({
    zone,
    state: 'current',
    secondarySerial: serial,
    lagSeconds: 0,
  });
  const zones = [
    current('catalog.invalid.', expect.any(Number)),
    current('example.com.', 3),
    current('example.org.', 4),
  ];
  await expect.poll(() => primary.run('secondary status'), PATIENT).toMatchObject([{ zones }, { zones }]);
  expect(await primary.run('check')).toEqual([]);

  await primary.batch(`zone example.org delete
    zone example.org create primary ns.example.net h
    zone example.org addRR new A 192.0.2.9
    zone example.com delete`);
  await expectOnBoth('new.example.org', '192.0.2.9');
  await expectOnBoth('old3.example.org', 'NXDOMAIN');
  await expectOnBoth('www.example.com', 'REFUSED');

  await primary.engine.stop();
  await expectOnBoth('new.example.org', '192.0.2.9');
  await Promise.all([bind.restart(), knot.restart()]);
  await expectOnBoth('new.example.org', '192.0.2.9');
});

test('a secondary that is behind, ahead, short of a zone or down shows in its status and in check', async (context) => {
  needs(context, 'named', 'dig');
  const soa = (serial: number) => `$TTL 60\n@ SOA ns.example.net. h. ${serial} 60 60 600 60\n@ NS ns.example.net.`;
  await using stuck = await startBind({
    zones: [
      { name: 'behind.test', text: soa(1) },
      { name: 'ahead.test', text: soa(9) },
    ],
  });
  await using primary = await bootEngine(`secondary ns2 create 127.0.0.1:${stuck.port}
    zone behind.test create primary ns h
    zone ahead.test create primary ns h
    zone behind.test addRR a A 192.0.2.1`);
  const codes = async () => (await primary.run('check')).map(({ code }: { code: string }) => code);
  primary.clock.jump(60_000);
  await primary.run('zone behind.test addRR b A 192.0.2.2');
  expect((await primary.run('secondary ns2 status')).zones).toMatchObject([
    { zone: 'catalog.invalid.', state: 'missing', problem: 'It answers REFUSED' },
    { zone: 'ahead.test.', state: 'ahead', serial: 1, secondarySerial: 9 },
    { zone: 'behind.test.', state: 'behind', serial: 3, secondarySerial: 1, lagSeconds: 60 },
  ]);
  expect(await codes()).toEqual(['secondary-ahead']);

  // Nobody asks this time: the periodic survey finds it.
  primary.clock.jump(300_000);
  await primary.clock.skip(30_000);
  await expect.poll(codes).toEqual(['secondary-missing', 'secondary-behind', 'secondary-ahead']);
  expect(await primary.run('monitoring metrics')).toContain('lag_seconds{secondary="ns2",zone="behind.test."} 390\n');
  await stuck.halt();
  expect(await primary.run('secondary ns2 status')).toMatchObject({ state: 'unreachable' });
  expect(await codes()).toEqual(['secondary-unreachable']);
});

test('a secondary that acknowledges a NOTIFY and stays behind is notified again', async () => {
  const port = await freePort();
  const soa = parseRdata(RRType.SOA, 'ns. h. 1 60 60 600 60');
  let notified = 0;
  const answer = (bytes: Buffer) => {
    const request = decodeMessage(bytes);
    const [{ name }] = request.questions;
    if (request.opcode === Opcode.NOTIFY && name === 'example.com.') notified++;
    return encodeMessage({
      ...replyTo(request, Rcode.NOERROR),
      aa: true,
      answers: [addRecord(name, RRType.SOA, 60, soa)],
    });
  };
  await using udp = createSocket('udp4').on('message', (bytes, peer) =>
    udp.send(answer(bytes), peer.port, peer.address),
  );
  await using tcp = createServer((socket) =>
    socket
      .on('error', () => {})
      .once('data', (bytes: Buffer) => {
        const reply = answer(bytes.subarray(2));
        socket.end(Buffer.concat([Buffer.from([0, reply.length]), reply]));
      }),
  );
  await Promise.all([once(udp.bind(port, '127.0.0.1'), 'listening'), once(tcp.listen(port, '127.0.0.1'), 'listening')]);
  await using primary = await bootEngine(
    `zone example.com create primary ns h\nzone example.com addRR a A 192.0.2.1\nsecondary ns2 create 127.0.0.1:${port}`,
    { clock: systemClock },
  );
  await expect
    .poll(async () => (await primary.run('secondary status'), notified), { interval: 100 })
    .toBeGreaterThan(4);
});
