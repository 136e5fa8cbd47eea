import { SECOND, formatTime } from '../../base/clock.ts';
import { UserError, quote } from '../../base/errors.ts';
import { isAddress } from '../../base/ip.ts';
import { bareName } from '../../base/prose.ts';
import { table } from '../../base/text.ts';
import { type Command, done } from '../../command/command.ts';
import { parseTime } from '../../config/classes/key.ts';
import { integer, parseValue } from '../../config/value-types.ts';
import type { Context } from '../../service/context.ts';
import type { Period, PeriodQuery } from '../../store/lease-history.ts';
import { readMac, withColons } from '../../wire/dhcp/identifiers.ts';
import { canonicalName, formatName, parseName } from '../../wire/dns/names.ts';
import { END_REASONS, type EndReason } from '../leases/lease.ts';
import { parseLeaseAddress } from './lease-address.ts';

export interface PeriodRow {
  address: string;
  /** Null for the lease itself. Otherwise the client had this name in DNS for the address. */
  name: string | null;
  mac: string | null;
  /** The client identifier or DUID. For a name from Kea it is the DHCID. */
  client: string;
  hostName: string | null;
  /** Times are in ISO 8601. */
  start: string;
  /** Null while it lasts. */
  end: string | null;
  ended: EndReason | null;
}

export function leaseHistoryCommand({ store }: Context): Command {
  return {
    usage: 'lease history WHAT [at=TIME] [limit=N]',
    help: 'Shows who had an address or a name, and when. WHAT is an address, a name or a MAC address. With at=, it shows who had it at that time.',
    area: 'dhcp',
    read({ args: [what], options }) {
      const queries = queriesFor(what);
      const limit = parseValue(integer(1, 10_000), options.limit ?? '100');
      const at = 'at' in options ? parseTime(options.at) : undefined;
      // Times are shown in whole seconds, so one that was copied from a listing stands for all of its second.
      const [from, to] = at === undefined ? [0, Number.MAX_SAFE_INTEGER] : [at, at + SECOND - 1];
      return async () => {
        const rows = (await store.leaseHistory.find(queries, from, to, limit)).map(periodRowOf);
        const nothing = `The history has nothing about ${what}${at === undefined ? '' : ` at ${formatTime(at)}`}`;
        return done(rows.length > 0 ? periodTable(rows) : nothing, rows);
      };
    },
  };
}

/** A client that had no name in DNS is still found by its host name. */
function queriesFor(what: string): PeriodQuery[] {
  const mac = readMac(what);
  // Without colons, it may be a host name just as well.
  if (mac) return [{ mac }, ...(/^[\w.-]+$/.test(what) ? queriesForName(what) : [])];
  if (/^[\d.]+\//.test(what)) throw new UserError(`${quote(what)} is a network; give one of its addresses`);
  if (isAddress(what.split('/')[0])) return [{ address: parseLeaseAddress(what) }];
  if (/^[\d.]*$|:/.test(what)) throw new UserError(`${quote(what)} is not an address, a name or a MAC address`);
  return queriesForName(what);
}

function queriesForName(text: string): PeriodQuery[] {
  const name = canonicalName(parseName(text));
  return text.endsWith('.') ? [{ name }] : [{ namePrefix: name }, { host: name.slice(0, -1) }];
}

export function periodRowOf({ address, name, client, mac, host, began, ended, reason }: Period): PeriodRow {
  return {
    address,
    name,
    mac: mac && withColons(mac),
    client: withColons(client),
    hostName: host,
    start: formatTime(began),
    end: ended === null ? null : formatTime(ended),
    ended: reason as EndReason | null,
  };
}

export function periodTable(rows: PeriodRow[]): string {
  const cells = ({ address, name, mac, client, hostName, start, end, ended }: PeriodRow): string[] => [
    start,
    end ?? 'now',
    mac ?? client,
    name
      ? `the name ${bareName(formatName(name))} for ${address}`
      : `the address ${address}${hostName ? `, as ${hostName}` : ''}`,
    ended ? END_REASONS[ended] : '',
  ];
  return table([['From', 'Until', 'Client', 'Had', 'Ended because'], ...rows.map(cells)]);
}
