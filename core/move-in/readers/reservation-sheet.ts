import { UserError, quote } from '../../base/errors.ts';
import { isAddress, parseAddress } from '../../base/ip.ts';
import { count } from '../../base/text.ts';
import { parseIdentifier, readHex, readMac } from '../../wire/dhcp/identifiers.ts';
import type { ForeignHost } from './dhcp-site.ts';
import { IMPORT_LIMITS, type LeaveOut, describePlace, errorAt } from './source.ts';
import { type Row, readTable } from './table.ts';

/** Headings with all but their letters and digits taken out, the surer ones first. */
const HEADINGS = {
  address: [
    /^(reserved|fixed|static|assigned)?(ip|ipv4|ipv6)(addr|address|addresses|adresse)?$|^(adresse|direccion)ip$/,
    /^(reserved|fixed)?(addr|address)$/,
  ],
  mac: [
    /^(client|device)?(mac|hw|hardware|physical|ethernet|ether)(id|addr|address|adresse|ethernet)?$|^(adresse|direccion)mac$/,
  ],
  // Windows calls the MAC address ClientId.
  id: [/^(client(id|identifier)|uniqueid|(client)?duid)$/],
  name: [
    /^(host|dns)name$|^(host|fqdn)$/,
    /^(client|computer|device|machine|reservation)?name$/,
    /^(computer|device|machine|nom|nombre)$/,
  ],
};

type Columns = Record<keyof typeof HEADINGS, number>;

const FAULTS_SHOWN = 10;
const ADD_HEADINGS = 'put the headings IP address, MAC address and Host name above the right columns';

/** A bad row refuses the whole sheet, and the message lists the bad rows. */
export async function readReservationSheet(file: string, text: string, leaveOut: LeaveOut): Promise<ForeignHost[]> {
  const rows: Row[] = [];
  await readTable(
    file,
    text,
    (cells) => headerOf(cells) !== undefined || isData(cells),
    (row) => {
      if (rows.push(row) > IMPORT_LIMITS.rows)
        throw errorAt(row, `A sheet may have at most ${count(IMPORT_LIMITS.rows, 'row')}`);
    },
  );
  const headerAt = rows.findIndex(({ cells }) => headerOf(cells));
  const start =
    headerAt >= 0
      ? headerAt + 1
      : rows.findIndex(({ cells }) => cells.some((cell) => addressIn(cell)) && cells.filter(Boolean).length > 1);
  if (start < 0)
    throw errorAt(
      { file },
      'No row has an IP address and a MAC address. Save it as CSV, with the headings IP address, MAC address and Host name',
    );
  let columns = headerAt >= 0 ? headerOf(rows[headerAt].cells)! : guessColumns(rows.slice(start), leaveOut);
  for (const row of rows.slice(0, start).filter(({ cells }) => cells.some((cell) => readMac(cell))))
    leaveOut(row, 'a row', 'It stands above the table');

  const hosts: ForeignHost[] = [];
  const faults: string[] = [];
  for (const row of rows.slice(start)) {
    const header = headerOf(row.cells);
    if (header) columns = header;
    try {
      if (!header) hosts.push(...readRow(row, columns, leaveOut));
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      faults.push(`${describePlace(row)}: ${error.message}`);
    }
  }
  if (faults.length === 0) return hosts;
  const more = faults.length > FAULTS_SHOWN ? [`and ${count(faults.length - FAULTS_SHOWN, 'more row')}`] : [];
  throw new UserError([...faults.slice(0, FAULTS_SHOWN), ...more].join('\n'));
}

function isData(cells: string[]): boolean {
  return cells.length > 1 && cells.some((cell) => addressIn(cell));
}

function headerOf(cells: string[]): Columns | undefined {
  const plain = cells.map((cell) =>
    cell
      .normalize('NFD')
      .toLowerCase()
      .replace(/\([^()]*\)|[^a-z\d]/g, ''),
  );
  const columnOf = (patterns: RegExp[]): number =>
    patterns.map((pattern) => plain.findIndex((cell) => pattern.test(cell))).find((index) => index >= 0) ?? -1;
  const columns = {
    address: columnOf(HEADINGS.address),
    mac: columnOf(HEADINGS.mac),
    id: columnOf(HEADINGS.id),
    name: columnOf(HEADINGS.name),
  };
  return columns.address >= 0 && (columns.mac >= 0 || columns.id >= 0) ? columns : undefined;
}

/** With no header that is known, the columns show what they are by what they hold. */
function guessColumns(rows: Row[], leaveOut: LeaveOut): Columns {
  const sample = rows.filter(({ cells }) => isData(cells)).slice(0, 1000);
  const width = Math.min(100, Math.max(...sample.map(({ cells }) => cells.length)));
  const holding = (test: (cell: string) => unknown): number[] =>
    Array.from({ length: width }, (_, index) => index).filter((index) => {
      const filled = sample.map(({ cells }) => cells[index]).filter(Boolean);
      return filled.length > 0 && filled.filter(test).length * 2 >= filled.length;
    });
  const addresses = holding((cell) => addressIn(cell) && !readMac(cell));
  const macs = holding((cell) => !addressIn(cell) && (macIn(cell) ?? looksLikeNumber(cell)));
  for (const [what, found] of [
    ['IP', addresses],
    ['MAC', macs],
  ] as const) {
    if (found.length !== 1)
      throw errorAt(
        rows[0],
        `${found.length === 0 ? 'No column holds' : 'Several columns hold'} ${what} addresses; ${ADD_HEADINGS}`,
      );
  }
  const texts = holding((cell) => /\p{L}/u.test(cell)).filter((index) => index !== macs[0] && index !== addresses[0]);
  const names = texts.filter((index) => sample.every(({ cells }) => /^[\p{L}\p{M}\d_.-]*$/u.test(cells[index] ?? '')));
  if (names.length > 1) throw errorAt(rows[0], `Several columns could hold the host names; ${ADD_HEADINGS}`);
  for (const index of texts.filter((each) => each !== names[0]))
    leaveOut(rows[0], `column ${index + 1}`, `It is not all host names; if it is meant to be, ${ADD_HEADINGS}`);
  return { address: addresses[0], mac: macs[0], id: -1, name: names.at(0) ?? -1 };
}

function readRow(row: Row, columns: Columns, leaveOut: LeaveOut): ForeignHost[] {
  const [written, macText, idText, hostName] = [columns.address, columns.mac, columns.id, columns.name].map(
    (index) => row.cells[index] ?? '',
  );
  const isBlank = (cell: string): boolean => /^(|-+|n\/?a|none|null)$/i.test(cell);
  if (row.cells[0].startsWith('#') && !/^#\d*$/.test(row.cells[0])) {
    if (row.cells.some((cell) => macIn(cell) ?? addressIn(cell))) leaveOut(row, 'a row', 'It starts with #');
    return [];
  }
  const hasClient = !isBlank(macText) || !isBlank(idText);
  const isRemark = !addressIn(written) && !/[\da-f]{2}\W?[\da-f]{2}/i.test(macText + idText);
  if (!hasClient || isBlank(written) || isRemark) {
    leaveOut(row, addressIn(written) ?? 'a row', `It has no ${addressIn(written) ? 'MAC' : 'IP'} address`);
    return [];
  }
  const address = addressIn(written);
  if (!address) {
    const cause =
      /^[\d,. ]{9,}$/.test(written) && !/^\d+(\.\d+){3}$/.test(written)
        ? '; if a spreadsheet made a number of it, format the column as text and type it again'
        : '';
    throw new UserError(`${quote(written)} is not an IP address${cause}`);
  }
  const host = {
    place: { file: row.file, line: row.line },
    addresses: [address],
    hostName: isBlank(hostName) ? undefined : hostName,
  };
  const isIdentifier =
    isBlank(macText) && !macIn(idText) && !looksLikeNumber(idText) && (readHex(idText)?.length ?? 0) > 12;
  return [
    isIdentifier
      ? { ...host, clientId: parseIdentifier(idText) }
      : { ...host, mac: parseMacCell(isBlank(macText) ? idText : macText) },
  ];
}

/** Sheets pad addresses with zeros so that they sort. */
function addressIn(cell: string): string | undefined {
  const text = /^\d{1,3}(\.\d{1,3}){3}(\/32)?$/.test(cell) ? cell.split('/')[0].split('.').map(Number).join('.') : cell;
  return isAddress(text) ? parseAddress(text) : undefined;
}

function macIn(cell: string): string | undefined {
  return readMac(
    cell
      .replace(/[\u2010-\u2015\u2212]/g, '-')
      .replace(/\s+/g, ' ')
      .replace(/ ?([:-]) ?/g, '$1'),
  );
}

function looksLikeNumber(cell: string): boolean {
  return /^\d([.,]\d+)?e\+\d+$|^\d{7,11}$|^\d{7,12}[.,]0+$|^\d{1,3}([,. ]\d{3}){2,3}$/i.test(cell);
}

function parseMacCell(cell: string): string {
  if (looksLikeNumber(cell))
    throw new UserError(
      `The MAC address ${quote(cell)} was turned into a number by a spreadsheet, and may have lost digits; format the column as text and type it again, as in 00:00:5e:00:53:01`,
    );
  const mac = macIn(cell);
  if (mac) return mac;
  throw new UserError(`${quote(cell)} is not a MAC address; write six bytes, as in 00:00:5e:00:53:01`);
}
