import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bootEngine } from '../../support/engine.ts';
import { filesIn, omissions } from '../../support/move-in.ts';

const files = filesIn();
const IMPORT = 'import bind bind/named.conf';
const SECRET = 'ZGhjcC1rZXkgZm9yIHRoZSBtb3ZlLWluIHRlc3RzISE=';
const ZONE = '$TTL 60\n@ SOA ns hostmaster 1 1h 10m 2w 1m\n@ NS ns\n';
const zoneWith = (clauses: string) => `zone "example.com" { type master; file "db"; ${clauses} };`;

test('a preview changes nothing, and the import then does what it showed', async () => {
  await using site = await bootEngine('', { files });
  const preview = await site.run(`${IMPORT} -preview`);
  for (const kind of ['key', 'acl', 'zone', 'update-policy']) expect(await site.run(`${kind} list`)).toEqual([]);
  expect(preview.makes).toEqual({ key: 2, ACL: 4, 'update policy': 1, zone: 2 });
  expect(omissions(preview)).toEqual([
    'bind/named.conf:4 listen-on',
    'bind/named.conf:17 zone example.org.',
    'bind/zones/db.example.com:7 ns.example.net.',
    'bind/named.conf:9 controls',
    'bind/named.conf:14 zone .',
    'bind/named.conf:15 zone localhost.',
    'bind/named.conf:16 zone 10.in-addr.arpa.',
    'bind/keys.conf:6 key rndc-key.',
  ]);
  expect(preview.notes.join()).toContain('rndc sync');

  expect(await site.run(IMPORT)).toEqual({ ...preview, applied: true });
  await site.restart();
  expect(await site.run('acl office get match-list')).toBe('!192.0.2.66,192.0.2.0/24,10.0.0.0/8');
  expect(await site.run('zone list')).toMatchObject([
    { serial: 7, 'notify-list': '127.0.0.2:5399', 'notify-key': 'transfer.' },
    { serial: 2024010101, records: 6, 'xfer-acl': 'secondaries' },
  ]);
  expect(await site.run('key dhcp-key export')).toContain(SECRET);
  expect(JSON.stringify(preview) + readFileSync(join(site.dataDir, 'logs', 'nameplate.log'))).not.toContain(SECRET);
  expect((await site.run(IMPORT)).commands).toEqual([]);
});

test('names that dhcpd owns, and their PTRs, stay open even where named.conf allows no update', async () => {
  const conf = files['bind/named.conf'].replace(/update-policy \{[^}]*\};|allow-update.*/g, '');
  await using site = await bootEngine(IMPORT, { files: { ...files, 'bind/named.conf': conf } });
  const isProtected = (owner: string) =>
    site.engine.store.records.at(site.engine.dns.parts.zones.enclosing(owner)!.id, owner)[0].protected;
  const names = ['laptop.example.com.', '100.2.0.192.in-addr.arpa.', 'www.example.com.', '80.2.0.192.in-addr.arpa.'];
  expect(names.map(isProtected)).toEqual([false, false, true, true]);
});

test('a fault in the last zone leaves nothing behind', async () => {
  const broken = { ...files, 'bind/zones/db.192.0.2': `${files['bind/zones/db.192.0.2']}80 CNAME other\n` };
  await using site = await bootEngine('', { files: broken });
  await expect(site.run(IMPORT)).rejects.toThrow(/db.192.0.2 line 6: .*CNAME must be alone/);
  expect([await site.run('zone list'), await site.run('key list')]).toEqual([[], []]);
  await expect.poll(() => site.engine.store.records.zoneIds()).toEqual([]);
});

test('the engine asks the caller for each file, below root= and from BIND’s directory', async () => {
  await using site = await bootEngine();
  const all: Record<string, string> = {
    'named.conf': 'options { directory "/var/named"; };\ninclude "/etc/zones.conf";',
    'copy/etc/zones.conf': 'zone "example.com" { type master; file "data/db"; };',
    'copy/var/named/data/db': `${ZONE}$INCLUDE hosts\n`,
    'copy/var/named/hosts': 'www A 192.0.2.1\n',
  };
  const sent: Record<string, string> = {};
  for (const path of Object.keys(all)) {
    expect(await site.answer('import bind named.conf root=copy', sent)).toMatchObject({ needsFile: path });
    sent[path] = all[path];
  }
  expect((await site.run('import bind named.conf root=copy', sent)).makes).toEqual({ zone: 1 });
});

test('what exists is neither changed nor allowed to widen a zone', async () => {
  await using site = await bootEngine(
    `acl office create any\ndns set xfer-acl=any update-acl=any\nkey k create ${SECRET}`,
  );
  await site.run('import bind conf', {
    conf: `acl office { 10/8; };${zoneWith('allow-query { office; };')}`,
    db: ZONE,
  });
  expect(await site.run('zone example.com show')).toMatchObject({
    'query-acl': 'office-2',
    'xfer-acl': 'none',
    'update-acl': 'none',
  });
  await expect(
    site.run('import bind conf', { conf: 'key k { algorithm hmac-sha256; secret "AAAA"; };' }),
  ).rejects.toThrow('conf line 1: There is already a key k. with another secret');
});

test('what cannot be carried over narrows access', async () => {
  await using site = await bootEngine();
  const conf = `key k { algorithm hmac-sha256; secret "${SECRET}"; }; acl far { geoip country NZ; 10.1/16; };
    ${zoneWith('allow-transfer { 10.2/16; !far; any; }; update-policy { grant k name a.example.com A(1) TXT; deny * tcp-self . PTR; grant k zonesub ANY; };')}`;
  await site.run('import bind conf', { conf, db: ZONE });
  expect(await site.run('zone example.com get xfer-acl')).toBe('10.2.0.0/16');
  expect(await site.run('update-policy example.com rules list')).toEqual([
    'grant key=k. name a.example.com. TXT',
    'deny any wildcard * *',
  ]);
});

test.each([
  [`key k { algorithm hmac-sha256; secret "${SECRET}" };`, 'conf line 1: The statement does not end with ";"'],
  [`key k { algorithm hmac-sha256;\nsecret "${SECRET}; };`, 'conf line 2: A quotation mark'],
  [`acl a { ${SECRET}; };`, 'a statement is neither an address'],
  ['acl a { any; }\nacl b { any; };', 'conf line 2: A ";" is missing'],
  ['acl a { b; }; acl b { a; };', 'The ACL includes itself'],
  ['include "conf";', 'makes a loop'],
  ['include "*.conf";', 'cannot have a wildcard'],
  [`acl a ${'{'.repeat(10_000)}`, 'nested more than 32 deep'],
  ['', 'is it a named.conf?'],
])('refuses a broken file, case %#', async (conf, message) => {
  await using site = await bootEngine();
  const answer = await site.answer('import bind conf', { conf });
  expect(answer).toMatchObject({ error: expect.stringContaining(message) });
  expect(JSON.stringify(answer).toLowerCase()).not.toContain(SECRET.slice(0, 20).toLowerCase());
});

test.for([
  ['allow-update { key k; };', [true, true, true]],
  ['update-policy { grant k name home.example.com. A; };', [false, true, false]],
  ['update-policy { grant k name example.com. A; };', [true, false, false]],
  ['update-policy { grant k wildcard *.example.com. A; };', [false, true, true]],
] as const)('the names that %s covers stay updatable', async ([clause, expected]) => {
  const conf = `key k { algorithm hmac-sha256; secret "${SECRET}"; }; ${zoneWith(clause)}`;
  await using site = await bootEngine('import bind conf', {
    files: { conf, db: `${ZONE}@ A 192.0.2.1\nhome A 192.0.2.2\nwww A 192.0.2.3\n` },
  });
  const allows = async (name: string) => (await site.run(`explain 192.0.2.9 k ${name}example.com A`)).allowed;
  expect(await Promise.all(['', 'home.', 'www.'].map(allows))).toEqual(expected);
});

test('forwarders, forward zones and who may use them are carried over, and BIND’s own resolving is named', async () => {
  await using site = await bootEngine();
  const whys = async (options: string) =>
    (await site.run('import bind conf -preview', { conf: `options { ${options} };` })).leftOut.map(
      ({ why }: any) => why,
    );
  expect([await whys(''), await whys('recursion no;')]).toEqual([
    [expect.stringContaining('Upstreams must be chosen')],
    [],
  ]);
  const conf = `options { forwarders port 5353 { 127.0.0.53; 127.0.0.54 port 53; }; allow-query { any; }; allow-recursion { 10/8; }; };
zone "corp.example" { type forward; forward only; forwarders { 127.0.0.55; }; };`;
  expect(omissions(await site.run('import bind conf', { conf }))).toEqual([]);
  expect(await site.run('dns show')).toMatchObject({
    forwarders: '127.0.0.53:5353,127.0.0.54',
    'forward-acl': '10.0.0.0/8',
  });
  expect(await site.run('forward-zone corp.example get upstreams')).toBe('127.0.0.55');
});
