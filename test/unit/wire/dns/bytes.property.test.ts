import fc from 'fast-check';
import { expect, test } from 'vitest';
import { WireError } from '../../../../core/base/errors.ts';
import { createMessage, decodeEnvelope, decodeMessage, encodeMessage } from '../../../../core/wire/dns/message.ts';
import { nameToWire, readName } from '../../../../core/wire/dns/names.ts';
import { formatRdata, parseRdata } from '../../../../core/wire/dns/rdata.ts';
import { checkRdata } from '../../../../core/wire/dns/rdata/wire.ts';
import { verifyRequest } from '../../../../core/wire/dns/tsig.ts';
import { RRType } from '../../../../core/wire/dns/types.ts';
import { FUZZ, KEY, anyName, base64, captures, damaged, sampleRecords, unlessRefused } from './support.ts';

const samples = sampleRecords();
const messages = [...captures.requests.map(({ bytes }) => bytes), ...captures.exchanges.transfer.replies].map(base64);

test('a name survives the wire', () => {
  fc.assert(
    fc.property(anyName, (name) => {
      expect(readName(nameToWire(name), 0).name).toBe(name);
    }),
    FUZZ,
  );
});

test('a message survives the wire', () => {
  const content = fc.oneof(
    fc.constantFrom(...samples),
    anyName.map((name) => ({ type: RRType.PTR, data: nameToWire(name) })),
  );
  const records = fc.array(
    fc.tuple(anyName, fc.nat(), content).map(([owner, ttl, { type, data }]) => ({ owner, ttl, type, class: 1, data })),
    { maxLength: 5 },
  );
  const flags = Object.fromEntries(['qr', 'aa', 'tc', 'rd', 'ra', 'ad', 'cd'].map((flag) => [flag, fc.boolean()]));
  const anyMessage = fc.record({
    ...flags,
    id: fc.nat(65535),
    opcode: fc.nat(15),
    rcode: fc.nat(15),
    answers: records,
    authorities: records,
    additionals: records,
  });
  fc.assert(
    fc.property(anyMessage.map(createMessage), (message) => {
      expect(decodeMessage(encodeMessage(message))).toEqual(message);
    }),
    FUZZ,
  );
});

test('damaged bytes are refused, or mean the same when written again', () => {
  const input = fc.oneof(
    damaged(messages),
    fc.uint8Array({ maxLength: 64 }).map((bytes) => Buffer.from(bytes)),
  );
  fc.assert(
    fc.property(input, (bytes) => {
      const message = unlessRefused(WireError, () => decodeMessage(bytes));
      if (message) expect(decodeMessage(encodeMessage(message))).toEqual({ ...message, tsig: undefined });
    }),
    FUZZ,
  );
});

test('the envelope of any damaged message can be read, and agrees with the whole', () => {
  fc.assert(
    fc.property(damaged(messages), (bytes) => {
      if (bytes.length < 12) return;
      const { id, questions, tsig, edns } = decodeEnvelope(bytes);
      const whole = unlessRefused(WireError, () => decodeMessage(bytes));
      if (whole)
        expect([id, questions, tsig, edns]).toEqual([
          whole.id,
          whole.questions,
          whole.tsig,
          whole.edns && { ...whole.edns, options: [] },
        ]);
    }),
    FUZZ,
  );
});

test('a damaged request verifies only if what was signed is intact, and can always be answered', () => {
  const request = base64(captures.requests.find(({ algorithm }) => algorithm === KEY.algorithm).bytes);
  const { offset, timeSigned } = decodeMessage(request).tsig;
  const reply = encodeMessage(createMessage({ qr: true }));
  fc.assert(
    fc.property(damaged([request]), (bytes) => {
      const message = unlessRefused(WireError, () => decodeMessage(bytes));
      if (!message) return;
      const { ok, signer } = verifyRequest(bytes, message, () => [KEY], timeSigned * 1000);
      if (ok) expect(bytes.subarray(2, offset)).toEqual(request.subarray(2, offset));
      expect(signer.sign(reply, timeSigned * 1000)).toHaveLength(reply.length + signer.size);
    }),
    FUZZ,
  );
});

test('any data can be written as text, and valid data reads back', () => {
  const input = fc.oneof(...samples.map(({ type, data }) => fc.tuple(fc.constant(type), damaged([data]))));
  fc.assert(
    fc.property(input, ([type, data]) => {
      const text = formatRdata(type, data);
      const isValid = unlessRefused(WireError, () => checkRdata(type, data) ?? true);
      expect(text).toMatch(isValid ? /^[ -~]+$/ : /^\\# \d/);
      if (isValid) expect(parseRdata(type, text)).toEqual(data);
    }),
    FUZZ,
  );
});
