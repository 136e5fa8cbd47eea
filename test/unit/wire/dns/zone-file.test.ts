import { describe, expect, test } from 'vitest';
import { UserError } from '../../../../core/base/errors.ts';
import { decodeMessage } from '../../../../core/wire/dns/message.ts';
import { formatRecord } from '../../../../core/wire/dns/rdata.ts';
import { readZoneFile } from '../../../../core/wire/dns/zone-file.ts';
import { base64, captures, sampleRecords, zoneLines, zoneReader } from './support.ts';

const A = 'A 192.0.2.1';
const SOA = 'SOA ns admin 1 2 3 4 500';

describe('a zone of every type', () => {
  const fromBind = captures.exchanges.transfer.replies
    .flatMap((reply) => decodeMessage(base64(reply)).answers)
    .slice(0, -1);
  const asBytes = (records) =>
    records.map(({ owner, ttl, type, data }) => `${owner.toLowerCase()} ${ttl} ${type} ${data.toString('hex')}`).sort();

  test('gives the bytes that BIND served from the same file', () => {
    expect(asBytes(sampleRecords())).toEqual(asBytes(fromBind));
  });

  test('is written in text forms that read back the same', () => {
    const lines = fromBind.map(formatRecord);
    expect(lines.filter((line) => line.includes(' \\# '))).toHaveLength(2);
    expect(asBytes([...zoneReader({ 'main.zone': lines.join('\n') })])).toEqual(asBytes(fromBind));
  });
});

test.each([
  ['$TTL outranks the last TTL', `$TTL 60\na 5 ${A}\nb ${A}`, [5, 60]],
  ['the last TTL serves without $TTL', `@ 7 ${SOA}\na ${A}\nb 5 ${A}\nc ${A}`, [7, 7, 5, 5]],
  ["a first SOA's minimum acts as $TTL", `@ ${SOA}\na 5 ${A}\nb ${A}`, [500, 5, 500]],
  ['0 is a TTL', `$ttl 1H30m\na 0 ${A}\nb ${A}`, [0, 5400]],
])('%s', (_, text, ttls) => expect(Array.from(zoneReader({ 'main.zone': text }), ({ ttl }) => ttl)).toEqual(ttls));

test.each([
  ['a time stamp from Windows', `pc [AGE:3636304] 60 ${A}`],
  ['no-break spaces', `pc\u00a060\u00a0${A}`],
  ['UTF-16 and CRLF', Buffer.from(`\ufeff; note\r\n\r\nPC\t60\tin\ta\t192.0.2.1\r\n`, 'utf16le')],
])('reads a file with %s', (_, text) => expect(zoneLines(text)).toEqual([`pc.example.com. 60 IN ${A}`]));

test('an owner that looks like a comment is written so that it reads back', () => {
  const lines = zoneLines(`\\#a 1 ${A}\n\\//b 1 ${A}`);
  expect(zoneLines(lines.join('\n'))).toEqual([`\\035a.example.com. 1 IN ${A}`, `\\047/b.example.com. 1 IN ${A}`]);
});

test('yields records before it reads the rest', () => {
  const records = zoneReader({ 'main.zone': `a 1 ${A}\nbroken` });
  expect(records.next().value.owner).toBe('a.example.com.');
  expect(() => records.next()).toThrow(/line 2/);
});

test.each(
  [
    [`a ${A}`, /line 1: The record has no TTL/],
    [` 1 ${A}`, /line 1: The first record has no owner/],
    [`a 1 TXT ( a\nb )\n\nb A 1.2.3`, /line 4: Bad A data. "1.2.3" is not an IPv4/],
    [`a 1 ${A}\n  b ${A}`, /line 2: "b" is not a record type; .*remove the blanks/],
    [`a 1 ${A}\n${A}`, /line 2: .*start it with a blank/],
    [`# 1 ${A}`, /line 1: A comment starts with ";"/],
    ['a 1 IN', /has no type/],
    [`a 1 CH ${A}`, /only IN/],
    [`a 2147483648 ${A}`, /TTL .* is over/],
    [`a 5x ${A}`, /not a length of time/],
    ['a 1 AXFR', /not a type of record that a zone can hold/],
    ['\na 1 TXT ( x\n\n', /line 2: A "\(" is never closed/],
    ['a 1 TXT x )', /has no "\("/],
    ['a 1 TXT "x\n"', /quotation mark is not closed/],
    ['a 1 TXT x\\\ny', /ends in a backslash/],
    [`a 1 TXT ${'x'.repeat(300_001)}`, /longer than 300000/],
    [`a 1 TXT (${' x'.repeat(500_001)}`, /longer than 1000000/],
    ['$ORIGIN', /form \$ORIGIN NAME/],
    ['$SERIAL 1', /not a directive/],
    ['$INCLUDE gone', /line 1: There is no file gone/],
    ['$INCLUDE ./x/../main.zone', /makes a loop/],
    [`$GENERATE 1 a$ ${A}`, /not a range/],
    [`$GENERATE 2-1 a$ ${A}`, /stops before it starts/],
    [`$GENERATE 1-2/0 a$ ${A}`, /step of 0/],
    [`$GENERATE 0-2000000000 a$ ${A}`, /would make 2000000001 records/],
    ['$GENERATE 1-2 a${0,3,q} 1 CNAME b', /not a modifier/],
    ['$GENERATE 1-2 a${0,999} 1 CNAME b', /width/],
    ['$GENERATE 1-2 a${-5,0,x} 1 CNAME b', /gives -4/],
    [`$GENERATE 1-2 a 1 TXT ${'${0,255} '.repeat(20)}`, /expands to more than/],
    ['$GENERATE 255-256 a$ 1 A 192.0.2.$', /line 1: .*"192.0.2.256"/],
    [Buffer.from('PK\x03\x04'), /^main.zone: This is not a text file/],
  ].map(([text, cause]) => [cause, text]),
)('refuses with %s', (cause, text) => {
  expect(() => zoneLines(text)).toThrow(UserError);
  expect(() => zoneLines(text)).toThrow(cause);
});

describe('$INCLUDE', () => {
  const files = {
    'main.zone': `a 1 ${A}\n$INCLUDE "sub dir/one" lab\n ${A}\nd ${A}`,
    'sub dir/one': `$TTL 9\nb ${A}\n$ORIGIN deep\n$INCLUDE two`,
    'sub dir/two': `c ${A}`,
  };

  test('finds files beside their parent, and restores the origin and owner but not $TTL', () => {
    expect(Array.from(zoneReader(files), ({ file, line, owner, ttl }) => `${file}:${line} ${owner} ${ttl}`)).toEqual([
      'main.zone:1 a.example.com. 1',
      'sub dir/one:2 b.lab.example.com. 9',
      'sub dir/two:1 c.deep.lab.example.com. 9',
      'main.zone:3 a.example.com. 9',
      'main.zone:4 d.example.com. 9',
    ]);
  });

  test('an error names the file that holds it', () => {
    expect(() => [...zoneReader({ ...files, 'sub dir/two': '\nc' })]).toThrow(/^sub dir\/two line 2: /);
  });

  test.each([
    [{ includeDepth: 1 }, /nested more than 1 deep/],
    [{ includes: 1 }, /more than 1 \$INCLUDE/],
    [{ records: 4 }, /main.zone line 4: .*more than 4 records/],
    [{ bytes: 100 }, /files hold more than 100 bytes/],
  ])('is held to %o', (limits, cause) => expect(() => [...zoneReader(files, limits)]).toThrow(cause));

  test("passes on the reader's own errors", () => {
    class Pending extends Error {}
    const read = (path) => {
      if (path !== 'main.zone') throw new Pending();
      return Buffer.from('$INCLUDE other');
    };
    expect(() => [...readZoneFile('main.zone', { origin: '.', read })]).toThrow(Pending);
  });
});

test('$GENERATE counts against the limits, for records before it makes any', () => {
  const files = { 'main.zone': `$GENERATE 1-50 a$ 1 ${A}` };
  expect(() => zoneReader(files, { records: 49 }).next()).toThrow(/more than 49 records/);
  expect(() => [...zoneReader(files, { bytes: 199 })]).toThrow(/more than 199 bytes of data/);
});
