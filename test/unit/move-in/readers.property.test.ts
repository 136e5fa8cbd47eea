import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UserError } from '../../../core/base/errors.ts';
import { readDhcpdLeases } from '../../../core/move-in/readers/dhcpd/leases.ts';
import { readDhcpd } from '../../../core/move-in/readers/dhcpd/site.ts';
import { readDnsmasqLeases } from '../../../core/move-in/readers/dnsmasq/leases.ts';
import { readDnsmasq } from '../../../core/move-in/readers/dnsmasq/site.ts';
import { readKea } from '../../../core/move-in/readers/kea/site.ts';
import { readFirewall } from '../../../core/move-in/readers/pfsense/site.ts';
import { readReservationSheet } from '../../../core/move-in/readers/reservation-sheet.ts';
import { SourceFiles } from '../../../core/move-in/readers/source.ts';
import { StatementReader } from '../../../core/move-in/readers/statements.ts';
import { readWindows } from '../../../core/move-in/readers/windows/site.ts';
import { FUZZ, damagedText } from '../../support/fuzz.ts';
import { filesIn } from '../../support/move-in.ts';

const samples = filesIn();
const ignore = () => undefined;
const kea = (files, path) => readKea(files, files.texts([path]), ignore);

test.each([
  [
    'named.conf',
    ['bind/named.conf', 'bind/keys.conf'],
    (files, path) => new StatementReader(files, path, 'named').all(),
  ],
  [
    'dhcpd.conf',
    ['dhcpd.conf', 'differential/boot.dhcpd.conf'],
    (files, path) => readDhcpd(files, [path], async () => [], ignore),
  ],
  [
    'file of dnsmasq or Pi-hole',
    ['differential/tags.dnsmasq.conf', 'pihole.toml'],
    (files, path) => readDnsmasq(files.texts([path]), [{ address: '192.0.2.1', prefixLength: 24 }], ignore),
  ],
  ['dnsmasq lease file', ['dnsmasq.leases'], (files, path) => readDnsmasqLeases(files.texts([path])[0], ignore)],
  ['config.xml', ['pfsense.xml', 'opnsense.xml'], (files, path) => readFirewall(files, files.texts([path]), ignore)],
  ['Windows export', ['windows.xml'], (files, path) => readWindows(files.texts([path])[0], ignore)],
  ['dhcpd.leases', ['dhcpd.leases'], (files, path) => readDhcpdLeases(files, path, ignore)],
  ['Kea configuration', ['kea/kea-dhcp4.conf', 'kea/kea-dhcp6.conf', 'differential/classes.kea.json'], kea],
  ['Kea lease file', ['kea/leases4.csv', 'kea/leases6.csv'], kea],
  ['spreadsheet', ['reservations.csv'], (files, path) => readReservationSheet(path, files.text(path), ignore)],
])('a damaged %s is read, or refused with its file’s name', async (_kind, paths, read) => {
  const input = fc.oneof(...paths.map((path) => fc.tuple(fc.constant(path), damagedText(samples[path]))));
  let refusals = 0;
  await fc.assert(
    fc.asyncProperty(input, async ([path, text]) => {
      const files = new SourceFiles((wanted) => Buffer.from(wanted === path ? text : (samples[wanted] ?? '')));
      try {
        await read(files, path);
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        expect(Object.keys(samples)).toContain(/^(\S+?)( line \d+)?: /.exec(error.message)?.[1]);
        refusals++;
      }
    }),
    FUZZ,
  );
  expect(refusals).toBeLessThan(FUZZ.numRuns);
});
