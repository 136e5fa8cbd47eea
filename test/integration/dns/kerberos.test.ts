import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { beforeEach, test, expect } from 'vitest';
import { systemClock } from '../../../core/base/clock.ts';
import { ACCEPTOR_LIMITS } from '../../../core/dns/kerberos/acceptor.ts';
import { exchange } from '../../../core/net/dns-client.ts';
import { decodeMessage } from '../../../core/wire/dns/message-decoder.ts';
import { findTkey, TkeyError } from '../../../core/wire/dns/tkey.ts';
import { rcodeName } from '../../../core/wire/dns/types.ts';
import { bootEngine } from '../../support/engine.ts';
import { madeUpKeytab, tkeyQuery, OPENING_TOKEN } from '../../support/keytabs.ts';
import { needs } from '../../support/needs.ts';
import { serve } from '../../support/serve.ts';

beforeEach((context) => needs(context, 'kinit'));

const KEYTAB = madeUpKeytab(['DNS/ns1.example.com@EXAMPLE.COM']);
const SITE = `zone example.com create primary ns1 hostmaster
keytab realm create secret=${KEYTAB.toString('base64')}
dns set keytab=realm`;

async function tkeyAnswer({ port }: { port: number }, query: Buffer) {
  const reply = decodeMessage(
    await exchange(query, { address: '127.0.0.1', port }, { clock: systemClock, timeoutMs: 20_000 }),
  );
  return findTkey(reply)?.error ?? rcodeName(reply.rcode);
}

test('a keytab is a secret, which only an export shows, and a file of another kind is refused', async () => {
  await using site = await bootEngine('', {
    files: { good: KEYTAB, text: 'Keytab name: FILE:x', half: KEYTAB.subarray(0, 40) },
  });
  await site.run('keytab realm create file=good');
  const shown = await Promise.all(
    ['keytab realm show', 'keytab list', 'keytab realm entries', 'journal', 'log'].map((line) => site.answer(line)),
  );
  expect(JSON.stringify(shown)).not.toContain(KEYTAB.toString('base64').slice(-30));
  await expect(site.run('keytab other create file=text')).rejects.toThrow('text: it is not a keytab');
  await expect(site.run('keytab realm rotate file=half')).rejects.toThrow('cut short');
  await expect(site.run('keytab realm set principal=x@EXAMPLE.COM')).rejects.toThrow('only for DNS/ns1');
  await expect(site.run('dhcp-dns-update out create server-keytab=realm')).rejects.toThrow('server-addr');

  await using copy = await bootEngine(((await site.answer('export config site.conf')) as any).file.content);
  expect(await copy.run('keytab realm entries')).toEqual([
    { principal: 'DNS/ns1.example.com@EXAMPLE.COM', kvno: 1, enctype: 'aes256-cts-hmac-sha1-96' },
  ]);
});

test.for([
  ['PC1$@EXAMPLE.COM', 'pc1.example.com A', true],
  ['pc1$@example.com', 'pc1.lab.test A', true],
  ['PC1$@EXAMPLE.COM', 'pc1.below.example.com A', false],
  ['PC1$@OTHER.TEST', 'pc1.example.com A', false],
  ['host/pc1.example.com@EXAMPLE.COM', 'pc1.example.com AAAA', true],
  ['host/pc1.example.com@EXAMPLE.COM', 'pc1.lab.test A', false],
  ['HTTP/pc1.example.com@EXAMPLE.COM', 'pc1.example.com A', false],
  ['pc1@EXAMPLE.COM', 'pc1.example.com A', false],
  ['PC1$@EXAMPLE.COM', 'other.example.com PTR', false],
  ['KIOSK$@EXAMPLE.COM', 'kiosk.example.com A', false],
] as const)('under a self rule, %s may update %s: %s', async ([principal, target, allowed]) => {
  await using site = await bootEngine(`${SITE}
    zone lab.test create primary ns1.example.com. hostmaster
    acl members create "!principal=KIOSK$@EXAMPLE.COM, principal=*@EXAMPLE.COM"
    update-policy own create
    update-policy own rules add "grant members self * A,AAAA,PTR"
    dns set update-policy-list=own`);
  expect(await site.run(`explain 192.0.2.9 ${target} principal=${principal}`)).toMatchObject({ allowed, principal });
});

test('what strangers send is bounded, and their unfinished handshakes end', async () => {
  await using site = await bootEngine(SITE);
  const held = async () => (await site.run('status')).metrics.dns_gss_contexts;
  expect(await tkeyAnswer(site, tkeyQuery('a.', OPENING_TOKEN, { algorithm: 'hmac-sha256.' }))).toBe(TkeyError.BADALG);
  expect(await tkeyAnswer(site, tkeyQuery('a.', OPENING_TOKEN, { mode: 2 }))).toBe(TkeyError.BADMODE);
  expect(await tkeyAnswer(site, tkeyQuery('a.', OPENING_TOKEN, { mode: 5 }))).toBe(TkeyError.BADNAME);
  expect(await tkeyAnswer(site, tkeyQuery('a.', Buffer.alloc(ACCEPTOR_LIMITS.tokenBytes + 1)))).toBe(TkeyError.BADKEY);
  expect(site.logged('tkey.refused')[0].message).toContain('more than 48000 bytes');
  for (let index = 0; index < ACCEPTOR_LIMITS.unfinished + 10; index++)
    expect(await tkeyAnswer(site, tkeyQuery(`k${index}.`, OPENING_TOKEN))).toBe(0);
  expect(await held()).toBe(ACCEPTOR_LIMITS.unfinished);
  await site.clock.advance(ACCEPTOR_LIMITS.unfinishedLifeMs + 5000);
  expect(await held()).toBe(0);

  const property = fc.asyncProperty(
    fc.nat(OPENING_TOKEN.length),
    fc.uint8Array({ maxLength: 40 }),
    fc.nat(3),
    async (kept, noise, name) => {
      const token = Buffer.concat([OPENING_TOKEN.subarray(0, kept), noise]);
      expect([TkeyError.NONE, TkeyError.BADKEY]).toContain(await tkeyAnswer(site, tkeyQuery(`n${name}.`, token)));
    },
  );
  await fc.assert(property, { seed: 2930, numRuns: 200 });
  await site.run('dns unset keytab');
  expect(await tkeyAnswer(site, tkeyQuery('a.', OPENING_TOKEN))).toBe('REFUSED');
});

test('the library is loaded only for a keytab, and without it all else works', async () => {
  await using plain = await serve('zone example.com create primary ns1 hostmaster');
  await plain.run('check');
  const isLoaded = () => readFileSync(`/proc/${plain.process.pid}/maps`, 'utf8').includes('libgssapi');
  expect(isLoaded()).toBe(false);
  await plain.batch(SITE.replace(/^.*\n/, ''));
  expect(isLoaded()).toBe(true);

  await using lacking = await serve(SITE, { env: { NAMEPLATE_GSSAPI_LIBRARY: 'libabsent.so' } });
  expect(await lacking.run('check')).toContainEqual(
    expect.objectContaining({ code: 'no-kerberos', problem: expect.stringContaining('libgssapi-krb5-2') }),
  );
  expect(await tkeyAnswer(lacking, tkeyQuery('a.', OPENING_TOKEN))).toBe(TkeyError.BADKEY);
  expect(await lacking.run('status')).toMatchObject({ healthy: true });
});

test('import bind carries over the keytab, and the rules for machines and principals', async () => {
  const conf = `options { recursion no; tkey-gssapi-keytab "dns.keytab"; };
    zone "example.com" { type primary; file "db"; update-policy {
      deny * name vault.example.com. ANY;
      deny EXAMPLE.COM krb5-self . TXT;
      grant EXAMPLE.COM ms-self . A AAAA;
      grant EXAMPLE.COM krb5-self . ANY;
      grant DC1$@EXAMPLE.COM zonesub ANY;
    }; };`;
  const files = {
    'named.conf': conf,
    'dns.keytab': KEYTAB,
    db: '@ 60 SOA ns1 hostmaster 1 1 1 1 1\n@ 60 NS ns.example.net.\n',
  };
  await using site = await bootEngine('', { files });
  const report = await site.run('import bind named.conf');
  expect([report.leftOut, JSON.stringify(report).includes(KEYTAB.toString('base64').slice(-30))]).toEqual([[], false]);
  expect(await site.run('dns get keytab')).toBe('bind');
  const allows = async (principal: string, target: string) =>
    (await site.run(`explain 192.0.2.9 ${principal}@EXAMPLE.COM ${target}`)).allowed;
  const cases = [
    ['PC1$', 'pc1.example.com A'],
    ['host/pc2.example.com', 'pc2.example.com SSHFP'],
    ['DC1$', '_ldap._tcp.example.com SRV'],
    ['PC1$', 'pc1.example.com SSHFP'],
    ['host/pc2.example.com', 'pc2.example.com TXT'],
    ['VAULT$', 'vault.example.com A'],
  ];
  expect(await Promise.all(cases.map(([principal, target]) => allows(principal, target)))).toEqual([
    true,
    true,
    true,
    false,
    false,
    false,
  ]);
});

test('the policy that set-up makes keeps members out of the parent zone, and from the name wpad', async () => {
  await using site = await bootEngine(`keytab active-directory create secret=${KEYTAB.toString('base64')}`);
  await site.run(
    'setup apply interface=lo subnet=192.0.2.0/24 start=windows-subdomain domain=example.com controller-names=dc1 secure-updates=true forwarders=',
  );
  const allows = async (host: string, target: string) =>
    (await site.run(`explain 192.0.2.9 ${host}$@AD.EXAMPLE.COM ${target}`)).allowed;
  expect([await allows('PC1', 'pc1.ad.example.com A'), await allows('PC1', '7.2.0.192.in-addr.arpa PTR')]).toEqual([
    true,
    true,
  ]);
  expect([await allows('MAIL', 'mail.example.com A'), await allows('WPAD', 'wpad.ad.example.com A')]).toEqual([
    false,
    false,
  ]);
});
