import { join } from 'node:path';
import { beforeEach, test, expect } from 'vitest';
import type { LeftOut } from '../../../core/dhcp/packet-handling.ts';
import { compareWithOldServer } from '../../support/differential.ts';
import { filesIn, FIXTURES } from '../../support/move-in.ts';
import { needs } from '../../support/needs.ts';
import { seededSite } from '../../support/seeded-sites.ts';

const fixtures = Object.entries(filesIn(join(FIXTURES, 'differential')));
const SEEDS = Number(process.env.NAMEPLATE_IMPORT_SEEDS ?? 4);
const KINDS = ['dhcpd', 'kea', 'dnsmasq'] as const;

beforeEach((context) => needs(context, 'netns', 'dhcpd', 'kea-dhcp4', 'kea-dhcp6', 'dnsmasq'));

test.for(fixtures)('the clients of %s get what the old server gave them', async ([name, conf]) => {
  const kind = KINDS.find((each) => name.includes(each))!;
  const { differences, offers, report } = await compareWithOldServer(kind, name.includes('6.') ? 6 : 4, conf);
  expect(differences).toEqual([]);
  expect(offers).toBeGreaterThan(4);
  expect(report.leftOut.filter(({ isMinor }: LeftOut) => !isMinor)).toEqual([]);
});

test.for(KINDS.flatMap((kind) => Array.from({ length: SEEDS }, (_, index) => [kind, index + 1] as const)))(
  'a configuration of %s from the seed %i',
  async ([kind, seed]) => {
    const conf = seededSite(kind, seed);
    const { differences, offers } = await compareWithOldServer(kind, 4, conf);
    expect(differences, conf).toEqual([]);
    expect(offers).toBeGreaterThan(20);
  },
);

test('the comparison notices a setting that was lost', async () => {
  const conf = 'subnet 192.0.2.0 netmask 255.255.255.0 { range 192.0.2.100 192.0.2.199; }';
  const { differences } = await compareWithOldServer('dhcpd', 4, conf, {
    forOldServer: `filename "x";\n${conf.replace('.100', '.150')}`,
  });
  expect(differences.join('\n')).toMatch(/plain: address was 192.0.2.1[5-9].*\n.*plain: file was x/);
});
