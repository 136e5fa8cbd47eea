import { afterAll, beforeAll, expect, test } from 'vitest';
import { encodeMessage } from '../../../core/wire/dns/message.ts';
import { RRType, Rcode } from '../../../core/wire/dns/types.ts';
import { dataAt, keyCommand, question, sendBytes, signed, updateOf } from '../../support/dns-messages.ts';
import { testKey } from '../../support/dns-target.ts';
import { type TestEngine, bootEngine } from '../../support/engine.ts';

const KEY = testKey('writer');
const EDNS = { udpSize: 1232, version: 0, dnssecOk: true, options: [] };

let server: TestEngine;
beforeAll(async () => {
  server = await bootEngine(`${keyCommand(KEY)}\nzone example.com create primary ns h update-acl=any`);
});
afterAll(() => server[Symbol.asyncDispose]());

function withBrokenOption(version: number) {
  const edns = { ...EDNS, version, options: [{ code: 100, data: Buffer.alloc(2) }] };
  const bytes = encodeMessage(question('example.com', 'SOA', { edns }));
  bytes.writeUInt16BE(9, bytes.length - 4);
  return bytes;
}

function withShortAddress() {
  const update = updateOf('example.com', ['add good 60 A 192.0.2.1', 'add bad 60 A 192.0.2.2']);
  update.authorities[1].data = Buffer.alloc(3);
  return encodeMessage({ ...update, edns: EDNS });
}

const secondOpt = { owner: '.', type: RRType.OPT, class: 512, ttl: 0, data: Buffer.alloc(0) };

test.each([
  ['an option that is cut short', withBrokenOption(0), Rcode.FORMERR],
  ['options of a later EDNS version', withBrokenOption(1), Rcode.BADVERS],
  [
    'two OPT records',
    encodeMessage(question('example.com', 'SOA', { edns: EDNS, additionals: [{ ...secondOpt, ttl: 0x8000 }] })),
    Rcode.FORMERR,
  ],
  ['bad data in an update', withShortAddress(), Rcode.FORMERR],
])('the reply to %s has the question and an OPT record (RFC 6891 section 7)', async (_, bytes, rcode) => {
  expect(await sendBytes(server, bytes)).toMatchObject({ rcode, questions: [{ name: 'example.com.' }], edns: EDNS });
});

test('a signed update with bad data gets a signed FORMERR, and changes nothing (RFC 8945 section 5.2)', async () => {
  const reply = await sendBytes(server, signed(server, withShortAddress(), KEY));
  expect([reply.rcode, reply.tsig?.error, reply.tsig?.mac.length]).toEqual([Rcode.FORMERR, 0, 32]);
  expect(await dataAt(server, 'good.example.com')).toEqual([]);

  const forged = await sendBytes(server, signed(server, withShortAddress(), { ...KEY, secret: testKey('x').secret }));
  expect([forged.rcode, forged.tsig?.error, forged.tsig?.mac.length]).toEqual([Rcode.NOTAUTH, 16, 0]);
});

test('two signatures get an unsigned FORMERR', async () => {
  const once = signed(server, encodeMessage(question('example.com', 'SOA')), KEY);
  expect(await sendBytes(server, signed(server, once, KEY))).toMatchObject({ rcode: Rcode.FORMERR, tsig: undefined });
});
