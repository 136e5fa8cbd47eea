import { expect, test } from 'vitest';
import { decodeText } from '../../../../core/wire/text.ts';

const TEXT = 'café “5 €”\nline two\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');
const latin1 = (text) => Buffer.from(text, 'latin1');

test.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`)],
  ['two marked files joined', Buffer.from(`\ufeff${TEXT.replace('line', '\ufeffline')}`)],
  ['UTF-16 LE with a mark', utf16(`\ufeff${TEXT}`)],
  ['UTF-16 BE with a mark', utf16(`\ufeff${TEXT}`).swap16()],
  ['UTF-16 LE', utf16(TEXT)],
  ['UTF-16 BE', utf16(TEXT).swap16()],
  ['CRLF and Ctrl-Z', Buffer.from(`${TEXT.replaceAll('\n', '\r\n')}\x1a`)],
  ['CR', Buffer.from(TEXT.replaceAll('\n', '\r'))],
  ['Windows-1252', latin1('caf\xe9 \x935 \x80\x94\nline two\n')],
  ['Windows-1252 with a UTF-8 letter', latin1('caf\xc3\xa9 \x935 \x80\x94\nline two\n')],
])('reads %s', (_, bytes) => expect(decodeText(bytes)).toBe(TEXT));

test('one line in Windows-1252 leaves the UTF-8 lines alone', () => {
  expect(decodeText(Buffer.concat([Buffer.from(TEXT), latin1('\xfc')]))).toBe(`${TEXT}ü`);
});

test('an empty file is empty text', () => expect(decodeText(Buffer.alloc(0))).toBe(''));

test.each([
  ['an image', latin1('\x89PNG\r\n\x1a\n\0\0\0\r'), /not a text file: line 2/],
  ['zeros', Buffer.alloc(64), /not a text file/],
  ['half a UTF-16 character', utf16(`\ufeff${TEXT}`).subarray(0, -1), /cut short/],
])('refuses %s', (_, bytes, cause) => expect(() => decodeText(bytes)).toThrow(cause));
