import { expect, test } from 'vitest';
import { DHCP_NETWORK_CLASSES } from '../../../core/access/access.ts';
import { AclResolver } from '../../../core/access/acl.ts';
import { decidingRule, prepareRule } from '../../../core/access/update-policy.ts';
import { aclClass } from '../../../core/config/classes/acl.ts';
import { Config } from '../../../core/config/config.ts';
import { parseRule } from '../../../core/config/update-rule.ts';
import { parseOwner } from '../../../core/wire/dns/names.ts';
import { parseType } from '../../../core/wire/dns/types.ts';

const ZONE = 'example.com.';
const resolver = new AclResolver(
  new Config([aclClass, ...DHCP_NETWORK_CLASSES], { documents: { *all() {} }, onReplay() {} }),
  [{ interface: 'eth0', address: '10.1.0.5', prefixLength: 16, loopback: false }],
);

function matches(
  rule: string,
  { name = 'pc', type = 'A', address = '10.1.2.3', key = undefined as string | undefined },
) {
  const rules = [prepareRule('p', 0, parseRule(rule), ZONE, resolver)];
  return decidingRule(rules, { address, key }, { name: parseOwner(name, ZONE), type: parseType(type) }) !== undefined;
}

test.each([
  ['name host1', ['host1', 'HOST1'], ['host10', 'a.host1', '@']],
  ['name Host1.Example.COM', ['host1'], ['host1.example.com']],
  ['name host1.example.com.', ['host1'], ['host2']],
  ['name host1.', [], ['host1']],
  [`name ${Array(4).fill('x'.repeat(62)).join('.')}`, [], ['pc']],
  ['name @', ['@'], ['pc']],
  ['subdomain lab', ['lab', 'a.b.lab'], ['biolab', 'lab.a', 'a\\.lab']],
  ['subdomain example.com', ['@', 'pc'], []],
  ['wildcard *', ['@', 'a', 'a.b'], []],
  ['wildcard example*', ['example', 'example-', 'example1.lab'], ['an-example', '@']],
  ['wildcard example?.com', ['example1.com', 'example2.com'], ['example.com', 'example12.com']],
  ['wildcard *.lab', ['a.lab', 'a.b.lab'], ['lab', 'a\\.lab']],
  ['wildcard *.example.com', ['a'], ['@']],
  ['wildcard PC-*.example.com.', ['pc-1'], ['pc']],
  ['wildcard pc/[0-9/]', ['pc0', 'pc9'], ['pca', 'pc', 'pc10']],
  ['wildcard pc\\[A-Cx\\]', ['pcb', 'pcx'], ['pcd']],
  ['wildcard example[-a-z]', ['example-', 'examplez'], ['example1']],
  ['wildcard a?b', ['a\\032b'], ['ab']],
  ['wildcard a+(b)', ['a+\\(b\\)'], ['aab']],
  [`wildcard ${'*a'.repeat(100)}b`, [], [`${'a'.repeat(60)}.${'a'.repeat(60)}.${'a'.repeat(60)}`]],
])('%s covers %j and not %j', (text, covered, others) => {
  expect([...covered, ...others].filter((name) => matches(`grant any ${text} *`, { name }))).toEqual(covered);
});

test.each([
  ['A,TXT', ['A', 'TXT']],
  ['a, txt', ['A', 'TXT']],
  ['*', ['A', 'TXT', 'PTR']],
  ['!PTR', ['A', 'TXT']],
  ['!PTR,!TXT', ['A']],
  ['*,!PTR', ['A', 'TXT']],
  ['A,!PTR', ['A']],
])('the types %s are %j', (list, covered) => {
  expect(['A', 'TXT', 'PTR'].filter((type) => matches(`grant any wildcard * ${list}`, { type }))).toEqual(covered);
});

test.each([
  ['10.1.2.3', ['10.1.2.3']],
  ['localhost', ['10.1.0.5']],
  ['localnets', ['10.1.2.3', '10.1.0.5']],
  ['!localnets', ['10.2.0.1', '2001:db8::1']],
  ['!10.1.2.3,10.1.0.0/16', ['10.1.0.5']],
  ['2001:DB8::/32', ['2001:db8::1']],
  ['none', []],
])('a rule for %s matches %j', (who, matched) => {
  expect(
    ['10.1.2.3', '10.1.0.5', '10.2.0.1', '2001:db8::1'].filter((address) =>
      matches(`grant ${who} name pc A`, { address }),
    ),
  ).toEqual(matched);
});

test.each(['key=Dhcp', 'key dhcp.'])('%s names a key', (who) => {
  expect([undefined, 'other.', 'dhcp.'].map((key) => matches(`grant ${who} name pc A`, { key }))).toEqual([
    false,
    false,
    true,
  ]);
});

test.each([
  ['allow any name a A', /grant or deny/],
  ['grant any name a', /must read/],
  ['grant any label a A', /must read/],
  ['grant any name a..b A', /empty label/],
  ['grant any wildcard [a-z A', /do not pair up/],
  ['grant any wildcard [z-a] A', /backwards/],
  ['grant any name a BOGUS', /not a record type/],
  ['grant 10.0.0.300 name a A', /not an IP address/],
])('"%s" is refused', (rule, error) => {
  expect(() => parseRule(rule)).toThrow(error);
});
