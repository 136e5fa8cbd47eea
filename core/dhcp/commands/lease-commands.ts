import { UserError } from '../../base/errors.ts';
import { giveWay } from '../../base/pacing.ts';
import { count, table } from '../../base/text.ts';
import { type Call, type Command, type FollowUp, done } from '../../command/command.ts';
import type { Lease } from '../leases/lease.ts';
import type { DhcpParts } from '../parts.ts';
import type { Subnet } from '../topology.ts';
import { parseLeaseAddress } from './lease-address.ts';
import { explainLease, explanationText } from './lease-explain.ts';
import { leaseHistoryCommand } from './lease-history.ts';
import { importLeaseCommand } from './lease-import.ts';
import { type LeaseRow, leaseTable, rowOf } from './lease-rows.ts';
import { countLeases, firstAddresses, queryOf } from './lease-search.ts';

/** The most that one answer holds; `offset` reaches the rest. */
const MOST_ROWS = 100_000;
const ROWS_PER_TURN = 250;

export function leaseCommands(parts: DhcpParts): Command[] {
  const { leases, lifecycle } = parts;
  const find = (call: Call): Lease => {
    const address = parseLeaseAddress(call.name);
    const lease = leases.get(address);
    if (!lease) throw new UserError(`There is no lease of ${address}`);
    return lease;
  };
  return [
    {
      usage: 'lease list [search=TEXT] [scope=NAME] [state=STATE] [offset=N] [limit=N]',
      help: 'Lists leases by address. TEXT is part of a name, address or MAC address; state=all adds ended leases.',
      area: 'dhcp',
      read: (call) => listLeases(parts, call),
    },
    {
      usage: 'lease count [search=TEXT] [scope=NAME] [state=STATE]',
      help: 'Counts the leases that lease list would show.',
      area: 'dhcp',
      read(call) {
        const query = queryOf(parts, call.options);
        return async () => {
          const total = await countLeases(parts, query);
          return done(count(total, 'lease'), total);
        };
      },
    },
    {
      usage: 'lease ADDR show',
      help: 'Shows one lease.',
      area: 'dhcp',
      read(call) {
        const row = rowOf(parts, find(call));
        return done(table(Object.entries(row).map(([key, value]) => [key, String(value ?? '')])), row);
      },
    },
    {
      usage: 'lease ADDR explain',
      help: 'Tells what the client sent, which rule chose its name, and what DNS was told.',
      area: 'dhcp',
      runsOn: 'leader',
      read(call) {
        const lease = find(call);
        return async () => {
          const explanation = await explainLease(parts, lease);
          return done(explanationText(explanation), explanation);
        };
      },
    },
    {
      usage: 'lease ADDR force-available',
      help: 'Ends a lease or a quarantine now, and removes its names. The client is not told.',
      area: 'dhcp',
      write(call, changeset) {
        const lease = find(call);
        if (lease.state !== 'available') lifecycle.end(changeset, lease, 'freed');
        return done(`${lease.address} is available`, rowOf(parts, find(call)));
      },
    },
    {
      usage: 'lease ADDR delete',
      help: 'Ends a lease, removes its names, and forgets which client had it. The client is not told.',
      area: 'dhcp',
      write(call, changeset) {
        const lease = find(call);
        if (lease.state !== 'available') lifecycle.end(changeset, lease, 'freed');
        lifecycle.forget(changeset, lease.address);
        return done(`Deleted the lease of ${lease.address}`);
      },
    },
    leaseHistoryCommand(parts.context),
    importLeaseCommand(parts),
  ];
}

export function listLeases(parts: DhcpParts, call: Call, within?: Subnet): FollowUp {
  const query = queryOf(parts, call.options, within);
  const offset = wholeNumber(call, 'offset') ?? 0;
  const asked = wholeNumber(call, 'limit') ?? Infinity;
  const end = offset + Math.min(asked, MOST_ROWS);
  return async () => {
    const found = await firstAddresses(parts, query, end + 1);
    if (found.length > end && asked > MOST_ROWS) call.warn(`There are more leases; offset=${end} shows the next.`);
    const rows: LeaseRow[] = [];
    for (const address of found.slice(offset, end)) {
      const lease = parts.leases.get(address);
      if (lease && rows.push(rowOf(parts, lease)) % ROWS_PER_TURN === 0) await giveWay();
    }
    return done(rows.length > 0 ? leaseTable(rows) : 'No leases', rows);
  };
}

function wholeNumber({ options }: Call, name: string): number | undefined {
  if (!(name in options)) return undefined;
  if (!/^\d{1,9}$/.test(options[name])) throw new UserError(`Bad ${name}: write a whole number`, name);
  return Number(options[name]);
}
