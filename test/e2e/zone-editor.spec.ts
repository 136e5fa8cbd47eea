import { lookUp } from '../support/dig.ts';
import { needsInPlaywright } from '../support/needs.ts';
import { agree, button, download, expect, field, rows, test, toast, upload } from './support/fixtures.ts';
import { leaseOf } from './support/office.ts';

needsInPlaywright(test, 'chromium', 'dig');

test('zones are made empty, for a network, and from a file with its includes', async ({ page, web, open }) => {
  const begin = async (tab: string) => {
    await open('edit/zone');
    await button(page, 'New zone').click();
    await page.getByRole('tab', { name: tab }).click();
  };
  await begin('Empty');
  await field(page, 'Zone name').fill('example.net');
  await agree(page, 'Create');
  expect(await lookUp(web, 'example.net', 'NS')).toEqual(['ns1.example.net.']);

  await begin('For a network');
  await field(page, 'Network').fill('198.51.100.0/24');
  await agree(page, 'Create');
  await expect(page.getByRole('heading', { name: '100.51.198.in-addr.arpa' })).toBeVisible();

  await begin('From a zone file');
  await upload(page, 'Choose files…', {
    hosts: 'one A 192.0.2.1\n',
    'main.db':
      '$ORIGIN example.org.\n$TTL 1h\n@ SOA ns hostmaster 1 3h 1h 1w 10m\n@ NS one\n$INCLUDE east/hosts\n$INCLUDE west/hosts\n',
  });
  await expect(field(page, 'Zone name')).toHaveValue('example.org');
  await button(page, 'Create').click();
  await expect(page.getByRole('dialog')).toContainText('needs the file west/hosts');
  await upload(page, 'Choose it…', { hosts: 'two A 192.0.2.2\n' });
  await expect(page.getByRole('heading', { name: 'example.org' })).toBeVisible();
  expect([await lookUp(web, 'one.example.org'), await lookUp(web, 'two.example.org')]).toEqual([
    ['192.0.2.1'],
    ['192.0.2.2'],
  ]);
});

test('a deleted zone comes back with its records, their protection and its settings', async ({ page, web, open }) => {
  await web.run(leaseOf(100, 'laptop'));
  await web.run('zone example.com addRR -unprotected open A 192.0.2.7');
  await expect.poll(() => lookUp(web, 'laptop.example.com')).toEqual(['192.0.2.100']);
  const contents = async () =>
    (await web.run<any[]>('zone example.com listRR'))
      .filter(({ type }) => type !== 'SOA')
      .map((record) => [record.name, record.ttl, record.data, record.protected]);
  const before = await contents();

  await open('edit/zone?name=example.com.');
  expect((await download(page, () => button(page, 'Export').click())).text).toContain('laptop.example.com.');
  await button(page, 'Delete…').click();
  await agree(page, 'Delete', 'the zone and its 9 records');
  await expect(rows(page)).toHaveText([/in-addr/]);
  await button(toast(page, 'Deleted'), 'Undo').click();
  await expect(rows(page, 'example.com')).toBeVisible();
  expect(await contents()).toEqual(before);
  expect(await web.run('zone example.com get template')).toBe('office');
});
