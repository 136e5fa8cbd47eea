import { readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ZONE_HEAD, dataAt, update } from '../../support/dns-messages.ts';
import { bootEngine } from '../../support/engine.ts';
import { serve } from '../../support/serve.ts';

test('a backup made while updates flow restores a folder whose database was ruined', async () => {
  await using served = await serve('key k generate\nzone example.com create primary ns h update-acl=any');
  const add = (name: string) => update(served, 'example.com', [`add ${name} 60 A 192.0.2.1`, `add ${name} 60 TXT x`]);
  await add('before');
  served.folder.write('saved', 'an older backup');
  let isBackingUp = true;
  const backup = served.run('backup', 'saved').finally(() => (isBackingUp = false));
  for (let index = 0; isBackingUp; index++) expect(await add(`during${index}`)).toBe('NOERROR');
  await backup;
  await add('after');
  const key = await served.run('key', 'k', 'export');
  if (process.platform !== 'win32') expect(statSync(served.folder.file('saved')).mode & 0o077).toBe(0);
  expect(await served.cli(['restore', 'saved'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Stop it before restoring'),
  });

  await served.process.kill();
  const database = join(served.dataDir, 'nameplate.db');
  const intact = readFileSync(database);
  for (const bad of [
    readFileSync(served.folder.file('saved')).subarray(0, 500),
    Buffer.from('not a backup'),
    Buffer.alloc(0),
  ]) {
    served.folder.write('bad', bad);
    expect(await served.cli(['restore', 'bad'])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Cannot restore bad: .*Nothing was changed/),
    });
  }
  expect(readFileSync(database).equals(intact)).toBe(true);

  await served.start();
  await served.process.stop();
  writeFileSync(database, 'ruined');
  expect(await served.cli(['serve'])).toMatchObject({ code: 1, stderr: expect.stringMatching(/is damaged.*restore/) });
  expect((await served.cli(['restore', 'saved'])).code).toBe(0);
  await served.start();
  expect([await dataAt(served, 'before.example.com'), await dataAt(served, 'after.example.com')]).toEqual([
    ['192.0.2.1'],
    [],
  ]);
  const types = (await served.run('zone', 'example.com', 'listRR', 'dynamic')).map(({ type }: any) => type).join('');
  expect([types.replaceAll('ATXT', ''), await served.run('key', 'k', 'export')]).toEqual(['', key]);
  expect(readdirSync(served.dataDir).filter((name) => /copy|incoming|before-restore/.test(name))).toEqual([
    expect.stringContaining('before-restore'),
  ]);
});

test('a database that a crash left, and that a restore put aside, comes back with its latest changes', async () => {
  await using served = await serve('zone example.com create primary ns h update-acl=any');
  await served.run('backup', 'saved');
  expect(await update(served, 'example.com', ['add latest 60 A 192.0.2.1'])).toBe('NOERROR');
  await served.process.kill();
  expect((await served.cli(['restore', 'saved'])).code).toBe(0);
  const aside = readdirSync(served.dataDir).find((name) => /before-restore-\d+$/.test(name))!;
  expect((await served.cli(['restore', join(served.dataDir, aside)])).code).toBe(0);
  await served.start();
  expect(await dataAt(served, 'latest.example.com')).toEqual(['192.0.2.1']);
});

test('the exported configuration reads back to the same state', async () => {
  const z = String.raw`${ZONE_HEAD}odd\.name TXT "a \"b\" c\\" "\200;"
    *.wild MX 10 @
    x TYPE999 \# 0
    $GENERATE 1-600 pc$ A 192.0.2.1`.replace(/^ +/gm, '');
  await using original = await bootEngine(
    String.raw`acl zz create "!10.0.0.1, key later"
    acl aa create zz,localnets
    key k generate algorithm=hmac-sha512 time-skew=1m
    key k rotate
    update-policy p create rules="grant key=k wildcard pc\[0-9\]* A,!TXT; deny aa subdomain lab *"
    zone-template t create update-policy-list=p scvg-enabled=true
    dns set xfer-acl=aa log-settings=,
    zone example.com create primary file=z template=t
    zone example.com unprotect-name pc1
    zone 192.0.2.0/24 create primary ns.example.com h update-acl=any
    dhcp-dns-update u create forward-zone-name=example.com server-key=k
    policy default set dns-update-config=u
    policy boot create packet-file-name="a \"b\" c\\"
    policy boot setOption domain-name-servers 192.0.2.1,192.0.2.2
    policy boot setOption root-path "a; b"
    scope lan create 192.0.2.0/24 policy=boot
    scope lan addRange 192.0.2.10 192.0.2.20
    scope lan addReservation 192.0.2.5 02:00:00:00:00:05
    prefix six create 2001:db8::/64
    client-class phones create
    client 02:00:00:00:00:06 create client-class-name=phones host-name=phone
    dhcp disable use-client-fqdn`,
    { files: { z } },
  );
  await update(original, '2.0.192.in-addr.arpa', ['add 7 60 PTR dynamic.example.com.']);
  const script = await original.run('export config');
  await using copy = await bootEngine(script);
  expect(await copy.run('export config')).toBe(script);
  expect(script).not.toContain('dynamic');
  for (const objectClass of original.engine.config.classes) {
    const givenOf = ({ engine }: typeof copy) =>
      Object.fromEntries(engine.config.all(objectClass).map(({ name, given }) => [name, given]));
    expect(givenOf(copy)).toEqual(givenOf(original));
  }
  const recordsOf = async (server: typeof copy) =>
    (await server.run('zone example.com listRR')).map(({ source, writer, written, ...rest }: any) => rest);
  expect(await recordsOf(copy)).toEqual(await recordsOf(original));
});
