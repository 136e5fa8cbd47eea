import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { UserError } from '../../../../core/base/errors.ts';
import { nameFromLabels, parseName } from '../../../../core/wire/dns/names.ts';
import { formatRecord, parseRdata } from '../../../../core/wire/dns/rdata.ts';
import { RRClass, parseType } from '../../../../core/wire/dns/types.ts';
import { readZoneFile } from '../../../../core/wire/dns/zone-file.ts';

export const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
export const captures = JSON.parse(fixture('captures.json').toString());
export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
export const base64 = (text) => Buffer.from(text, 'base64');

/** The key that the captures were made with. */
export const KEY = {
  name: 'mykey.example.com.',
  algorithm: 'hmac-sha256',
  secret: Buffer.from('a secret for tests, not for use!'),
  fudge: 300,
};

/** From `OWNER TTL TYPE DATA`. */
export function record(text) {
  const [owner, ttl, typeText, ...data] = text.split(' ');
  const type = parseType(typeText);
  return { owner: parseName(owner), type, class: RRClass.IN, ttl: Number(ttl), data: parseRdata(type, data.join(' ')) };
}

/** Reads `main.zone` of example.com from files held in memory. */
export function zoneReader(files, limits = {}) {
  const read = (path) => {
    if (!Object.hasOwn(files, path)) throw new UserError(`There is no file ${path}`);
    return Buffer.from(files[path]);
  };
  return readZoneFile('main.zone', { origin: 'example.com.', read, limits });
}

export const zoneLines = (text) => Array.from(zoneReader({ 'main.zone': text }), formatRecord);
export const sampleRecords = () => [...zoneReader({ 'main.zone': fixture('types.zone') })];

export { FUZZ } from '../../../support/fuzz.ts';

export const anyName = fc
  .array(
    fc.oneof(
      fc.constantFrom('a', 'A', 'example', 'com').map((label) => Buffer.from(label)),
      fc.uint8Array({ minLength: 1, maxLength: 63 }),
    ),
    { maxLength: 3 },
  )
  .map(nameFromLabels);

/** One of the samples with a few bytes changed, added or removed. This gets far deeper than random bytes do. */
export function damaged(samples, byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 63, 0xc0, 0xff))) {
  const edit = fc.tuple(fc.noBias(fc.nat()), fc.nat(1), fc.array(byte, { maxLength: 1 }));
  return fc.tuple(fc.noBias(fc.constantFrom(...samples)), fc.array(edit, { maxLength: 3 })).map(([sample, edits]) => {
    const bytes = [...sample];
    for (const [position, removed, added] of edits) bytes.splice(position % (bytes.length + 1), removed, ...added);
    return Buffer.from(bytes);
  });
}

export const syntaxByte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from(' \n"\\();${},.=-#/*@09')));

/** The result, or undefined if it fails with the one kind of error allowed. */
export function unlessRefused(errorClass, action) {
  try {
    return action();
  } catch (error) {
    if (error instanceof errorClass) return undefined;
    throw error;
  }
}
