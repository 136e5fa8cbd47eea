import { createHmac } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { createMessage, decodeMessage, encodeMessage, replyTo } from '../../../../core/wire/dns/message.ts';
import { nameToWire } from '../../../../core/wire/dns/names.ts';
import { parseAlgorithm, signRequest, verifyRequest } from '../../../../core/wire/dns/tsig.ts';
import { appendTsig } from '../../../../core/wire/dns/tsig/record.ts';
import { KEY, base64, captures, hex } from './support.ts';

const NOW = 1_700_000_000_000;
const query = encodeMessage(createMessage({ id: 0x1234, questions: [{ name: 'example.com.', type: 6, class: 1 }] }));
const timeOf = (bytes) => decodeMessage(bytes).tsig.timeSigned * 1000;
const check = (verifier, bytes, now = NOW) => verifier.verify(bytes, decodeMessage(bytes), now);

function verify(bytes, now = NOW, keys = [KEY]) {
  return verifyRequest(bytes, decodeMessage(bytes), (name) => keys.filter((key) => key.name === name), now);
}

function withoutTsig(bytes) {
  const bare = Buffer.from(bytes.subarray(0, decodeMessage(bytes).tsig.offset));
  bare.writeUInt16BE(bare.readUInt16BE(10) - 1, 10);
  return bare;
}

function withTsig(bytes, changes) {
  const tsig = { ...decodeMessage(bytes).tsig, ...changes };
  return appendTsig(withoutTsig(bytes), tsig, tsig.mac);
}

function exchange(name) {
  const { request, replies } = captures.exchanges[name];
  return { request: base64(request), replies: replies.map(base64) };
}

describe('as a server', () => {
  test.each(captures.requests)('verifies $tool with $algorithm', ({ algorithm, bytes }) => {
    const request = base64(bytes);
    const key = { ...KEY, algorithm };
    expect(verify(request, timeOf(request), [key])).toMatchObject({ ok: true, key, signedAt: timeOf(request) });
    request[2] ^= 1;
    expect(verify(request, timeOf(request), [key])).toMatchObject({ ok: false, error: 'BADSIG' });
  });

  test.each([
    ['transfer', undefined],
    ['refused', undefined],
    ['badKey', 'BADKEY'],
    ['badSig', 'BADSIG'],
    ['badTime', 'BADTIME'],
    ['badTrunc', 'BADTRUNC'],
  ])('gives the TSIG records that BIND gave for %s', (name, error) => {
    const { request, replies } = exchange(name);
    const serverTime = (reply) =>
      error === 'BADTIME' ? decodeMessage(reply).tsig.otherData.readUIntBE(0, 6) * 1000 : timeOf(reply);
    const verdict = verify(request, serverTime(replies[0]));
    expect(verdict.error).toBe(error);
    for (const reply of replies) {
      const signed = verdict.signer.sign(withoutTsig(reply), serverTime(reply));
      const [ours, theirs] = [signed, reply].map((bytes) => decodeMessage(bytes).tsig);
      expect(ours).toEqual(theirs);
      expect(signed.length - ours.offset).toBe(verdict.signer.size);
    }
  });

  test('ignores the case of the key and algorithm names', () => {
    const key = { ...KEY, name: 'mykey.', algorithm: 'hmac-md5' };
    const request = withTsig(signRequest(query, key, NOW).bytes, {
      keyName: 'MyKey.',
      algorithm: 'HMAC-MD5.SIG-ALG.REG.INT.',
    });
    expect(verify(request, NOW, [key]).ok).toBe(true);
  });

  test('takes a compressed key name, and never sends one', () => {
    const { bytes } = signRequest(query, KEY, NOW);
    const keyName = nameToWire(KEY.name);
    const verdict = verify(
      Buffer.concat([bytes.subarray(0, query.length + 6), hex('c00c'), bytes.subarray(query.length + keyName.length)]),
    );
    expect(verdict.ok).toBe(true);
    expect(verdict.signer.sign(query, NOW).indexOf(keyName)).toBe(query.length);
  });

  test('hashes the original ID in both directions', () => {
    const { bytes, verifier } = signRequest(Buffer.concat([hex('0000'), query.subarray(2)]), KEY, NOW);
    bytes.writeUInt16BE(0x1234);
    const reply = verify(bytes).signer.sign(encodeMessage(replyTo(decodeMessage(bytes), 0)), NOW);
    expect(decodeMessage(reply)).toMatchObject({ id: 0x1234, tsig: { originalId: 0, error: 0 } });
    expect(check(verifier, reply)).toEqual({ ok: true });
  });

  test('tries each key of a rotation, and names the algorithm that it expected', () => {
    const { bytes } = signRequest(query, KEY, NOW);
    const others = [
      { ...KEY, algorithm: 'hmac-sha1' },
      { ...KEY, secret: hex('01') },
    ];
    expect(verify(bytes, NOW, [...others, KEY]).key).toBe(KEY);
    expect(verify(bytes, NOW, [others[0]])).toMatchObject({
      error: 'BADKEY',
      reason: expect.stringContaining('uses hmac-sha1'),
    });
  });

  test.each([
    [300, 300, 300, undefined],
    [300, 300, 301, "the sender's clock is 301 seconds behind ours, and 300 are allowed"],
    [3600, 10, -11, "the sender's clock is 11 seconds ahead of ours, and 10 are allowed"],
    [10, 3600, 11, "the sender's clock is 11 seconds behind ours, and 10 are allowed"],
  ])('with fudges of %i and %i, judges a skew of %i', (theirs, ours, skew, reason) => {
    const { bytes } = signRequest(query, { ...KEY, fudge: theirs }, NOW);
    expect(verify(bytes, NOW + skew * 1000, [{ ...KEY, fudge: ours }]).reason).toBe(reason);
  });

  test('checks the signature before the time', () => {
    expect(verify(signRequest(query, { ...KEY, secret: hex('01') }, 0).bytes).error).toBe('BADSIG');
  });

  test.each([
    [0, 'FORMERR'],
    [15, 'FORMERR'],
    [16, 'BADTRUNC'],
    [31, 'BADTRUNC'],
    [33, 'FORMERR'],
  ])('refuses a MAC of %i bytes with %s', (size, error) => {
    const { bytes } = signRequest(query, KEY, NOW);
    const verdict = verify(withTsig(bytes, { mac: Buffer.concat([decodeMessage(bytes).tsig.mac], size) }));
    expect(verdict.error).toBe(error);
    expect(verdict.signer.sign(query, NOW).equals(query)).toBe(error === 'FORMERR');
  });
});

describe('as a client', () => {
  function replay(name, key = KEY) {
    const { request, replies } = exchange(name);
    const now = timeOf(request);
    const { bytes, verifier } = signRequest(withoutTsig(request), key, now);
    expect(bytes).toEqual(request);
    return { replies, verifier, now };
  }

  test('verifies a transfer from BIND, only in order, and recovers from a false reply', () => {
    const { replies, verifier, now } = replay('transfer');
    expect(check(verifier, withoutTsig(replies[0]), now)).toMatchObject({ error: 'UNSIGNED', authentic: false });
    expect(check(verifier, replies[1], now)).toMatchObject({ error: 'BADSIG', authentic: false, byServer: false });
    expect(verifier.settled).toBe(false);
    for (const reply of replies) expect(check(verifier, reply, now)).toEqual({ ok: true });
    expect(verifier.settled).toBe(true);
  });

  test.each([
    ['badKey', { name: 'other.' }, { error: 'BADKEY', authentic: false }],
    ['badSig', { secret: Buffer.from('another secret') }, { error: 'BADSIG', authentic: false }],
    ['badTime', {}, { error: 'BADTIME', authentic: true, reason: "the server's clock is 1000 seconds ahead of ours" }],
  ])("reports BIND's %s", (name, change, expected) => {
    const { replies, verifier, now } = replay(name, { ...KEY, ...change });
    expect(check(verifier, replies[0], now)).toMatchObject({ ok: false, byServer: true, ...expected });
  });

  test('takes an unsigned error for the server’s only under NOTAUTH', () => {
    const { replies, verifier, now } = replay('badSig', { ...KEY, secret: Buffer.from('another secret') });
    const success = Buffer.from(replies[0]).fill(0, 3, 4);
    expect(check(verifier, success, now)).toMatchObject({ ok: false, authentic: false, byServer: false });
  });

  test('refuses a reply that is stale, cut short or under another key', () => {
    const {
      replies: [reply],
      verifier,
      now,
    } = replay('refused');
    const cut = withTsig(reply, { mac: decodeMessage(reply).tsig.mac.subarray(0, 16) });
    expect(check(verifier, reply, now + 400_000)).toMatchObject({ error: 'BADTIME', byServer: false });
    expect(check(verifier, cut, now)).toMatchObject({ error: 'BADTRUNC', byServer: false });
    expect(check(verifier, withTsig(reply, { mac: hex('') }), now)).toMatchObject({ error: 'BADSIG' });
    expect(check(verifier, withTsig(reply, { keyName: 'other.' }), now)).toMatchObject({ error: 'BADKEY' });
  });

  test('allows 99 unsigned messages, which the next signature must cover', () => {
    const { bytes, verifier } = signRequest(query, KEY, NOW);
    const first = verify(bytes).signer.sign(query, NOW);
    const { tsig } = decodeMessage(first);
    for (const reply of [first, ...Array(99).fill(query)]) expect(check(verifier, reply).ok).toBe(true);
    expect(check(verifier, query).error).toBe('UNSIGNED');
    expect(verifier.settled).toBe(false);

    const covering = (count) => {
      const hashed = Buffer.concat([hex('0020'), tsig.mac, ...Array(count).fill(query), hex('00006553f100 012c')]);
      return appendTsig(query, tsig, createHmac('sha256', KEY.secret).update(hashed).digest());
    };
    expect(check(verifier, covering(1)).error).toBe('BADSIG');
    expect(check(verifier, covering(100)).ok).toBe(true);
    expect(verifier.settled).toBe(true);
  });
});

test('parseAlgorithm takes the usual spellings', () => {
  const spellings = ['HMAC-SHA1', 'sha256', 'HMAC-MD5.SIG-ALG.REG.INT', 'hmac-sha512.'];
  expect(spellings.map(parseAlgorithm)).toEqual(['hmac-sha1', 'hmac-sha256', 'hmac-md5', 'hmac-sha512']);
  expect(() => parseAlgorithm('gss-tsig')).toThrow(/use hmac-md5, hmac-sha1/);
});
