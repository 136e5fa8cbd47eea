import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Lease } from '../../../core/dhcp/leases/lease.ts';
import * as entries from '../../../core/dhcp/leases/search-entry.ts';
import { packLease, unpackLease } from '../../../core/dhcp/leases/stored-lease.ts';
import { startOf } from '../../../core/dhcp/topology.ts';
import { FUZZ } from '../../support/fuzz.ts';

const maybe = <Value>(value: fc.Arbitrary<Value>) => fc.option(value, { nil: undefined });
const hex = (text: string) => Buffer.from(text).toString('hex');
const time = fc.integer({ min: 0, max: 4e12 });
const address = fc.oneof(
  fc.ipV4(),
  fc.constantFrom('10.0.0.10', '2001:db8::a', '2001:db8:a00::/56', '2001:db8::ffff:a0a', 'fd00::1'),
);
const leases = fc.record({
  address,
  kind: fc.constantFrom('v4', 'na', 'pd'),
  state: fc.constantFrom('leased', 'unavailable', 'available'),
  client: fc.record({
    id: fc.constantFrom('0100005e005301', '00', 'ab'.repeat(260)),
    idKind: fc.constantFrom('hardware', 'client-id'),
    mac: maybe(fc.constantFrom('00005e005301', '00005e005302')),
    hostName: maybe(fc.constantFrom('', hex('pc'), hex('Büro\n2'))),
    relay: maybe(fc.ipV4()),
    vendorClass: maybe(fc.constant('00')),
  }),
  ...{ start: time, renewed: time, expires: maybe(time), seconds: fc.nat(2 ** 32 - 1) },
  ...{ host: maybe(fc.constant('pc')), claimSum: maybe(fc.nat(1)), iaid: maybe(fc.nat(1)) },
}) as fc.Arbitrary<Lease>;

test('any lease comes back from the disk as it was', () => {
  fc.assert(
    fc.property(leases, (lease) => {
      expect(unpackLease(lease.address, JSON.parse(JSON.stringify(packLease(lease))))).toEqual(lease);
    }),
    FUZZ,
  );
});

test('a search entry tells of its lease and its name, whichever came first or has gone', () => {
  const summaries = fc.record({ name: fc.constantFrom('x-2.example.com.', undefined), isPublished: fc.boolean() });
  fc.assert(
    fc.property(leases, leases, summaries, (lease, earlier, summary) => {
      const { address, client } = lease;
      const named = entries.withName(undefined, address, summary);
      const leased = entries.withLease(undefined, address, lease)!;
      const entry = entries.withLease(entries.withLease(named, address, earlier), address, lease)!;
      expect(entries.withName(leased, address, summary)).toBe(entry);
      expect([entries.withLease(entry, address, undefined), entries.withName(entry, address, undefined)]).toEqual([
        named,
        leased,
      ]);
      expect([entries.addressOf(entry), entries.stateOf(entry), entries.isPublished(entry)]).toEqual([
        address,
        lease.state,
        summary.isPublished,
      ]);
      expect(['x-2.', 'büro', '5e00'].map((text) => entries.hasText(entry, text))).toEqual([
        summary.name !== undefined,
        client.hostName === hex('Büro\n2'),
        false,
      ]);
      expect([entries.hasIdentifier(entry, client.id), entries.hasHex(entry, '005302')]).toEqual([
        true,
        client.mac === '00005e005302',
      ]);
      if (startOf(address) !== startOf(earlier.address))
        expect(entry < entries.withLease(undefined, earlier.address, earlier)!).toBe(
          startOf(address) < startOf(earlier.address),
        );
    }),
    FUZZ,
  );
});
