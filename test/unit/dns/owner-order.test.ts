import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pagesByOwner } from '../../../core/dns/zones/owner-order.ts';
import { RECORDS_PER_PAGE } from '../../../core/store/records.ts';

const recordsOf = (owners: number[]) =>
  owners.map((owner, index) => ({
    owner: `h${owner}.example.com.`,
    type: 65_535 - (index % 3),
    ttl: 2 ** 31 - 1 - index,
    data: Buffer.alloc(index % 7, index),
    file: [undefined, 'db.main', 'included/ü.zone'][index % 3],
    line: index + 1,
  }));
const byOwner = <Item extends { owner: string }>(records: Item[]) =>
  records.toSorted((one, other) => Buffer.compare(Buffer.from(one.owner), Buffer.from(other.owner)));
const scattered = (amount: number, seed: number) => fc.sample(fc.nat(300), { numRuns: amount, seed });

test.for([0, 1, 499, 500, 501, 3000])(
  "%i records come out whole, by owner, and each owner's in order",
  async (amount) => {
    const records = recordsOf(scattered(amount, amount));
    const pages = await Array.fromAsync(pagesByOwner(records.values()));
    expect(pages.flat()).toEqual(byOwner(records));
    expect(pages.every(({ length }) => length > 0 && length <= RECORDS_PER_PAGE)).toBe(true);
  },
);

test('past the memory allowed, records are sorted in parts and none is lost', async () => {
  const records = recordsOf(scattered(3210, 1));
  const found = (await Array.fromAsync(pagesByOwner(records.values(), 30_000))).flat();
  expect(found).not.toEqual(byOwner(records));
  expect(byOwner(found)).toEqual(byOwner(records));
});
