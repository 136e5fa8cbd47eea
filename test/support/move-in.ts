import { globSync, readFileSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { ipv4FromNumber } from '../../core/base/ip.ts';
import type { ImportReport } from '../../core/move-in/report.ts';
import { macOf } from './dhcp-packets.ts';

export const FIXTURES = join(import.meta.dirname, '..', 'fixtures', 'move-in');

/** Every file below a folder, by its relative path. */
export function filesIn(folder = FIXTURES): Record<string, string> {
  const paths = globSync(join(folder, '**')).filter((path) => statSync(path).isFile());
  return Object.fromEntries(paths.map((path) => [relative(folder, path), readFileSync(path, 'utf8')]));
}

/** `FILE:LINE WHAT` for each thing left out. */
export function omissions({ leftOut }: ImportReport) {
  return leftOut.map(({ file, line, what }) => `${file}:${line} ${what}`);
}

/** A dhcpd.leases in which `macOf(N)`, called pcN, has the Nth address from 10.1.0.0. */
export function dhcpdLeases(count: number): string {
  const lease = (index: number) => `lease ${ipv4FromNumber(0x0a010000 + index)} {
  starts 4 2026/01/01 00:00:00;
  ends 4 2099/01/01 00:00:00;
  binding state active;
  hardware ethernet ${macOf(index)};
  client-hostname "pc${index}";
}\n`;
  return Array.from({ length: count }, (_, index) => lease(index)).join('');
}
