import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeDelta, encodeDelta } from '../../../core/store/zone-journal.ts';
import { FUZZ } from '../../support/fuzz.ts';

const origin = { at: 1, source: 'dhcp', author: 'a' } as const;
const records = fc.array(
  fc.record({
    ...{ owner: fc.constantFrom('a.', 'b.'), type: fc.nat(1), ttl: fc.nat(1), protected: fc.boolean() },
    data: fc.uint8Array({ maxLength: 2 }).map((bytes) => Buffer.from(bytes)),
    ...{ source: fc.constantFrom('dhcp', 'update'), writer: fc.constantFrom('a', 'b') },
    ...{ key: fc.constantFrom(null, 'k.'), written: fc.nat(1), stamp: fc.constantFrom(null, 1) },
  }),
);

test('any delta comes back from the journal as it was', () => {
  fc.assert(
    fc.property(fc.record({ zone: fc.nat(), removed: records, added: records, marked: records }), (delta) => {
      expect(decodeDelta({ ...origin, subject: String(delta.zone), value: encodeDelta(delta, origin) })).toEqual(delta);
    }),
    FUZZ,
  );
});
