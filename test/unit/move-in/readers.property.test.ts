import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UserError } from '../../../core/base/errors.ts';
import { readDhcpdConf } from '../../../core/move-in/readers/dhcpd/conf.ts';
import { readDhcpdLeases } from '../../../core/move-in/readers/dhcpd/leases.ts';
import { readKea } from '../../../core/move-in/readers/kea/site.ts';
import { readReservationSheet } from '../../../core/move-in/readers/reservation-sheet.ts';
import { SourceFiles } from '../../../core/move-in/readers/source.ts';
import { StatementReader } from '../../../core/move-in/readers/statements.ts';
import { FUZZ, damagedText } from '../../support/fuzz.ts';
import { filesIn } from '../../support/move-in.ts';

const samples = filesIn();
const ignore = () => undefined;
const kea = (files, path) => readKea(files, [path], ignore);

test.each([
  [
    'named.conf',
    ['bind/named.conf', 'bind/keys.conf'],
    (files, path) => new StatementReader(files, path, 'named').all(),
  ],
  ['dhcpd.conf', ['dhcpd.conf'], (files, path) => readDhcpdConf(files, path, ignore)],
  ['dhcpd.leases', ['dhcpd.leases'], (files, path) => readDhcpdLeases(files, path, ignore)],
  ['Kea configuration', ['kea/kea-dhcp4.conf', 'kea/kea-dhcp6.conf'], kea],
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
