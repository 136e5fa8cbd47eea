import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UserError } from '../../../core/base/errors.ts';
import { addressFromBytes, addressToBytes, parseAddress } from '../../../core/base/ip.ts';
import { joinWords, splitLine } from '../../../core/command/words.ts';
import { parseValue } from '../../../core/config/value-types.ts';
import { CLASSES } from '../../../core/engine/engine.ts';
import { FUZZ } from '../wire/dns/support.ts';

const PIECES =
  String.raw`grant deny any none key = ! , ; name subdomain wildcard * ? [ ] / \ " @ . : - a B 0 1 53 5m 1d true A TXT
  10.0.0.1 10.0.0.0/8 ::1 2001:db8::/32 example.com \046 00:11:22:33:44:55 routers`.split(/\s+/);
const soup = fc
  .array(fc.oneof(fc.constantFrom(...PIECES), fc.constant(' '), fc.string({ unit: 'binary', maxLength: 1 })), {
    maxLength: 12,
  })
  .map((pieces) => pieces.join(''));
const piece = fc.constantFrom(...PIECES);
const nearRule = fc
  .tuple(fc.constantFrom('grant', 'deny'), piece, fc.constantFrom('name', 'wildcard'), soup, piece)
  .map((words) => words.join(' '));

test('words survive being joined into a line', () => {
  fc.assert(
    fc.property(fc.array(soup), (words) => {
      expect(splitLine(joinWords(['zone', ...words])).map(({ text }) => text)).toEqual(['zone', ...words]);
    }),
    FUZZ,
  );
});

test('an IPv6 address has one spelling, that of RFC 5952', () => {
  const groups = fc.array(fc.oneof(fc.constant(0), fc.nat(0xffff)), { minLength: 8, maxLength: 8 });
  fc.assert(
    fc.property(groups, (values) => {
      const long = values.map((value) => value.toString(16).toUpperCase()).join(':');
      expect(`[${parseAddress(long)}]`).toBe(new URL(`http://[${long}]`).hostname);
      expect(addressFromBytes(addressToBytes(parseAddress(long)))).toBe(parseAddress(long));
    }),
    FUZZ,
  );
});

const types = new Map(
  CLASSES.flatMap(({ name, attributes }) =>
    Object.entries(attributes).map(([key, { type }]) => [type, `${name} ${key}`] as const),
  ),
);

/** Types of these kinds have one parser, and differ only in their bounds, choices or class. */
const ONE_PARSER = /^(integer|duration|choice|reference)$/;
const byParser = Map.groupBy(types.keys(), (type) =>
  ONE_PARSER.test(type.description.kind) ? `any ${type.description.kind}` : types.get(type)!,
);

test.each([...byParser])('%s takes any text without a crash, and reads back what it stores', (_title, alike) => {
  fc.assert(
    fc.property(fc.constantFrom(...alike), fc.oneof(soup, piece, nearRule), (type, text) => {
      let value;
      try {
        value = parseValue(type, text);
      } catch (error) {
        expect(error).toBeInstanceOf(UserError);
        return;
      }
      expect(parseValue(type, type.format(value))).toEqual(value);
    }),
    FUZZ,
  );
});
