import { expect } from '@playwright/test';
import { HOUR, MINUTE } from '../../core/base/clock.ts';
import { needsInPlaywright } from '../support/needs.ts';
import { agree, button, field, rows, save, test, toast } from './support/fixtures.ts';
import { ARRIVALS, leaseOf } from './support/office.ts';
import type { WebEngine } from './support/web-engine.ts';

needsInPlaywright(test, 'chromium');

const addressOf = async (web: WebEngine, host: string) =>
  (await web.run(`lookup ${host}.example.com`)).answers.at(0)?.data;

test.beforeEach(async ({ web }) => {
  await web.batch(ARRIVALS.slice(0, 6).join('\n'));
  await web.engine.publisher.idle();
});

test('a row says what a device is, and renames, keeps, blocks and forgets it', async ({ page, web, open }) => {
  await open('devices');
  await expect(rows(page, 'lab-laptop', '192.0.2.100', 'Apple')).toBeVisible();
  await expect(rows(page, 'lab-phone', 'Private MAC address')).toBeVisible();

  await button(page, 'Rename lab-laptop').click();
  await field(page.getByRole('dialog'), 'Name').fill('mail');
  await button(page, 'Rename').click();
  await expect(page.getByRole('alert')).toHaveText('The name mail.example.com is taken by 192.0.2.5');
  await field(page.getByRole('dialog'), 'Name').fill('desk');
  await agree(page, 'Rename');
  await expect.poll(() => addressOf(web, 'desk')).toBe('192.0.2.100');

  await button(page, 'Keep the address of desk').click();
  await expect(rows(page, '192.0.2.100').getByRole('img', { name: 'Reserved' })).toBeVisible();
  await button(page, 'Block desk').click();
  await expect(rows(page, '192.0.2.100', 'Blocked')).toBeVisible();
  await expect.poll(() => addressOf(web, 'desk')).toBeUndefined();
  await button(toast(page, 'Blocked desk'), 'Undo').click();
  await expect.poll(() => addressOf(web, 'desk')).toBe('192.0.2.100');

  await button(page, 'Forget desk').click();
  await agree(page, 'Forget', 'This cannot be undone');
  await expect(rows(page, '192.0.2.100')).toHaveCount(0);
});

test('each action works on a selection', async ({ page, web, open }) => {
  await open('devices?search=lab-s');
  const onBoth = async (action: string) => {
    await page.getByRole('checkbox').first().check();
    await button(page, 'Select all 2').click();
    await expect(page.getByText('2 selected')).toBeVisible();
    await button(page, action).click();
  };
  await onBoth('Rename…');
  await field(page, 'Name, with # for the number').fill('lab-s##');
  await agree(page, 'Rename', 'lab-s01 to lab-s02');
  await expect.poll(() => addressOf(web, 'lab-s02')).toBe('192.0.2.103');
  await onBoth('Keep these addresses');
  await expect(page.getByRole('img', { name: 'Reserved' })).toHaveCount(2);
  await onBoth('Block');
  await expect(rows(page, 'Blocked')).toHaveCount(2);
  await onBoth('Forget…');
  await agree(page, 'Forget', 'This removes 2 devices');
  await expect(page.getByText('No device matches')).toBeVisible();
  expect((await web.run('device list')).total).toBe(5);
});

test('a device’s page has its note and its history, and leads to who else had its address', async ({
  page,
  web,
  open,
}) => {
  await web.clock.advance(HOUR);
  await web.run('lease 192.0.2.100 force-available');
  await web.run(leaseOf(100, 'successor'));
  await open('devices');
  await rows(page, 'lab-laptop').getByText('lab-laptop').click();
  await page.getByRole('link', { name: 'Open its page' }).click();
  await expect(page.getByRole('region', { name: 'History' })).toContainText(
    /Lost the address 192.0.2.100.*Got the name lab-laptop.example.com for/,
  );
  await field(page, 'Note').fill('<img src=x> left in May');
  await button(page, 'Save the note').click();
  await expect.poll(async () => (await web.run('device lab-laptop show')).note).toBe('<img src=x> left in May');

  await page.getByRole('link', { name: 'Who had this?' }).click();
  await expect(rows(page, 'successor', 'Now').first()).toBeVisible();
  await field(page, 'At this time (optional)').fill(
    new Date(web.clock.now() - HOUR / 2).toLocaleString('sv').slice(0, 16).replace(' ', 'T'),
  );
  await button(page, 'Look it up').click();
  await expect(rows(page, 'successor')).toHaveCount(0);
  await expect(rows(page, 'lab-laptop').first()).toBeVisible();
});

test('a scope’s page starts with range, router, DNS servers and lease time, and its map opens or reserves', async ({
  page,
  web,
  open,
}) => {
  await open('edit/scope?name=lan');
  await expect(page.locator('form label').first()).toBeVisible();
  expect((await page.locator('form label').allTextContents()).slice(0, 4)).toEqual([
    'Address ranges',
    'Router',
    'DNS servers',
    'Lease time',
  ]);
  await expect(field(page, 'Router')).toHaveAttribute('placeholder', '192.0.2.1');
  await field(page, 'Router').fill('192.0.2');
  await expect(field(page, 'Router')).toHaveAttribute('aria-invalid', 'true');
  await field(page, 'Router').fill('192.0.2.254');
  await field(page, 'DNS servers').pressSequentially('192.0.2.53, 192.0.2.54');
  await save(page);
  expect(String(await web.run('scope lan get options'))).toMatch(
    /routers=192.0.2.254.*domain-name-servers=192.0.2.53, ?192.0.2.54/,
  );

  await button(page, '192.0.2.150: free').click();
  await field(page, 'MAC address').fill('00:00:5e:00:53:99');
  await agree(page, 'Reserve');
  await expect(button(page, '192.0.2.150: reserved, 00:00:5e:00:53:99')).toBeVisible();
  await button(page, '192.0.2.100: leased, lab-laptop').click();
  await expect(page.getByRole('heading', { name: 'lab-laptop' })).toBeVisible();
});

test('the overview says when a pool will run out, and activity has a line for each device', async ({
  page,
  web,
  open,
}) => {
  await web.clock.advance(5 * MINUTE);
  await web.batch(ARRIVALS.slice(6, 12).join('\n'));
  await web.clock.advance(10 * MINUTE);
  await open('overview');
  await expect(page.getByText('At the present rate of 36 an hour, it runs out in 3h')).toBeVisible();

  await open('activity?search=lab-laptop');
  await expect(page.getByRole('main').getByRole('listitem')).toHaveText([
    /lab-laptop joined: 192.0.2.100, lab-laptop.example.com\s*$/,
  ]);
  await page.getByText('lab-laptop joined').click();
  await expect(page.getByText('name.published')).toBeVisible();
  await expect(page.getByRole('main')).not.toContainText(/example\.com\.(\s|$)/);
});

test('the box stops at the broken step, and its button mends it', async ({ page, web, open }) => {
  await web.run('zone example.com removeRR lab-laptop A');
  await open('why');
  await field(page, 'Name, address or MAC address').fill('192.0.2.100');
  await button(page, 'Follow it').click();
  await expect(page.getByRole('list', { name: 'Steps' }).getByRole('listitem').last()).toContainText(
    'changed or removed',
  );
  await button(page, 'Fix…').click();
  await agree(page, 'Run', 'dhcp audit -repair');
  await expect(page.getByText('Nothing is broken.')).toBeVisible();
});
