import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Publication } from '../../../core/publish/state/publication.ts';
import { pack, unpack } from '../../../core/publish/state/stored-form.ts';
import { claim4 } from '../../support/publishing.ts';

const text = fc.constantFrom('', 'main', 'example.com.', 'pc.example.com.', 'embedded');
const record = fc.record(
  {
    ...{ side: fc.constantFrom('forward', 'reverse'), state: fc.constantFrom('unsure', 'present', 'refresh') },
    ...{ server: text, config: text, zone: text, name: text, dhcid: text, ttl: fc.nat(2) },
    ...{
      key: text,
      givenZone: text,
      alias: text,
      otherDhcids: fc.array(text),
      guard: fc.constantFrom('any', undefined),
    },
  },
  { requiredKeys: ['side', 'state', 'server', 'config', 'zone', 'name', 'dhcid', 'ttl'], noNullPrototype: true },
);

test('any publication comes back from the disk as it was', () => {
  const claim = fc.constantFrom(
    claim4(1, 'pc'),
    claim4(1, 'pc', { forward: undefined, formerName: 'pc-2.example.com.', lasting: true }),
    claim4(1, 'pc', { reverse: undefined, client: { identifierType: 2, identifier: '0003', mac: '00005e005301' } }),
  );
  const publications = fc.record({
    claim,
    since: fc.nat(),
    name: text.filter((name) => name.endsWith('.')),
    records: fc.array(record),
  });
  fc.assert(
    fc.property(publications, (publication) => {
      expect(unpack(JSON.parse(JSON.stringify(pack(publication as Publication))))).toEqual(publication);
    }),
    { seed: 1 },
  );
});

test('the stored field names are those of the data format', () => {
  const external = { feed: 'kea', mode: 'check-with-dhcid', forward: true, reverse: false } as const;
  const claim = claim4(1, 'pc');
  const { name, forward } = claim;
  const record = { ...forward, side: 'forward', server: 'embedded', name, state: 'present', ttl: 600 };
  const records = [{ ...record, dhcid: 'DHCID a', otherDhcids: ['DHCID b'] }];
  const publication = { claim: { external, ...claim }, since: 1, name, records };
  const stored = {
    claim: { dictated: external, ...claim },
    since: 1,
    name,
    placements: [{ ttl: 600, mark: 'DHCID a', under: ['DHCID b'] }],
  };
  expect(pack(publication as Publication)).toEqual(stored);
  expect(unpack(stored)).toEqual(publication);
  expect(JSON.stringify(unpack(stored).claim)).toBe(JSON.stringify(publication.claim));
});
