import { expect, test } from 'vitest';
import { readReservationSheet } from '../../../core/move-in/readers/reservation-sheet.ts';
import { IMPORT_LIMITS, SourceFiles } from '../../../core/move-in/readers/source.ts';

async function read(content: string | Buffer) {
  const text = new SourceFiles(() => Buffer.from(content)).text('f');
  return (await readReservationSheet('f', text, () => {})).map(
    ({ addresses, mac, hostName }) => `${addresses} ${mac} ${hostName}`,
  );
}

const POWERSHELL =
  '\ufeff#TYPE CimInstance#DhcpServerv4Reservation\r\n"IPAddress","ScopeId","ClientId","Name"\r\n"192.0.2.5","192.0.2.0","00-00-5e-00-53-0a","nas"\r\n';

test.each<[string, string | Buffer]>([
  ['no header', '00:00:5e:00:53:0a,nas,192.0.2.5'],
  ['no header, and notes', 'In the hall,00:00:5e:00:53:0a,nas,192.0.2.5'],
  ['headings in another language', 'Rechner;Kennung;Adresse\nnas;00005E00530A;192.0.2.5'],
  ['PowerShell', Buffer.from(POWERSHELL, 'utf16le')],
  ['sep= and a title', 'sep=;\nDevices, second floor;;\n;;\nIP;MAC;NAME\n\n192.0.2.5;0:0:5E:0:53:A;nas\n;;'],
  ['tabs', 'mac_address\tHOSTNAME\tNotes\tIP Address\n0000.5e00.530a\tnas\t\t192.000.002.005'],
  ['a code page', Buffer.from('IP,MAC,Name,Notes\n192.0.2.5,00 00 5e 00 53 0a\xa0,nas,caf\xe9', 'latin1')],
  ['cells kept as text', `IP,MAC,Name,Notes\n192.0.2.5, ="00005e00530a" ,'nas,"two\nlines"\nTotal: 1,,,`],
])('reads a sheet with %s', async (_, content) => {
  expect(await read(content)).toEqual(['192.0.2.5 00005e00530a nas']);
});

test.each([
  ['IP,MAC\n\n192.0.2.5,1.12233E+11', /f line 3: .*turned into a number.*format the column as text/],
  ['IP,MAC\n192.0.2.5,1122334455', /f line 2: .*turned into a number/],
  ['IP,MAC\n192.0.2.5,00:00:5e:00:53\n192.0.2.300,00:00:5e:00:53:01', /line 2: .*not a MAC.*\nf line 3: .*not an IP/],
  ['192.0.2.5,192.0.2.1,00:00:5e:00:53:01', /Several columns hold IP addresses/],
  ['IP,MAC,Name\n192.0.2.5,00:00:5e:00:53:01,"nas\n192.0.2.6', /line 2: A quotation mark/],
  ['Hall,192.0.2.5,00:00:5e:00:53:01,nas', /Several columns could hold the host names/],
  ['', /No row has an IP address/],
])('names the cause and the line for %j', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test('the files of an import share one limit on size', () => {
  const files = new SourceFiles(() => Buffer.alloc(2 ** 20, 'a'), undefined, { ...IMPORT_LIMITS, bytes: 2 ** 20 });
  files.text('one');
  expect(() => files.text('two')).toThrow('two: The files of one import may have at most 1 MB');
});
