import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withColons } from '../../../core/wire/dhcp/identifiers.ts';
import { bootEngine } from '../../support/engine.ts';
import { filesIn, piecesOf } from '../../support/move-in.ts';
import { FUZZ } from '../../unit/wire/dns/support.ts';

const files = filesIn();
const AWKWARD =
  String.raw`{ } [ ] ; , " : ! / \ # /* = ( -1 0 0.0.0.0 ::/0 255.255.255.255 99999999999999999999 1e9 null "" __proto__
  constructor include view any none key code . * @ \777 &#x00 <? range6 prefix6 subnet6 ia-na é`.split(/\s+/);

/** A good file with a few pieces dropped, swapped for others or added, so that most of a reader is reached. */
function damaged(text: string) {
  const pieces = piecesOf(text);
  const replacement = fc.oneof(
    fc.constant(''),
    fc.constantFrom(...pieces),
    fc.constantFrom(...AWKWARD),
    fc.string({ unit: 'binary', maxLength: 3 }),
  );
  const edit = fc.tuple(fc.noBias(fc.nat(pieces.length - 1)), replacement, fc.boolean());
  return fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => {
    const edited = [...pieces];
    for (const [index, piece, keeps] of edits) edited[index] = keeps ? `${edited[index]} ${piece}` : piece;
    return edited.join('');
  });
}

test.each([
  ['bind/named.conf', 'bind bind/named.conf'],
  ['bind/keys.conf', 'bind bind/named.conf'],
  ['dhcpd.conf', 'dhcpd dhcpd.conf dhcpd.leases'],
  ['dhcpd.leases', 'dhcpd dhcpd.conf dhcpd.leases'],
  ['kea/kea-dhcp4.conf', 'kea kea/kea-dhcp4.conf kea/leases4.csv'],
  ['kea/leases4.csv', 'kea kea/kea-dhcp4.conf kea/leases4.csv'],
  ['kea/kea-dhcp6.conf', 'kea kea/kea-dhcp6.conf kea/leases6.csv'],
  ['kea/leases6.csv', 'kea kea/kea-dhcp6.conf kea/leases6.csv'],
  ['reservations.csv', 'reservations reservations.csv'],
])(
  'a damaged %s gets a preview or a plain refusal, and changes nothing',
  async (path, command) => {
    await using site = await bootEngine(command.startsWith('reservations') ? 'scope lan create 192.0.2.0/24' : '');
    const objects = () =>
      site.engine.config.classes.flatMap((objectClass) => site.engine.config.all(objectClass).map(({ name }) => name));
    const before = objects();
    await fc.assert(
      fc.asyncProperty(damaged(files[path]), async (text) => {
        const answer = await site.answer(`import ${command} -preview`, { ...files, [path]: text });
        expect(answer.ok ? '' : answer.error).not.toContain('Internal error');
        expect(answer.ok ? answer.text : answer.error).not.toMatch(/ZGhjcC1rZXkgZm9y|dHJhbnNmZXIta2V5/i);
      }),
      FUZZ,
    );
    expect(objects()).toEqual(before);
  },
  Math.max(120_000, FUZZ.numRuns * 100),
);

test('any MAC address reads back from each usual spelling', async () => {
  await using site = await bootEngine('scope lan create 192.0.2.0/24');
  const spelling = fc.constantFrom([2, ':'], [2, '-'], [2, ' '], [2, '.'], [4, '.'], [4, '-'], [6, '-'], [12, '']);
  await fc.assert(
    fc.asyncProperty(
      fc.uint8Array({ minLength: 6, maxLength: 6 }),
      spelling,
      fc.constantFrom(',', ';', '\t'),
      async (bytes, [size, mark], delimiter) => {
        const hex = Buffer.from(bytes).toString('hex');
        const written = hex
          .match(new RegExp(`.{${size}}`, 'g'))!
          .join(mark as string)
          .toUpperCase();
        const { commands } = await site.run('import reservations f -preview', {
          f: `IP${delimiter}MAC\n192.0.2.5${delimiter}${written}`,
        });
        expect(commands).toEqual([`reservation 192.0.2.5 create mac=${withColons(hex)}`]);
      },
    ),
    FUZZ,
  );
});
