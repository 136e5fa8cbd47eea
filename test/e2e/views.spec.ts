import { Client4, Client6, carrierTo, duidOf } from '../support/dhcp-packets.ts';
import { lookUp } from '../support/dig.ts';
import { needsInPlaywright } from '../support/needs.ts';
import { nsupdate } from '../support/nsupdate.ts';
import { agree, button, expect, field, rows, test, toast } from './support/fixtures.ts';
import { KEY, leaseOf, macOf } from './support/office.ts';

needsInPlaywright(test, 'chromium', 'dig', 'nsupdate');

const HOUR = 3_600_000;

test('the overview shows health, rates and pools, and its warnings can be mended', async ({ page, web, open }) => {
  await web.run(leaseOf(100, 'laptop'));
  for (let query = 0; query < 10; query++) await web.run('lookup www.example.com');
  await web.clock.advance(5000);
  await open('overview');
  await expect(page.getByRole('main').getByRole('link', { name: /^DNS server/ })).toContainText(
    `127.0.0.1:${web.port}`,
  );
  await expect(page.getByRole('region', { name: 'Queries a second' })).toContainText('Answered 2');
  await expect(page.getByRole('meter', { name: 'Use of lan', exact: true })).toHaveAttribute(
    'aria-valuetext',
    /^1 of 10\d$/,
  );

  await expect(page.getByRole('region', { name: 'Latest activity' })).toContainText(
    'laptop joined: 192.0.2.100, laptop.example.com',
  );

  const warning = page.getByRole('listitem').filter({ hasText: 'No reverse zone covers the prefix lan6' });
  await expect(warning.getByRole('link', { name: 'Open' })).toHaveAttribute('href', '#/edit/prefix?name=lan6');
  await button(warning, 'Fix…').click();
  await agree(page, 'Run', 'createReverseZone');
  await expect(warning).toHaveCount(0);
});

test('a lease shows the name that its device sent, and is found by it', async ({ page, web, open }) => {
  for (const [index, name] of ['laptop', 'Büro-Süd', 'Ноутбук-5', 'מחשב-7', '<b>a\u202eb'].entries())
    await web.run(leaseOf(100 + index, name));
  await open('leases');
  await expect(rows(page).locator('bdi')).toHaveText(['Büro-Süd', 'Ноутбук-5', 'מחשב-7', '<b>a\\xe2\\x80\\xaeb']);
  await field(page, 'Search leases').fill('ноут');
  await expect(rows(page)).toHaveText([/dhcp-192-0-2-102/]);
});

test('a lease appears, tells its story, and can be reserved and ended', async ({ page, web, open }) => {
  await open('leases');
  await expect(page.getByRole('heading', { name: 'No leases yet' })).toBeVisible();
  await web.run(leaseOf(100, 'laptop'));
  await web.run(leaseOf(101, 'phone'));
  await expect(rows(page)).toHaveText([/laptop.*In DNS/, /phone.*In DNS/]);
  await field(page, 'Search leases').fill(macOf(101));
  await expect(rows(page)).toHaveText([/phone/]);

  await rows(page).click();
  await expect(page.getByRole('complementary')).toContainText(`Leased to ${macOf(101)}`);
  await button(page, 'Reserve').click();
  await expect(page.getByRole('img', { name: 'Reserved' })).toBeVisible();
  await button(page, 'End lease').click();
  await agree(page, 'End lease', 'removes the records of phone.example.com.');
  await expect(rows(page)).toHaveCount(0);
  expect(await lookUp(web, 'phone.example.com')).toEqual([]);
  await field(page, 'State').selectOption('Ended');
  await expect(rows(page)).toHaveText([/192\.0\.2\.101.*Ended/]);
});

test('an address that a host registered is shown as such, and cannot be reserved', async ({ page, web, open }) => {
  await new Client6(carrierTo(web), { duid: duidOf(macOf(100)), relay: '2001:db8::1' }).register('2001:db8::a');
  await open('leases');
  await expect(rows(page)).toHaveText([/2001:db8::a.*Registered/]);
  await rows(page).click();
  await expect(button(page, 'End registration')).toBeVisible();
  await expect(button(page, 'Reserve')).toHaveCount(0);
});

test('a failed update shows its cause, and goes through on Retry', async ({ page, web, open }) => {
  await web.run('zone example.com addRR laptop TXT taken');
  await web.run('dhcp-dns-update office set name-conflict=keep-first');
  await web.run(leaseOf(100, 'laptop'));
  await open('pending');
  await expect(page.getByRole('region', { name: '1 lease failed' }).first()).toContainText('laptop.example.com');
  await expect(page.getByRole('link', { name: 'Updates 1' })).toBeVisible();
  await web.run('zone example.com removeRR laptop');
  await button(page, 'Retry now').click();
  await expect(page.getByRole('heading', { name: 'No update is waiting' })).toBeVisible();
  expect(await lookUp(web, 'laptop.example.com')).toEqual(['192.0.2.100']);
});

test('an audit finds a missing record and repairs it', async ({ page, web, open }) => {
  await web.run(leaseOf(100, 'laptop'));
  await expect.poll(() => lookUp(web, '192.0.2.100', 'PTR')).toEqual(['laptop.example.com.']);
  await web.run('zone example.com removeRR laptop');
  await open('audit');
  await button(page, 'Run audit').click();
  await expect(rows(page, 'Missing', '192.0.2.100')).toContainText('Repairable');
  await button(page, 'Repair…').click();
  await agree(page, 'Repair', 'removes 0 orphaned records');
  await expect(rows(page, 'Missing', '192.0.2.100')).toContainText('Repaired');
  expect(await lookUp(web, 'laptop.example.com')).toEqual(['192.0.2.100']);
});

test('the activity shows a refusal with its rule, and can be paused', async ({ page, web, open }) => {
  await open('activity');
  const entries = page.getByRole('main').locator('details');
  await field(page, 'Level').selectOption('Refusals and warnings');
  await expect(entries).toHaveCount(0);
  await nsupdate(web, 'example.com', ['update add wpad.example.com 60 A 192.0.2.9'], { key: KEY });
  await entries.locator('summary').click();
  await expect(entries).toHaveText([/REFUSED.*Decided by.*deny any name wpad/]);

  await button(page, 'Pause').click();
  const heard = page.waitForResponse(async (response) => (await response.text()).includes('other.example.com'));
  await nsupdate(web, 'example.com', ['update add other.example.com 60 A 192.0.2.9']);
  await heard;
  await expect(entries).toHaveCount(1);
  await button(page, 'Resume').click();
  await expect(entries).toHaveText([/REFUSED: other/, /wpad/]);
});

test('the look-up tool follows aliases, reverses addresses and explains failures', async ({ page, web, open }) => {
  await web.run(leaseOf(100, 'laptop'));
  await open('lookup');
  const ask = async (text: string) => {
    await field(page, 'Name or address').fill(text);
    await button(page, 'Look up').click();
  };
  await ask('www.example.com');
  await expect(rows(page)).toHaveText([/CNAME\s*ns1\.example\.com\./, /192\.0\.2\.1/]);
  await ask('192.0.2.100');
  await expect(rows(page)).toHaveText([/PTR\s*laptop\.example\.com\./]);
  await ask('absent.example.com');
  await expect(page.getByText('There is no such name.')).toBeVisible();
  await ask('two..dots');
  await expect(page.getByRole('alert')).toContainText('two..dots');
});

test('scavenging is previewed, run and undone', async ({ page, web, open }) => {
  await web.run('zone example.com set scvg-no-refresh-interval=1h scvg-refresh-interval=1h');
  await nsupdate(web, 'example.com', ['update add gone.example.com 60 A 192.0.2.9'], { key: KEY });
  await open('scavenging');
  await expect(page.getByRole('figure')).toContainText(/1 fresh.*0 stale/);
  await field(page, 'Preview at').selectOption('In a day');
  await expect(rows(page, 'gone.example.com.')).toBeVisible();

  await web.clock.advance(2.1 * HOUR);
  await button(page, 'Run now…').click();
  await agree(page, 'Remove', 'This removes 1 of');
  await expect(toast(page, 'Removed 1 stale record')).toBeVisible();
  expect(await lookUp(web, 'gone.example.com')).toEqual([]);
  await button(page, 'Put back').click();
  await expect(rows(page, '1 record', 'Undone')).toBeVisible();
  expect(await lookUp(web, 'gone.example.com')).toEqual(['192.0.2.9']);
});

test('a host name and a TXT record made of HTML show as text', async ({ page, web, open }) => {
  const html = '<img src=x onerror=alert(1)>';
  const address = await new Client4(carrierTo(web), { mac: macOf(7), relay: '192.0.2.1', hostName: html }).join();
  await nsupdate(web, 'example.com', [`update add note.example.com 60 TXT "${html}"`], { key: KEY });
  const details = page.getByRole('complementary');

  await open();
  await rows(page, html).click();
  await expect(details.getByRole('region', { name: 'History' })).toContainText(html);
  await expect(page.locator('img')).toHaveCount(0);
  await open(`leases?lease=${address}`);
  await expect(details).toContainText(`Host name (option 12) "${html}"`);
  await expect(page.locator('img')).toHaveCount(0);
});
