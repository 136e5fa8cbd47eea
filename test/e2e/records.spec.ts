import { lookUp } from '../support/dig.ts';
import { needsInPlaywright } from '../support/needs.ts';
import { agree, button, download, expect, field, rows, test, toast } from './support/fixtures.ts';
import { leaseOf, macOf } from './support/office.ts';

needsInPlaywright(test, 'chromium', 'dig');

test('search, filters and sorting', async ({ page, web, open }) => {
  await web.run(leaseOf(100, 'laptop'));
  await open();
  const search = field(page, 'Search records');
  await search.fill(macOf(100).toUpperCase().replaceAll(':', '-'));
  await expect(rows(page)).toHaveText([/laptop.*192\.0\.2\.100/, /PTR.*laptop/]);
  await search.fill('192.0.2.5');
  await expect(rows(page)).toHaveText([/^\s*mail\./]);
  await search.fill('%');
  await page.getByRole('link', { name: 'Clear the filters' }).click();
  await expect(search).toHaveValue('');

  await field(page, 'Zone').selectOption('example.com.');
  await field(page, 'Type').selectOption('A');
  await expect(rows(page)).toHaveText([/laptop/, /mail/, /ns1/]);
  await button(page, 'Name').click();
  await expect(rows(page)).toHaveText([/ns1/, /mail/, /laptop/]);
  await field(page, 'Protection').selectOption('Protected');
  await expect(rows(page)).toHaveText([/ns1/, /mail/]);
  await field(page, 'Protection').selectOption('');
  await field(page, 'Source').selectOption('DHCP');
  await expect(rows(page)).toHaveText([/laptop/]);

  await rows(page).click();
  await expect(page.getByRole('region', { name: 'History' })).toContainText('Added by the lease of 192.0.2.100');
  await page.getByRole('link', { name: 'Open the lease' }).click();
  await expect(page.getByRole('complementary')).toContainText('Option 12 gives the host name laptop');
});

test('a record is added, edited, unprotected, deleted and put back', async ({ page, web, open }) => {
  await open();
  const dialog = page.getByRole('dialog');
  await button(page, 'Add record').click();
  await field(dialog, 'Name').fill('nas');
  await field(dialog, 'Data').fill('192.0.2.300');
  await button(dialog, 'Add').click();
  await expect(dialog.getByRole('alert')).toContainText('192.0.2.300');
  await field(dialog, 'Data').fill('192.0.2.30');
  await agree(page, 'Add');
  expect(await lookUp(web, 'nas.example.com')).toEqual(['192.0.2.30']);

  await rows(page, 'nas.example.com.').click();
  await button(page, 'Edit').click();
  await field(dialog, 'Data').fill('192.0.2.31');
  await field(dialog, 'TTL').fill('5m');
  await agree(page, 'Save');
  expect(await lookUp(web, 'nas.example.com')).toEqual(['192.0.2.31']);
  await expect(rows(page, '192.0.2.31')).toHaveAttribute('aria-selected', 'true');
  await button(page, 'Unprotect').click();
  await expect(page.getByRole('complementary')).toContainText('Open to updates');

  await button(page, 'Delete').click();
  await agree(page, 'Delete', 'This removes 1 record');
  await expect(rows(page, 'nas.example.com.')).toHaveCount(0);
  await button(toast(page, 'Deleted nas'), 'Undo').click();
  await expect(rows(page, 'nas.example.com.')).toBeVisible();
  expect(await web.run('zone example.com listRR dynamic')).toMatchObject([{ data: '192.0.2.31', ttl: 300 }]);
});

test('a zone’s only name server can be edited', async ({ page, web, open }) => {
  await open('records?zone=example.com.&type=NS');
  await expect(rows(page)).toHaveCount(1);
  await rows(page).click();
  await button(page, 'Edit').click();
  await field(page.getByRole('dialog'), 'Data').fill('mail.example.com.');
  await agree(page, 'Save');
  expect(await lookUp(web, 'example.com', 'NS')).toEqual(['mail.example.com.']);
});

test('exports follow the filters, and no CSV cell starts a formula', async ({ page, web, open }) => {
  await web.run(['zone', 'example.com', 'addRR', '=1+1', 'TXT', '"a,b;=2+2"']);
  await open('records?zone=example.com.&type=TXT');
  const exporting = (name: string) => async () => {
    await button(page, 'Export').click();
    await page.getByRole('menuitem', { name }).click();
  };
  const csv = await download(page, exporting('These records as CSV'));
  expect(csv.text.split('\r\n')).toEqual([
    'zone,name,ttl,type,data,protected,source,writer,written,stale-at',
    expect.stringContaining(`example.com.,'=1+1.example.com.,3600,TXT,"""a,b;'=2+2""",true,operator,`),
    '',
  ]);
  const zone = await download(page, exporting('Zone file of example.com'));
  expect(zone).toEqual({ name: 'example.com.zone', text: await web.run('zone example.com export') });
});
