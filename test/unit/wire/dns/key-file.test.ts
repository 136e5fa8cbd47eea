import { expect, test } from 'vitest';
import { UserError, messageOf } from '../../../../core/base/errors.ts';
import { formatKeyBlock, parseKeyFile, parseSecret } from '../../../../core/wire/dns/key-file.ts';

const SECRET = 'c2VjcmV0//8gZm9yIHRlcw==';

function refusal(action) {
  try {
    action();
  } catch (error) {
    expect(error).toBeInstanceOf(UserError);
    expect(messageOf(error)).not.toMatch(/c2Vj/i);
    return messageOf(error);
  }
}

test('reads the keys of a named.conf and skips the rest', () => {
  const text = `options { directory "/var/{named"; allow-transfer { key one; }; };
    /* key hidden { secret "AAAA"; };
    */ KEY "One.Example" { // why
      Algorithm HMAC-MD5.SIG-ALG.REG.INT; secret "c2VjcmV0//8g
        Zm9yIHRlcw==";
      # cnr-time-skew 120;
      # cnr-security-type TSIG;
    };
    server 192.0.2.1 { keys { one; }; }; primaries up { 192.0.2.2 key one; };
    view inside { key two. { secret ${SECRET}; }; };
    view outside { key two. { secret ${SECRET}; }; };`;
  expect(parseKeyFile(text)).toEqual([
    { name: 'one.example.', algorithm: 'hmac-md5', secret: SECRET, timeSkew: 120, line: 3 },
    { name: 'two.', secret: SECRET, line: 10 },
  ]);
});

test.each([
  [/line 1: The key has no secret/, 'key a { algorithm hmac-md5; };'],
  [/line 2: The secret is not base64: character 25/, `key a {\nsecret "${SECRET}!"; };`],
  [/algorithm must be one of/, `key a { algorithm "${SECRET}"; };`],
  [/holds only/, `key a { "${SECRET}"; };`],
  [/"algorithm" takes one value/, `key a { algorithm hmac-md5 secret "${SECRET}"; };`],
  [/second secret/, `key a { secret "${SECRET}"; secret "${SECRET}"; };`],
  [/not closed with/, `key a { secret "${SECRET}";`],
  [/quotation mark/, `key a { secret "${SECRET}; };`],
  [/not a valid domain name/, `key "a { secret ${SECRET}; }; key " { };`],
  [/straight double quotes/, `key “a” { secret "${SECRET}"; };`],
  [/key is malformed/, `key a b { secret "${SECRET}"; };`],
  [/text before the key/, `My keys\nkey a { secret "${SECRET}"; };`],
  [/not a whole statement/, SECRET],
  [/line 2: A different key .* line 1/, `key a { secret "${SECRET}"; };\nkey A. { secret "AAAA"; };`],
  [/cnr-time-skew must/, `key a { # cnr-time-skew ${SECRET};\n};`],
  [/must be TSIG/, 'key a { # cnr-security-type GSS;\n};'],
  [/comment is never closed/, '/*/'],
  [/"{" is never closed/, 'options {'],
  [/has no "{"/, '};'],
])('refuses with %s, quoting no secret', (cause, text) => expect(refusal(() => parseKeyFile(text))).toMatch(cause));

test.each(['', 'c2VjcmV', 'c2Vj cmV0', 'c2Vj-_V0', 'c2Vj=mV0', 'c2Vjc==='])('parseSecret refuses %j', (text) => {
  expect(refusal(() => parseSecret(text))).toMatch(/^The secret is (empty|not base64)/);
});

test('formatKeyBlock writes a block for BIND', () => {
  const key = { name: 'a.example.', algorithm: 'hmac-md5', secret: SECRET };
  const start = `key "a.example." {\n\talgorithm hmac-md5;\n\tsecret "${SECRET}";\n`;
  expect(formatKeyBlock(key)).toBe(`${start}};\n`);
  expect(formatKeyBlock({ ...key, timeSkew: 300 })).toBe(
    `${start}\t# cnr-time-skew 300;\n\t# cnr-security-type TSIG;\n};\n`,
  );
});
