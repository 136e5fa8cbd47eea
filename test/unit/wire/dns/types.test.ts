import { expect, test } from 'vitest';
import { isMetaType, parseType, rcodeName, typeName } from '../../../../core/wire/dns/types.ts';

test('types and rcodes have names', () => {
  expect(['a', 'Dhcid', 'type65535'].map(parseType)).toEqual([1, 49, 65535]);
  expect([28, 65280].map(typeName)).toEqual(['AAAA', 'TYPE65280']);
  expect([9, 16, 12].map(rcodeName)).toEqual(['NOTAUTH', 'BADVERS', 'RCODE12']);
});

test.each(['', 'AAA', 'TYPE65536', 'constructor'])('%j is not a type', (text) => {
  expect(() => parseType(text)).toThrow(/not a record type/);
});

test('meta types are 0, OPT and 128 to 255', () => {
  expect([0, 1, 41, 127, 128, 255, 256].filter(isMetaType)).toEqual([0, 41, 128, 255]);
});
