import { expect, test } from 'vitest';
import { HOUR } from '../../../core/base/clock.ts';
import { dataAt, update } from '../../support/dns-messages.ts';
import { bootEngine } from '../../support/engine.ts';
import { needs } from '../../support/needs.ts';

// Command lines as Prime Network Registrar's users type them.

const SECRET = Buffer.alloc(16, 7).toString('base64');

test('keys and ACLs', async () => {
  await using server = await bootEngine(`zone example.com create primary ns h
    nrcmd> acl sec-acl create "key h-a.h-b.example.com."
    nrcmd> acl dyn-update-acl create "!192.168.2.13,192.168.2.0/24"
    nrcmd> acl main-acl create sec-acl
    nrcmd> key hosta-hostb-example.com. create ${SECRET}`);
  const keyfile = `key "h-a.h-b.example.com." { algorithm hmac-md5; secret "${SECRET}"; };`;
  await server.run('nrcmd> import keys keydir/keyfile.txt', { 'keydir/keyfile.txt': keyfile });
  await server.run('zone example.com set update-acl=main-acl,dyn-update-acl');
  const signedBy = (name: string) =>
    update(server, 'example.com', ['add pc 60 A 192.0.2.1'], { key: { name, algorithm: 'hmac-md5', secret: SECRET } });
  expect([await signedBy('h-a.h-b.example.com'), await signedBy('hosta-hostb-example.com')]).toEqual([
    'NOERROR',
    'REFUSED',
  ]);
  const allows = async (source: string) => (await server.run(`explain ${source} pc.example.com A`)).allowed;
  expect([await allows('192.168.2.12'), await allows('192.168.2.13')]).toEqual([true, false]);
});

test('update policies', async () => {
  await using server = await bootEngine(`zone example.com create primary ns h
    nrcmd> update-policy policy1 create
    update-policy policy1 rules add "deny any wildcard * *"
    nrcmd> update-policy policy1 rules add "grant 192.168.50.101 name host1 A,TXT" 0
    update-policy policy2 create rules="grant any name host2 A"
    nrcmd> zone example.com set update-policy-list="policy1,policy2"`);
  const allowed = () =>
    Promise.all(
      ['host1.example.com TXT', 'host1.example.com MX', 'host2.example.com A'].map(
        async (what) => (await server.run(`explain 192.168.50.101 ${what}`)).allowed,
      ),
    );
  expect(await allowed()).toEqual([true, false, false]);
  await server.run('nrcmd> update-policy policy1 rules remove 1');
  expect(await allowed()).toEqual([true, false, true]);
});

test('dynamic records and scavenging', async (context) => {
  needs(context, 'linux');
  await using server = await bootEngine(`zone myzone create primary ns h update-acl=any scvg-enabled=true
    dns set scvg-no-refresh-interval=1h scvg-refresh-interval=1h scvg-ignore-restart-interval=1d
    nrcmd> dns reload`);
  await update(server, 'myzone', ['add myname 60 A 192.0.2.1', 'add myname 60 TXT x', 'add other 60 A 192.0.2.2']);
  expect(await server.run('nrcmd> zone myzone listRR dns')).toHaveLength(5);
  expect(await server.answer('nrcmd> zone myzone listRR dynamic myfile')).toMatchObject({
    result: { records: 3 },
    file: { path: 'myfile' },
  });
  await server.run('nrcmd> zone myzone removeDynRR myname TXT');
  expect([await dataAt(server, 'myname.myzone'), await dataAt(server, 'myname.myzone', 'TXT')]).toEqual([
    ['192.0.2.1'],
    [],
  ]);
  await server.run('nrcmd> zone myzone removeDynRR myname');
  expect(await dataAt(server, 'myname.myzone')).toEqual([]);
  await server.clock.skip(2 * HOUR);
  expect(await server.run('nrcmd> dns scavenge')).toMatchObject([{ zone: 'myzone.', removed: 1 }]);
});

test('every class has every generic command, and help for it', async () => {
  await using server = await bootEngine();
  for (const { name, singleton } of server.engine.config.classes) {
    const usages = (await server.run(`help ${name}`)).commands.map(
      ({ usage }: any) => usage.replace(' NAME', '').split(' ')[1],
    );
    const verbs = [
      'show',
      'get',
      'set',
      'unset',
      'enable',
      'disable',
      ...(singleton ? [] : ['create', 'delete', 'list']),
    ];
    expect(usages, name).toEqual(expect.arrayContaining(verbs));
  }
});

test('an update configuration shows what it takes from the DHCP server, until it sets its own', async () => {
  await using server = await bootEngine(`nrcmd> dhcp-dns-update example-update-config create
    nrcmd> dhcp enable force-dns-updates`);
  const inForce = () => server.run('dhcp-dns-update example-update-config get force-dns-updates');
  expect(await inForce()).toBe(true);
  await server.run('dhcp-dns-update example-update-config disable force-dns-updates');
  expect(await inForce()).toBe(false);
});

test.for([
  ['Lab-2', 0],
  ['pool.host', 0],
  ['my_host', 1],
  ['host.', 1],
  ['-host', 1],
] as const)('the stem %s draws %i warnings that it will be cleaned', async ([stem, warnings]) => {
  await using server = await bootEngine();
  expect(await server.answer(`dhcp-dns-update site create synthetic-name-stem=${stem}`)).toMatchObject({
    warnings: Array(warnings).fill(expect.stringContaining('become hyphens')),
  });
});
