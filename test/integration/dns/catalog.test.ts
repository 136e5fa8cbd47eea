import { expect, test } from 'vitest';
import { type SendOptions, ask, dataAt, keyCommand, serialOf, update } from '../../support/dns-messages.ts';
import { testKey } from '../../support/dns-target.ts';
import { type TestEngine, bootEngine } from '../../support/engine.ts';
import { needs } from '../../support/needs.ts';
import { freePort } from '../../support/ports.ts';

const CATALOG = 'catalog.invalid';
const SECONDARY = `secondary ns2 create 127.0.0.2:${await freePort()}`;
const SITE = `zone example.com create primary ns h\n${SECONDARY}`;

/** The owner of each member's PTR, by member. */
async function members(server: TestEngine, catalog = CATALOG) {
  const records: { name: string; type: string; data: string }[] = await server.run(`zone ${catalog} listRR`);
  return Object.fromEntries(records.filter(({ type }) => type === 'PTR').map(({ name, data }) => [data, name]));
}

test('the catalog follows zones in their own changeset, and a zone made again gets a new id', async () => {
  await using server = await bootEngine(SITE);
  expect([await dataAt(server, `version.${CATALOG}`, 'TXT'), await dataAt(server, CATALOG, 'NS')]).toEqual([
    ['"2"'],
    ['invalid.'],
  ]);
  const first = await members(server);
  expect(first).toEqual({ 'example.com.': expect.stringMatching(/^\w+\.zones\.catalog\.invalid\.$/) });

  await expect(server.batch('zone example.org create primary ns h\nzone absent delete')).rejects.toThrow('absent');
  await server.restart();
  await server.run('zone example.com set defttl=5m');
  expect(await members(server)).toEqual(first);

  await server.batch(`zone example.com delete
    zone example.com create primary ns h
    zone 10.0.0.0/23 create primary ns h
    catalog set exclude=10.0.1.0/24`);
  const second = await members(server);
  expect(Object.keys(second).sort()).toEqual(['0.0.10.in-addr.arpa.', 'example.com.']);
  expect(await dataAt(server, second['example.com.'], 'PTR')).toEqual(['example.com.']);
  expect(await dataAt(server, first['example.com.'], 'PTR')).toEqual([]);
});

test('nothing but its own settings changes the catalog, and it returns with a later serial', async () => {
  await using server = await bootEngine(`dns set update-acl=any\n${SITE}`);
  for (const action of ['delete', 'set update-acl=any', 'addRR x.zones PTR x.', 'removeRR version', 'unprotect-name @'])
    await expect(server.run(`zone ${CATALOG} ${action}`)).rejects.toThrow('is the catalog zone');
  expect(await update(server, CATALOG, ['add x.zones 0 PTR x.'])).toBe('REFUSED');
  expect(await server.run(`zone ${CATALOG} listRR dynamic`)).toEqual([]);
  await expect(server.run('catalog set zone-name=example.com')).rejects.toThrow('is an ordinary zone');

  const serial = await serialOf(server, CATALOG);
  await server.run('secondary ns2 delete');
  expect((await ask(server, CATALOG, 'SOA')).rcode).toBe('REFUSED');
  await server.run(SECONDARY);
  expect(await serialOf(server, CATALOG)).toBeGreaterThan(serial);
  await server.run('catalog set zone-name=list.invalid');
  expect(Object.keys(await members(server, 'list.invalid'))).toEqual(['example.com.']);
  expect(await server.run('zone list')).toHaveLength(2);
});

test('the configuration script leaves the catalog’s records out, and reads back to the same state', async () => {
  await using first = await bootEngine(`${SITE}\ncatalog set zone-name=list.invalid lag-warning=1m`);
  const script = await first.run('export config');
  expect(script).not.toMatch(/^zone list/m);
  await using second = await bootEngine(script);
  expect(await second.run('export config')).toBe(script);
  expect(Object.keys(await members(second, 'list.invalid'))).toEqual(['example.com.']);
});

test('a secondary may copy the catalog’s zones, by its key if it has one, unless it is denied', async (context) => {
  needs(context, 'linux');
  const key = testKey('transfer');
  await using server = await bootEngine(`${keyCommand(key)}\n${SITE}`);
  const transfer = async (options: SendOptions) =>
    (await ask(server, 'example.com', 'AXFR', { tcp: true, ...options })).rcode;
  expect([await transfer({ from: '127.0.0.2' }), await transfer({})]).toEqual(['NOERROR', 'REFUSED']);
  await server.run('secondary ns2 set key=transfer');
  expect([await transfer({ from: '127.0.0.2' }), await transfer({ key })]).toEqual(['REFUSED', 'NOERROR']);
  await server.run('zone example.com set xfer-acl="!key transfer"');
  expect(await transfer({ key })).toBe('REFUSED');
  await server.batch('zone example.com unset xfer-acl\ncatalog set exclude=example.com');
  expect(await transfer({ key })).toBe('REFUSED');
});

test('a secondary that cannot reach the DNS server is warned of, and gets no lines that would not work', async () => {
  await using server = await bootEngine(`dns set listen=127.0.0.1\nsecondary six create [::1]:${await freePort()}`);
  expect(await server.run('check')).toMatchObject([{ code: 'secondary-cut-off' }]);
  await expect(server.run('secondary six export knot')).rejects.toThrow('listens on no IPv6 address');
  await server.run('secondary six set primary=[2001:db8::1]:5353');
  expect((await server.run('secondary six export knot'))[0].text).toContain('address: 2001:db8::1@5353');
});
