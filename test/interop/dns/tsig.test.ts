import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { systemClock } from '../../../core/base/clock.ts';
import { TSIG_ALGORITHMS } from '../../../core/wire/dns/tsig.ts';
import { dig, lookUp } from '../../support/dig.ts';
import { ZONE_HEAD, keyCommand } from '../../support/dns-messages.ts';
import { testKey } from '../../support/dns-target.ts';
import { type TestEngine, bootEngine } from '../../support/engine.ts';
import { needs } from '../../support/needs.ts';
import { knsupdate, nsupdate } from '../../support/nsupdate.ts';

const KEYS = TSIG_ALGORITHMS.map((algorithm) => testKey(`key-${algorithm}`, algorithm));
const GOOD = KEYS[3];
let server: TestEngine;

beforeAll(async () => {
  const script = `${KEYS.map(keyCommand).join('\n')}
    acl keys create "${KEYS.map(({ name }) => `key ${name}`).join()}"
    dns set update-acl=keys xfer-acl=keys
    zone example.com create primary ns h
    zone big.test create primary file=z`;
  server = await bootEngine(script, {
    clock: systemClock,
    files: { z: `${ZONE_HEAD}$GENERATE 1-4000 host-$ A 192.0.2.1` },
  });
});
afterAll(() => server[Symbol.asyncDispose]());
beforeEach((context) => needs(context, 'dig'));

describe.each([
  ['nsupdate', nsupdate],
  ['knsupdate', knsupdate],
] as const)('%s', (program, client) => {
  beforeEach((context) => needs(context, program));
  const add = ['update add pc.example.com. 60 A 192.0.2.1'];

  test.each(KEYS)('adds and deletes with $algorithm', async (key) => {
    expect(await client(server, 'example.com', add, { key })).toMatchObject({ ok: true, status: 'NOERROR' });
    expect(await lookUp(server, 'pc.example.com')).toEqual(['192.0.2.1']);
    const name = key.name.toUpperCase();
    expect(
      await client(server, 'example.com', ['update delete pc.example.com. A'], { key: { ...key, name }, tcp: true }),
    ).toMatchObject({ ok: true });
    expect(await lookUp(server, 'pc.example.com')).toEqual([]);
  });

  test.for([
    ['BADKEY', { key: testKey('stranger') }],
    ['BADKEY', { key: { ...GOOD, algorithm: 'hmac-sha1' } }],
    ['BADSIG', { key: { ...GOOD, secret: testKey('stranger').secret } }],
    ['BADTIME', { key: GOOD, clockOffsetSeconds: -3600 }],
    ['REFUSED', {}],
  ] as const)('gets %s', async ([status, options], context) => {
    if (status === 'BADTIME') needs(context, 'faketime');
    expect(await client(server, 'example.com', add, options)).toMatchObject({ ok: false, status });
    expect(await lookUp(server, 'pc.example.com')).toEqual([]);
  });
});

test.each([
  ['example.com', 'SOA', 1],
  ['example.com', 'AXFR', 3],
  ['big.test', 'AXFR', 4003],
])('dig verifies a signed %s %s', async (zone, type, records) => {
  const reply = await dig(server, zone, type, { key: GOOD });
  expect([reply.status, reply.verified, reply.answer.length]).toEqual(['NOERROR', true, records]);
});

test('an answer with no room for its signature is truncated under NOERROR (RFC 8945 section 5.3)', async () => {
  const long = (letter: string) => Array(3).fill(letter.repeat(60)).join('.');
  await server.run(`zone long.test create primary ${long('n')}. ${long('h')}.`);
  const ask = (args: string[]) => dig(server, 'absent.long.test', 'A', { key: GOOD, args: ['+noedns', ...args] });
  expect(await ask(['+ignore'])).toMatchObject({
    status: 'NOERROR',
    verified: true,
    flags: expect.arrayContaining(['tc']),
  });
  expect(await ask([])).toMatchObject({ status: 'NXDOMAIN', verified: true });
});
