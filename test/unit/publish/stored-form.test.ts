import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Publication } from '../../../core/publish/publication.ts';
import { pack, unpack } from '../../../core/publish/stored-form.ts';
import { claim4 } from '../../support/publishing.ts';

const text = fc.constantFrom('', 'main', 'example.com.', 'pc.example.com.', 'embedded');
const placement = fc.record(
  {
    ...{ side: fc.constantFrom('forward', 'reverse'), state: fc.constantFrom('unsure', 'present', 'refresh') },
    ...{ server: text, config: text, zone: text, name: text, mark: text, ttl: fc.nat(2) },
    ...{ key: text, givenZone: text, alias: text, under: fc.array(text), guard: fc.constantFrom('any', undefined) },
  },
  { requiredKeys: ['side', 'state', 'server', 'config', 'zone', 'name', 'mark', 'ttl'], noNullPrototype: true },
);

test('any publication comes back from the disk as it was', () => {
  const claim = fc.constantFrom(claim4(1, 'pc'), claim4(1, 'pc', { forward: undefined }));
  const publications = fc.record({ claim, since: fc.nat(), name: text, placements: fc.array(placement) });
  fc.assert(
    fc.property(publications, (publication) => {
      expect(unpack(JSON.parse(JSON.stringify(pack(publication as Publication))))).toEqual(publication);
    }),
    { seed: 1 },
  );
});
