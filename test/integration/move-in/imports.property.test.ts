import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withColons } from '../../../core/wire/dhcp/identifiers.ts';
import { bootEngine } from '../../support/engine.ts';
import { damagedText, shareOfFuzz } from '../../support/fuzz.ts';
import { filesIn } from '../../support/move-in.ts';

const files = filesIn();
const SOME = shareOfFuzz(0.02);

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
  ...[
    'differential/boot.dhcpd.conf',
    'differential/classes.kea.json',
    'differential/tags.dnsmasq.conf',
    'pihole.toml',
    'pfsense.xml',
    'opnsense.xml',
    'windows.xml',
  ].map((path) => [path, `auto ${path} server=192.0.2.1/24`]),
])('a damaged %s gets a preview or a plain refusal, and changes nothing', async (path, command) => {
  await using site = await bootEngine(command.startsWith('reservations') ? 'scope lan create 192.0.2.0/24' : '');
  const objects = () =>
    site.engine.config.classes.flatMap((objectClass) => site.engine.config.all(objectClass).map(({ name }) => name));
  const before = objects();
  await fc.assert(
    fc.asyncProperty(damagedText(files[path]), async (text) => {
      const answer = await site.answer(`import ${command} -preview`, { ...files, [path]: text });
      expect(answer.ok ? '' : answer.error).not.toContain('Internal error');
      expect(answer.ok ? answer.text : answer.error).not.toMatch(/ZGhjcC1rZXkgZm9y|dHJhbnNmZXIta2V5/i);
    }),
    SOME,
  );
  expect(objects()).toEqual(before);
});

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
    SOME,
  );
});
