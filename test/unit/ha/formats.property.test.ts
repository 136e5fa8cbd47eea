import { randomBytes } from 'node:crypto';
import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UserError } from '../../../core/base/errors.ts';
import { formatInvitation, parseInvitation } from '../../../core/ha/invitation.ts';
import { openEntry, sealEntry } from '../../../core/ha/log/entry.ts';
import { readFrames } from '../../../core/ha/peers/frames.ts';
import { FUZZ } from '../../support/fuzz.ts';

test('an entry opens only as it was sealed, in its own group and at its own position', () => {
  const key = { groupId: 'one', key: randomBytes(32) };
  fc.assert(
    fc.property(fc.nat(), fc.string({ unit: 'binary' }), fc.nat(), (position, name, bit) => {
      const commit = { version: 1, position, changesets: [{ at: 1, author: { source: 'dhcp', name }, writes: [] }] };
      const entry = sealEntry(key, commit as any);
      expect(openEntry(key, position, entry)).toEqual(commit);
      expect(() => openEntry(key, position + 1, entry)).toThrow('is damaged');
      expect(() => openEntry({ ...key, groupId: 'two' }, position, entry)).toThrow('is damaged');
      entry[(bit >> 3) % entry.length] ^= 1 << (bit & 7);
      expect(() => openEntry(key, position, entry)).toThrow('is damaged');
    }),
    FUZZ,
  );
});

test('a damaged token is read or refused, and never echoed', () => {
  const invitation = {
    endpoint: { address: '192.0.2.1', port: 8454 },
    fingerprint: 'AB',
    secret: 's',
    needsEtcd: true,
  };
  const token = formatInvitation(invitation);
  expect(parseInvitation(token)).toEqual(invitation);
  fc.assert(
    fc.property(fc.nat(token.length), fc.nat(9), fc.string({ maxLength: 3 }), (at, cut, added) => {
      try {
        expect(parseInvitation(token.slice(0, at) + added + token.slice(at + cut)).endpoint.port).toBeGreaterThan(0);
      } catch (error) {
        expect([error instanceof UserError, String(error).includes(token.slice(5, 20))]).toEqual([true, false]);
      }
    }),
    FUZZ,
  );
});

test('frames are read whole however they are cut, up to one that is wrong or too long', async () => {
  const good = fc.record(
    { id: fc.nat(), result: fc.string({ unit: 'grapheme', maxLength: 5 }) },
    { noNullPrototype: true },
  );
  const bad = fc.constantFrom('', 'null', '{"id":"1"}', '{', `{"id":1,"result":"${'x'.repeat(500)}"}`);
  await fc.assert(
    fc.asyncProperty(fc.array(good), bad, fc.integer({ min: 1, max: 20 }), async (frames, last, size) => {
      const stream = new PassThrough();
      const read: unknown[] = [];
      const failure = new Promise((resolve) => stream.on('error', resolve));
      readFrames(stream, 400, (frame) => read.push(frame));
      const bytes = Buffer.from(`${[...frames.map((frame) => JSON.stringify(frame)), last].join('\n')}\n`);
      for (let start = 0; start < bytes.length && !stream.destroyed; start += size)
        stream.write(bytes.subarray(start, start + size));
      expect([await failure, read]).toEqual([expect.any(Error), frames]);
    }),
    FUZZ,
  );
});
