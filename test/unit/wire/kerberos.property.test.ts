import fc from 'fast-check';
import { test, expect } from 'vitest';
import { UserError } from '../../../core/base/errors.ts';
import { principalMatches } from '../../../core/config/principals.ts';
import { decodeMessage } from '../../../core/wire/dns/message-decoder.ts';
import { findTkey } from '../../../core/wire/dns/tkey.ts';
import { joinKeytabs, readKeytab } from '../../../core/wire/keytab.ts';
import { FUZZ } from '../../support/fuzz.ts';
import { madeUpKeytab, tkeyQuery } from '../../support/keytabs.ts';

const word = fc.stringMatching(/^[\w$.-]{1,12}$/);
const principals = fc.array(
  fc.tuple(fc.array(word, { minLength: 1, maxLength: 2 }), word).map(([parts, realm]) => `${parts.join('/')}@${realm}`),
  { minLength: 1, maxLength: 4 },
);

test('keytabs are read back, alone and joined', () => {
  const property = fc.property(principals, principals, (one, other) => {
    const joined = joinKeytabs([madeUpKeytab(one), madeUpKeytab(other)]);
    expect(readKeytab(joined).map(({ principal }) => principal)).toEqual([...one, ...other]);
  });
  fc.assert(property, FUZZ);
});

test('a damaged keytab gives entries or a plain error', () => {
  const property = fc.property(
    principals,
    fc.nat(),
    fc.uint8Array({ maxLength: 4 }),
    fc.nat(),
    (names, at, noise, cut) => {
      const bytes = madeUpKeytab(names);
      Buffer.from(noise).copy(bytes, at % bytes.length);
      try {
        expect(readKeytab(bytes.subarray(0, cut % (2 * bytes.length))).length).toBeGreaterThan(0);
      } catch (error) {
        expect(error).toBeInstanceOf(UserError);
      }
    },
  );
  fc.assert(property, FUZZ);
});

test('a TKEY record is read back, and one that is cut short is not found', () => {
  const property = fc.property(fc.uint8Array({ minLength: 1, maxLength: 300 }), fc.nat(), (token, cut) => {
    const message = decodeMessage(tkeyQuery('k.', Buffer.from(token)));
    expect(findTkey(message)).toMatchObject({ name: 'k.', algorithm: 'gss-tsig.', mode: 3, token: Buffer.from(token) });
    const [record] = message.additionals;
    record.data = record.data.subarray(0, cut % (record.data.length - 2));
    expect(findTkey(message)).toBeUndefined();
  });
  fc.assert(property, FUZZ);
});

test('a pattern of principals matches as the same regular expression does, with the realm apart', () => {
  const [part, pattern] = [fc.stringMatching(/^[abB/]{1,5}$/), fc.stringMatching(/^[ab/*]{1,5}$/)];
  const matches = (glob: string, text: string) => new RegExp(`^${glob.replaceAll('*', '.*')}$`, 'i').test(text);
  const property = fc.property(pattern, pattern, part, part, (names, realms, name, realm) => {
    expect(principalMatches(`${names}@${realms}`, `${name}@${realm}`)).toBe(
      matches(names, name) && matches(realms, realm),
    );
  });
  fc.assert(property, FUZZ);
  expect(principalMatches('*@EXAMPLE.COM', 'pc\\@EXAMPLE.COM@OTHER.TEST')).toBe(false);
});
