import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { ZONE_HEAD } from '../../support/dns-messages.ts';
import { bootEngine } from '../../support/engine.ts';
import { piecesOf } from '../../support/fuzz.ts';
import { filesIn } from '../../support/move-in.ts';

const secretOf = (bytes: number) => createHash('sha512').update('a secret').digest().toString('base64', 0, bytes);
const SECRET = secretOf(32);
const KEA_DDNS = JSON.stringify({
  DhcpDdns: {
    'tsig-keys': [{ name: 'k', algorithm: 'HMAC-MD5', secret: 'AAAA' }],
    'forward-ddns': {
      'ddns-domains': [{ name: 'example.com.', 'key-name': 'k', 'dns-servers': [{ 'ip-address': '127.0.0.1' }] }],
    },
  },
});
const files = { ...filesIn(), 'ddns.conf': KEA_DDNS };

const shows = (said: unknown, secret: string) =>
  JSON.stringify(said).toLowerCase().includes(secret.slice(2, 16).toLowerCase());

test('a key’s own secret, pasted where its name belongs, is not repeated', async () => {
  await using site = await bootEngine();
  const pasted = 'dHJhbnNmZXIta2V5LTEyMw==';
  const keys = files['bind/keys.conf'].replace('key "dhcp-key"', `key ${pasted} null "dhcp-key"`);
  const answer = await site.answer('import bind bind/named.conf -preview', { ...files, 'bind/keys.conf': keys });
  expect(answer).toMatchObject({ text: expect.stringContaining('bind/keys.conf line 1: key (hidden)') });
  expect(shows(answer, pasted)).toBe(false);
});

test.for([
  ['bind/named.conf', 'bind bind/named.conf -preview'],
  ['bind/keys.conf', 'bind bind/named.conf -preview'],
  ['bind/keys.conf', 'keys bind/keys.conf'],
  ['dhcpd.conf', 'dhcpd dhcpd.conf -preview'],
  ['ddns.conf', 'kea kea/kea-dhcp4.conf ddns.conf -preview'],
])('a secret in place of any word of %s is not repeated by "import %s"', async ([path, command]) => {
  await using site = await bootEngine();
  const pieces = piecesOf(files[path]);
  const leaks: string[] = [];
  // 24 bytes need no padding, so that secret would pass as a name.
  for (const secret of [SECRET, secretOf(24)])
    for (const index of pieces.keys().filter((each) => /\w/.test(pieces[each]))) {
      const answer = await site.answer(`import ${command}`, { ...files, [path]: pieces.with(index, secret).join('') });
      if (shows(answer, secret)) leaks.push(JSON.stringify(answer));
    }
  expect(leaks).toEqual([]);
  expect(shows(site.engine.log.recent(), SECRET)).toBe(false);
});

test('a secret is not stored as a name, and long names are not taken for secrets', async () => {
  await using site = await bootEngine();
  await expect(site.run('import bind conf', { conf: `\nacl "${secretOf(24)}" { any; };` })).rejects.toThrow(
    'conf line 2: This looks like a key’s secret, where a name belongs',
  );
  await expect(site.run(['key', SECRET, 'create', 'AAAA'])).rejects.toThrow(/^This looks like a key’s secret/);
  for (const name of ['ConferenceRoomPrintersOnFloor002', 'DHCPUpdateKeyForHQBuildingNorth1']) {
    const { commands } = await site.run('import bind conf', { conf: `acl ${name} { any; };` });
    expect(commands).toEqual([`acl ${name} create match-list=any`]);
  }
});

test.for(['/var/named/Zones/ACME/HQ/Primary.db', '/etc/bind/zones/CORP/EMEA/LONDON/db1.zone'])(
  'the path %s is not taken for a secret',
  async (path) => {
    await using site = await bootEngine();
    const conf = `zone "example.com" { type primary; file "${path}"; };`;
    await site.run('import bind conf', { conf, [path]: ZONE_HEAD });
    expect(await site.run('zone list')).toMatchObject([{ name: 'example.com.', records: 2 }]);
  },
);
