import { count } from '../../base/text.ts';
import type { Finding } from '../../command/service.ts';
import { updateConfigClass } from '../../config/classes/dhcp-dns-update.ts';
import { RRType } from '../../wire/dns/types.ts';
import { LOCALHOST } from '../exchange/embedded-driver.ts';
import { EMBEDDED } from '../publication.ts';
import type { Workings } from '../workings.ts';
import { type Holdup, holdupsOf } from './pending.ts';
import { isLeasedHere } from './served.ts';

/** One for each failing server or zone, however many leases it holds up. A single lost reply is not worth one. */
export function findingsOf(workings: Workings): Finding[] {
  return holdupsOf(workings.scheduler.backlog)
    .filter((holdup) => holdup.problem.code !== 'no-answer' && !showsInConfiguration(holdup, workings))
    .map(({ problem: { code, config, cause, remedy, command }, count: held }) => ({
      code: `update-${code}`,
      class: updateConfigClass.name,
      name: config,
      problem: `${cause} It holds up the updates of ${count(held, 'lease')}.`,
      remedy,
      command,
    }));
}

/** The DHCP server's own check finds an embedded zone that is missing or closed, before any lease meets it. */
function showsInConfiguration(
  { problem: { server, code, zone, key }, members }: Holdup,
  { context, dns }: Workings,
): boolean {
  const [{ address }] = members;
  if (server !== EMBEDDED || zone === undefined || !isLeasedHere(context.config, address)) return false;
  if (code !== 'refused') return code === 'no-zone' || code === 'no-reverse-zone';
  const allows = (type: number): boolean => dns.mayUpdate(zone, { address: LOCALHOST, key }, `1.${zone}`, type).allowed;
  return ![RRType.A, RRType.AAAA, RRType.PTR].some(allows);
}
