import { UserError, quote } from '../../../base/errors.ts';
import { formatNetwork, parseAddress, parseNetwork } from '../../../base/ip.ts';
import { parseIdentifier, readMac } from '../../../wire/dhcp/identifiers.ts';
import type { ForeignLease } from '../dhcp-site.ts';
import { IMPORT_LIMITS, type LeaveOut, type Place, TOO_MANY_ADDRESSES, at, errorAt } from '../source.ts';
import { type Row, readTable } from '../table.ts';

const INFINITE_LIFETIME = 0xffffffff;
const State = { ASSIGNED: 0, DECLINED: 1 };
const LeaseType = { TEMPORARY: 1, PREFIX: 2 };

export function isLeaseFile(text: string): boolean {
  const start = text.slice(0, 10_000);
  return (
    !/^[ \t]*\{/m.test(start) &&
    start.split('\n').some((line) => /valid[_ ]lifetime/i.test(line) && /expire/i.test(line))
  );
}

function columnsOf(cells: string[]): string[] {
  return cells.map((cell) => cell.toLowerCase().replaceAll(' ', '_'));
}

function isHeader(cells: string[]): boolean {
  return cells.some((cell) => /^valid[_ ]lifetime$/i.test(cell));
}

/** Kea's clean-up leaves older rows in NAME.2 or NAME.completed, and in NAME.1 while it runs. */
function ageOf(path: string): number {
  return /\.(2|completed)$/.test(path) ? 2 : Number(path.endsWith('.1'));
}

interface Omission {
  place: Place;
  why: string;
}

/** The leases that are assigned. Kea only appends, so an address's last row counts, and a lifetime of 0 deletes it. */
export async function readKeaLeases(
  files: { path: string; text: string }[],
  leaveOut: LeaveOut,
): Promise<ForeignLease[]> {
  const latest = new Map<string, ForeignLease | Omission | undefined>();
  for (const { path, text } of files.toSorted((one, other) => ageOf(other.path) - ageOf(one.path))) {
    let columns: string[] | undefined;
    await readTable(path, text, isHeader, (row) => {
      if (isHeader(row.cells)) {
        columns = columnsOf(row.cells);
        const absent = ['address', 'expire', 'hostname'].find((name) => !columns!.includes(name));
        if (absent) throw errorAt(row, `The header has no column ${absent}`);
      } else if (!columns || row.cells[0].startsWith('#')) return;
      else if (row.cells.length <= Math.max(...['expire', 'hostname', 'state'].map((name) => columns!.indexOf(name))))
        leaveOut(row, 'a row', 'It is cut short');
      else latest.set(...at(row, () => readRow(row, columns!)));
      if (latest.size > IMPORT_LIMITS.addresses) throw errorAt(row, TOO_MANY_ADDRESSES);
    });
    if (!columns)
      throw errorAt({ file: path }, 'There is no header such as address,hwaddr,client_id,valid_lifetime,expire');
  }
  const leases: ForeignLease[] = [];
  for (const [address, entry] of latest) {
    if (entry && 'why' in entry) leaveOut(entry.place, `lease ${address}`, entry.why);
    else if (entry) leases.push(entry);
  }
  return leases;
}

function readRow({ file, line, cells }: Row, columns: string[]): [string, ForeignLease | Omission | undefined] {
  const cell = (name: string): string => cells[columns.indexOf(name)] ?? '';
  const number = (name: string): number => {
    if (/^\d{1,11}$/.test(cell(name)) || !columns.includes(name)) return Number(cell(name));
    throw new UserError(
      `${name} is ${quote(cell(name))}, not a whole number; use the file as Kea wrote it, not one saved by a spreadsheet`,
    );
  };
  const place = { file, line };
  const type = number('lease_type');
  const address =
    type === LeaseType.PREFIX
      ? formatNetwork(parseNetwork(`${cell('address')}/${number('prefix_len')}`, 6))
      : parseAddress(cell('address'));
  const [lifetime, state] = [number('valid_lifetime'), number('state')];
  if (lifetime === 0 || state > State.DECLINED) return [address, undefined];
  if (state !== State.ASSIGNED)
    return [
      address,
      { place, why: 'A client had declined the address, as something else was using it; here it is free' },
    ];
  if (type === LeaseType.TEMPORARY) return [address, { place, why: 'Temporary addresses are not carried over' }];
  const id = cell('duid') || cell('client_id');
  const name = cell('hostname').replace(/&#x([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
  const by = number('fqdn_fwd') ? 'server' : number('fqdn_rev') ? 'client' : 'nobody';
  return [
    address,
    {
      place,
      address,
      mac: readMac(cell('hwaddr')),
      clientId: id ? parseIdentifier(id) : undefined,
      iaid: address.includes(':') ? number('iaid') : undefined,
      expires: lifetime === INFINITE_LIFETIME ? Infinity : number('expire') * 1000,
      hostName: name.split('.')[0] || undefined,
      dns: name ? { name, by } : undefined,
    },
  ];
}
