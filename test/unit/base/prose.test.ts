import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withoutRootDots } from '../../../core/base/prose.ts';
import { UnseenNotices } from '../../../core/base/unseen-notices.ts';

test.for([
  ['Created the zone example.com.', 'Created the zone example.com'],
  ['laptop.example.com. now points to 192.0.2.1', 'laptop.example.com now points to 192.0.2.1'],
  ['Added pc.example.com. A 192.0.2.1', 'Added pc.example.com A 192.0.2.1'],
  ['Update of 2.0.192.in-addr.arpa.: refused', 'Update of 2.0.192.in-addr.arpa: refused'],
  ['There is no zone example.com. Create it first.', 'There is no zone example.com. Create it first.'],
  [
    'Allow the key dhcp-key. in the zone. Then rotate the key now.',
    'Allow the key dhcp-key in the zone. Then rotate the key now.',
  ],
  ['It came from 192.0.2.1.', 'It came from 192.0.2.1.'],
  ['Run "zone a.example addRR w CNAME b.example." again', 'Run "zone a.example addRR w CNAME b.example." again'],
  ['Write b.example. with its last dot', 'Write b.example. with its last dot'],
])('%s', ([message, shown]) => {
  expect(withoutRootDots(message)).toBe(shown);
});

test('nothing but dots is ever taken from a message', () => {
  const message = fc
    .array(fc.constantFrom('a', 'Zone', 'example', '.', '.', ' ', '"', '-', '7', '\n', ','))
    .map((parts) => parts.join(''));
  const property = fc.property(
    message,
    (text) => void expect(withoutRootDots(text).replaceAll('.', '')).toBe(text.replaceAll('.', '')),
  );
  fc.assert(property, { seed: 17, numRuns: 1000 });
});

test('a desktop shows each notice once, and a crowd of them as one', () => {
  const unseen = new UnseenNotices();
  const notices = [...'abcdef'].map((id) => ({ id, title: 'New device', text: id, desktop: id !== 'b' }));
  expect(unseen.among(notices.slice(0, 2))).toEqual([notices[0]]);
  expect(unseen.among(notices.slice(0, 2))).toEqual([]);
  expect(unseen.among(notices)).toMatchObject([{ title: '4 events' }]);
});
