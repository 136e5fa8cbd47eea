import { once } from 'node:events';
import { connect } from 'node:net';
import { createSocket } from 'node:dgram';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { decodeMessage, encodeMessage } from '../../../core/wire/dns/message.ts';
import { RRClass, RRType, Rcode, rcodeName } from '../../../core/wire/dns/types.ts';
import {
  ZONE_HEAD,
  ask,
  dataAt,
  keyCommand,
  send,
  sendBytes,
  serialOf,
  signed,
  update,
  updateOf,
} from '../../support/dns-messages.ts';
import { testKey } from '../../support/dns-target.ts';
import { type TestEngine, bootEngine } from '../../support/engine.ts';

const ZONE = 'example.com';
const KEY = testKey('writer');
let server: TestEngine;
const change = (...lines: string[]) => update(server, ZONE, lines);

beforeEach(async () => {
  const zone = `${ZONE_HEAD}two A 192.0.2.1\ntwo A 192.0.2.2\ntwo TXT "note"\nalias CNAME two\na.empty A 192.0.2.3\nchild NS ns.example.net.\n`;
  server = await bootEngine(
    `${keyCommand(KEY)}\nzone ${ZONE} create primary file=z protect=false update-acl=localhost`,
    { files: { z: zone } },
  );
});
afterEach(() => server[Symbol.asyncDispose]());

describe('RFC 2136 section 3.2: prerequisites', () => {
  test.each([
    [['yxdomain two'], 'NOERROR'],
    [['yxdomain absent'], 'NXDOMAIN'],
    [['yxdomain empty'], 'NXDOMAIN'],
    [['nxdomain empty'], 'NOERROR'],
    [['nxdomain TWO'], 'YXDOMAIN'],
    [['yxrrset two A'], 'NOERROR'],
    [['yxrrset two AAAA'], 'NXRRSET'],
    [['yxrrset alias A'], 'NXRRSET'],
    [['nxrrset two AAAA'], 'NOERROR'],
    [['nxrrset two A'], 'YXRRSET'],
    [['yxrrset two A 192.0.2.2', 'yxrrset two A 192.0.2.1'], 'NOERROR'],
    [['yxrrset two A 192.0.2.1'], 'NXRRSET'],
    [['yxrrset two A 192.0.2.1', 'yxrrset two A 192.0.2.2', 'yxrrset two A 192.0.2.9'], 'NXRRSET'],
    [['yxrrset alias CNAME TWO'], 'NOERROR'],
    [['yxdomain two.example.org.'], 'NOTZONE'],
  ])('%j gives %s, and the update happens only if they hold', async (prerequisites, rcode) => {
    expect(await change(...prerequisites, 'add new 60 A 192.0.2.9')).toBe(rcode);
    expect(await dataAt(server, 'new.example.com')).toEqual(rcode === 'NOERROR' ? ['192.0.2.9'] : []);
  });
});

describe('RFC 2136 section 3.4: operations', () => {
  test.each([
    [['add two 300 A 192.0.2.3'], ['192.0.2.1', '192.0.2.2', '192.0.2.3'], ['"note"'], 2],
    [['delete two A 192.0.2.1'], ['192.0.2.2'], ['"note"'], 2],
    [['delete two A'], [], ['"note"'], 2],
    [['delete two'], [], [], 2],
    [['delete two A', 'add two 300 A 192.0.2.7'], ['192.0.2.7'], ['"note"'], 2],
    [['add two 300 A 192.0.2.1'], ['192.0.2.1', '192.0.2.2'], ['"note"'], 1],
    [['delete two A 192.0.2.1', 'add two 300 A 192.0.2.1'], ['192.0.2.1', '192.0.2.2'], ['"note"'], 1],
    [['add two 300 A 192.0.2.9', 'delete two A 192.0.2.9'], ['192.0.2.1', '192.0.2.2'], ['"note"'], 1],
    [['delete absent', 'delete two PTR'], ['192.0.2.1', '192.0.2.2'], ['"note"'], 1],
    [['add two 300 CNAME elsewhere'], ['192.0.2.1', '192.0.2.2'], ['"note"'], 1],
  ])('%j', async (lines, addresses, texts, serial) => {
    expect(await change(...lines)).toBe('NOERROR');
    expect(await dataAt(server, 'two.example.com')).toEqual(addresses);
    expect(await dataAt(server, 'two.example.com', 'TXT')).toEqual(texts);
    expect(await serialOf(server, ZONE)).toBe(serial);
  });

  test('a new TTL goes to the whole RRset', async () => {
    await change('add two 60 A 192.0.2.1');
    expect((await ask(server, 'two.example.com')).answer.map((line) => line.split(' ')[1])).toEqual(['60', '60']);
  });

  test('a CNAME replaces a CNAME, and keeps other data out', async () => {
    await change('add alias 60 CNAME other.example.net.', 'add alias 60 A 192.0.2.1');
    expect((await ask(server, 'alias.example.com', 'ANY', { tcp: true })).answer).toEqual([
      'alias.example.com. 60 IN CNAME other.example.net.',
    ]);
  });

  test('names in data compare without case', async () => {
    await change('add 5 60 PTR host-2');
    await change('add 5 60 PTR HOST-2');
    expect(await dataAt(server, '5.example.com', 'PTR')).toEqual(['host-2.example.com.']);
    expect(await serialOf(server, ZONE)).toBe(2);
  });

  test('the last name below an empty non-terminal takes it along', async () => {
    await change('delete a.empty');
    expect((await ask(server, 'empty.example.com')).rcode).toBe('NXDOMAIN');
  });

  test('the serial passes over 0 when it wraps', async () => {
    await server.run(`zone ${ZONE} addRR @ SOA ns.example.net. h.example.net. 2147483647 1 1 1 1`);
    await server.run(`zone ${ZONE} addRR @ SOA ns.example.net. h.example.net. 4294967294 1 1 1 1`);
    await change('add a 60 A 192.0.2.1');
    await change('add b 60 A 192.0.2.1');
    expect(await serialOf(server, ZONE)).toBe(1);
  });

  test.each([
    ['add x.example.org. 60 A 192.0.2.1', 'NOTZONE'],
    ['add @ 60 A 192.0.2.1', 'REFUSED'],
    ['add sub 60 NS ns.example.net.', 'REFUSED'],
    ['delete child', 'REFUSED'],
    ['add @ 60 SOA a. b. 99 1 1 1 1', 'REFUSED'],
    ['delete two AXFR', 'FORMERR'],
  ])('"%s" gets %s, and takes the whole message with it', async (line, rcode) => {
    expect(await change('add first 60 A 192.0.2.1', line)).toBe(rcode);
    expect(await dataAt(server, 'first.example.com')).toEqual([]);
    expect(await serialOf(server, ZONE)).toBe(1);
  });

  test('an unprotected top keeps its SOA and NS when its name is deleted', async () => {
    await server.run(`zone ${ZONE} addRR -unprotected @ TXT hello`);
    expect(await change('delete @ NS')).toBe('REFUSED');
    expect(await change('delete @')).toBe('NOERROR');
    expect((await ask(server, ZONE, 'ANY', { tcp: true })).answer.map((line) => line.split(' ')[3]).sort()).toEqual([
      'NS',
      'SOA',
    ]);
  });
});

describe('the message', () => {
  test.each([
    ['a zone section of another type', (message: any) => (message.questions[0].type = RRType.A), 'FORMERR'],
    ['two zones', (message: any) => message.questions.push(message.questions[0]), 'FORMERR'],
    ['a prerequisite with a TTL', (message: any) => (message.answers[0].ttl = 1), 'FORMERR'],
    ['a deletion with a TTL', (message: any) => (message.authorities[0].ttl = 1), 'FORMERR'],
    [
      'an operation of another class',
      (message: any) => Object.assign(message.authorities[0], { class: RRClass.CH, data: Buffer.alloc(4) }),
      'FORMERR',
    ],
    ['a zone of another class', (message: any) => (message.questions[0].class = RRClass.CH), 'NOTAUTH'],
  ])('%s gets %s', async (_title, spoil, rcode) => {
    const message = updateOf(ZONE, ['yxdomain two', 'delete two A']);
    spoil(message);
    expect(rcodeName((await send(server, message)).rcode)).toBe(rcode);
    expect(await dataAt(server, 'two.example.com')).toHaveLength(2);
  });

  test('a zone that is not ours gets NOTAUTH, and the log names the enclosing one', async () => {
    expect(await update(server, 'sub.example.com', ['add a 60 A 192.0.2.1'])).toBe('NOTAUTH');
    expect(server.logged('update.refused')[0].message).toContain('lies in the zone example.com.');
  });

  test('an SRV target that ends in a pointer is stored whole, and sent whole', async () => {
    const bytes = encodeMessage(updateOf(ZONE, ['add _x._tcp 60 SRV 0 0 1 dc.example.com.']));
    const compressed = Buffer.concat([bytes.subarray(0, -13), Buffer.from([0xc0, 12])]);
    compressed.writeUInt16BE(6 + 3 + 2, compressed.length - 13);
    expect((await sendBytes(server, compressed)).rcode).toBe(Rcode.NOERROR);
    expect(await dataAt(server, '_x._tcp.example.com', 'SRV')).toEqual(['0 0 1 dc.example.com.']);
  });

  const manyAdds = (count: number) =>
    updateOf(
      ZONE,
      Array.from({ length: count }, (_, index) => `add host-${index} 60 A 192.0.2.1`),
    );

  test('3 KB over UDP is applied whole', async () => {
    const bytes = encodeMessage(manyAdds(130));
    await using socket = createSocket('udp4');
    socket.send(bytes, server.port, '127.0.0.1');
    expect(decodeMessage((await once(socket, 'message'))[0]).rcode).toBe(Rcode.NOERROR);
    expect(bytes.length).toBeGreaterThan(3000);
    expect(await server.run(`zone ${ZONE} listRR dynamic`)).toHaveLength(130 + 6);
  });

  test('500 records that arrive in pieces over TCP are applied whole, though the client then stops sending', async () => {
    const bytes = encodeMessage(manyAdds(500));
    const framed = Buffer.concat([Buffer.from([bytes.length >> 8, bytes.length & 255]), bytes]);
    const socket = connect({ port: server.port, host: '127.0.0.1', noDelay: true });
    for (const [start, end] of [
      [0, 1],
      [1, 700],
      [700, framed.length],
    ]) {
      await new Promise((resolve) => socket.write(framed.subarray(start, end), resolve));
    }
    socket.end();
    expect(decodeMessage(Buffer.concat(await socket.toArray()).subarray(2)).rcode).toBe(Rcode.NOERROR);
    expect(await server.run(`zone ${ZONE} listRR dynamic`)).toHaveLength(500 + 6);
  });

  test('of many racing claims to one name, exactly one wins', async () => {
    const rcodes = await Promise.all(
      Array.from({ length: 40 }, (_, index) => change('nxdomain prize', `add prize 60 A 192.0.2.${index}`)),
    );
    expect(rcodes.filter((rcode) => rcode === 'NOERROR')).toHaveLength(1);
    expect(await dataAt(server, 'prize.example.com')).toEqual([`192.0.2.${rcodes.indexOf('NOERROR')}`]);
  });
});

describe('a replayed signed update', () => {
  const capture = (...lines: string[]) => signed(server, encodeMessage(updateOf(ZONE, lines)), KEY);

  test('does not undo a later one, even after a restart or under another ID', async () => {
    const first = capture('delete pc A', 'add pc 60 A 192.0.2.1');
    await sendBytes(server, first);
    await sendBytes(server, capture('delete pc A', 'add pc 60 A 192.0.2.2'));
    expect((await sendBytes(server, first)).rcode).toBe(Rcode.NOERROR);
    await server.restart();
    first[0] ^= 0xff;
    expect((await sendBytes(server, first)).rcode).toBe(Rcode.NOERROR);
    expect(await dataAt(server, 'pc.example.com')).toEqual(['192.0.2.2']);
  });

  test('that failed the first time fails the same way', async () => {
    const removal = capture('yxdomain pc', 'delete pc');
    expect((await sendBytes(server, removal)).rcode).toBe(Rcode.NXDOMAIN);
    await change('add pc 60 A 192.0.2.2');
    expect((await sendBytes(server, removal)).rcode).toBe(Rcode.NXDOMAIN);
    expect(await dataAt(server, 'pc.example.com')).toEqual(['192.0.2.2']);
  });

  test('is refused by its time once it has been forgotten', async () => {
    const first = capture('add pc 60 A 192.0.2.1');
    await sendBytes(server, first);
    await change('delete pc');
    await server.clock.advance(310_000);
    expect((await sendBytes(server, first)).rcode).toBe(Rcode.NOTAUTH);
    expect(await dataAt(server, 'pc.example.com')).toEqual([]);
  });
});
