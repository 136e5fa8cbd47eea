import { describe, expect, test } from 'vitest';
import { UserError, WireError } from '../../../../core/base/errors.ts';
import { parseNetwork } from '../../../../core/base/ip.ts';
import {
  addressOfReverseName,
  compareNames,
  formatName,
  isSubdomain,
  labelsOf,
  nameFromLabels,
  nameToWire,
  parentName,
  parseName,
  parseOwner,
  readName,
  relativeName,
  reverseName,
  reverseZoneOf,
} from '../../../../core/wire/dns/names.ts';
import { hex } from './support.ts';

const nameOfBytes = (bytes) => `${'a'.repeat(63)}.`.repeat(3) + `${'b'.repeat(bytes - 194)}.`;

describe('parseName', () => {
  test.each([
    ['Host', 'Host.example.com.'],
    ['host.', 'host.'],
    ['@', 'example.com.'],
    ['.', '.'],
    ['a\\.b', 'a\\046b.example.com.'],
    ['a\\.', 'a\\046.example.com.'],
    ['a\\\\.', 'a\\092.'],
    ['\\065\\b.', 'Ab.'],
    ['a@b$.', 'a\\064b\\036.'],
    ['a\\ b.', 'a\\032b.'],
    ['é.', '\\195\\169.'],
    [nameOfBytes(255), nameOfBytes(255)],
    [`${'\\000'.repeat(63)}.a.`, `${'\\000'.repeat(63)}.a.`],
  ])('reads %s', (text, name) => expect(parseName(text, 'example.com.')).toBe(name));

  test.each([
    ['', /is empty/],
    ['a..b', /empty label/],
    ['.a', /empty label/],
    ['a'.repeat(64), /64 bytes; the most is 63/],
    [nameOfBytes(256), /longer than 255/],
    [nameOfBytes(255).slice(0, -1), /longer than 255/],
    ['a\\256', /bad escape/],
    ['a\\12', /bad escape/],
    ['a\\', /lone backslash/],
    ['a b', /space/],
    ['a\u200bb', /invisible/],
  ])('refuses %j', (text, cause) => {
    expect(() => parseName(text, 'example.com.')).toThrow(UserError);
    expect(() => parseName(text, 'example.com.')).toThrow(cause);
  });
});

test('parseOwner lowers escaped letters too', () => expect(parseOwner('\\065B', 'C.')).toBe('ab.c.'));
test('formatName uses short escapes', () => expect(formatName('a\\046\\032\\092046.')).toBe('a\\.\\032\\\\046.'));
test('nameToWire resolves escapes', () => expect(nameToWire('A\\046.b.')).toEqual(hex('02 412e 01 62 00')));
test('nameFromLabels refuses an empty label', () => expect(() => nameFromLabels([hex('')])).toThrow(/empty/));

describe('readName', () => {
  test('follows pointers, and ends after the first', () => {
    expect(readName(hex('0163 00 0142 c000 0161 c003 ff'), 7)).toEqual({ name: 'a.B.c.', end: 11 });
  });

  test.each([
    ['a pointer to itself', 'c000', 0],
    ['a pointer forwards', 'c002 00', 0],
    ['a loop through a label', '0161 c000 c000', 4],
    ['half a pointer', '00 c0', 1],
    ['a short label', '0561', 0],
    ['no terminator', '0161', 0],
    ['an extended label', '4161 00', 0],
    ['256 bytes', `${'0161'.repeat(126)} 026161 00`, 0],
  ])('refuses %s', (_, bytes, offset) => expect(() => readName(hex(bytes), offset)).toThrow(WireError));

  test('refuses a long chain of pointers', () => {
    const chain = Buffer.alloc(400);
    for (let offset = 2; offset < 400; offset += 2) chain.writeUInt16BE(0xc000 | (offset - 2), offset);
    expect(() => readName(chain, 398)).toThrow(/too many/);
  });
});

test('relations between names go by whole labels', () => {
  expect(['a.b.', 'b.', '.'].map(parentName)).toEqual(['b.', '.', undefined]);
  expect(['a.b.', 'b.', 'ab.', 'a\\046b.', '.'].filter((name) => isSubdomain(name, 'b.'))).toEqual(['a.b.', 'b.']);
  expect(['A.B.', 'b.', 'ab.'].map((name) => relativeName(name, 'b.'))).toEqual(['A', '@', 'ab.']);
  expect(['a.b.', '.'].map((name) => relativeName(name, '.'))).toEqual(['a.b', '@']);
  expect(['a\\046b.c.', '.'].map(labelsOf)).toEqual([['a\\046b', 'c'], []]);
});

test('compareNames gives the order of RFC 4034 section 6.1', () => {
  const labels = ['', 'a.', 'yljkjljk.a.', 'Z.a.', 'zABC.a.', 'z.', '\\001.z.', '*.z.', '\\200.z.'];
  const ordered = labels.map((label) => `${label}example.`);
  expect(ordered.toReversed().sort(compareNames)).toEqual(ordered);
  expect(compareNames('A.b.', 'a.B.')).toBe(0);
});

describe('reverse names', () => {
  test.each([
    ['192.0.2.10', '10.2.0.192.in-addr.arpa.'],
    ['2001:db8::1f', `f.1.${'0.'.repeat(22)}8.b.d.0.1.0.0.2.ip6.arpa.`],
  ])('of %s', (address, name) => {
    expect(reverseName(address)).toBe(name);
    expect(addressOfReverseName(name.toUpperCase())).toBe(address);
  });

  test.each(['2.0.192.in-addr.arpa.', '256.2.0.192.in-addr.arpa.', '01.2.0.192.in-addr.arpa.', '1.ip6.arpa.'])(
    '%s is no address',
    (name) => expect(addressOfReverseName(name)).toBeUndefined(),
  );

  test.each([
    ['10.0.0.0/24', '0.0.10.in-addr.arpa.'],
    ['10.5.36.0/23', '5.10.in-addr.arpa.'],
    ['192.0.2.64/26', '2.0.192.in-addr.arpa.'],
    ['0.0.0.0/0', 'in-addr.arpa.'],
    ['2001:db8:0:40::/64', '0.4.0.0.0.0.0.0.8.b.d.0.1.0.0.2.ip6.arpa.'],
    ['2001:db8::/34', '8.b.d.0.1.0.0.2.ip6.arpa.'],
  ])('the zone of %s', (network, zone) => expect(reverseZoneOf(parseNetwork(network))).toBe(zone));
});
