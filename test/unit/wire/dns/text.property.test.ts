import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UserError } from '../../../../core/base/errors.ts';
import { formatKeyBlock, parseKeyFile } from '../../../../core/wire/dns/key-file.ts';
import { formatName, nameToWire, parseName, readName } from '../../../../core/wire/dns/names.ts';
import { formatRecord } from '../../../../core/wire/dns/rdata.ts';
import { decodeText } from '../../../../core/wire/text.ts';
import { FUZZ, anyName, damaged, fixture, syntaxByte, unlessRefused, zoneLines, zoneReader } from './support.ts';

test('a name survives as text', () => {
  fc.assert(
    fc.property(anyName, (name) => {
      expect(parseName(formatName(name))).toBe(name);
    }),
    FUZZ,
  );
});

test('any text is refused as a name, or gives the one spelling', () => {
  fc.assert(
    fc.property(fc.oneof(fc.string(), fc.string({ unit: 'binary' })), (text) => {
      const name = unlessRefused(UserError, () => parseName(text, 'example.'));
      if (name) expect(readName(nameToWire(name), 0).name).toBe(name);
    }),
    FUZZ,
  );
});

test('a damaged zone file is refused, or exports to the same records', () => {
  const entries = fixture('types.zone')
    .toString()
    .split(/\n(?=\S)/);
  fc.assert(
    fc.property(
      damaged(
        entries.map((entry) => Buffer.from(entry)),
        syntaxByte,
      ),
      (entry) => {
        const files = { 'main.zone': Buffer.concat([Buffer.from('@ 1 NS a\n'), entry]) };
        const lines = unlessRefused(UserError, () => Array.from(zoneReader(files, { records: 200 }), formatRecord));
        if (lines) expect(zoneLines(lines.join('\n'))).toEqual(lines);
      },
    ),
    FUZZ,
  );
});

test('a key block reads back, whatever its name', () => {
  const secrets = fc.uint8Array({ minLength: 1, maxLength: 64 }).map((bytes) => Buffer.from(bytes).toString('base64'));
  fc.assert(
    fc.property(anyName, secrets, fc.nat(3600), (name, secret, timeSkew) => {
      const key = { name: name.toLowerCase(), algorithm: 'hmac-sha1', secret, timeSkew };
      expect(parseKeyFile(formatKeyBlock(key))).toEqual([{ ...key, line: 1 }]);
    }),
    FUZZ,
  );
});

test('a damaged key file is read, or refused by line without its secret', () => {
  const block = formatKeyBlock({ name: 'a.b', algorithm: 'hmac-md5', secret: 'Zq'.repeat(16), timeSkew: 5 });
  fc.assert(
    fc.property(damaged([Buffer.from(`/* a */ acl b { key c; };\n${block}`)], syntaxByte), (bytes) => {
      try {
        parseKeyFile(bytes.toString('latin1'));
      } catch (error) {
        expect(error).toBeInstanceOf(UserError);
        expect(error.message).toMatch(/^line \d+: (?!.*zqzq)/is);
      }
    }),
    FUZZ,
  );
});

test('any file is refused, or is text with plain line ends', () => {
  const files = ['utf8', 'utf16le', 'latin1'].map((encoding) => Buffer.from('café\r\nline two\r\n', encoding));
  fc.assert(
    fc.property(fc.oneof(damaged(files), fc.uint8Array()), (bytes) => {
      expect(unlessRefused(UserError, () => decodeText(bytes)) ?? '').not.toMatch(/[\r\0]/);
    }),
    FUZZ,
  );
});
