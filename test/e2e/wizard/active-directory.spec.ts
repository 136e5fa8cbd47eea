import { expect, type Page, test } from '@playwright/test';
import { madeUpKeytab } from '../../support/keytabs.ts';
import { needsInPlaywright } from '../../support/needs.ts';
import { openSite } from '../../support/setup-lab.ts';
import { faultsOfScreen } from '../support/layout.ts';
import { button, expectStep, field, next } from './driving.ts';

needsInPlaywright(test, 'chromium', 'netns', 'kinit');
test.slow();

async function chooseKeytab(page: Page, label: string, principal: string) {
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), button(page, label).click()]);
  await chooser.setFiles({
    name: 'nameplate.keytab',
    mimeType: 'application/octet-stream',
    buffer: madeUpKeytab([principal]),
  });
}

async function applyWithoutDhcp(page: Page) {
  await button(page, 'Accept the proposals').click();
  await button(page, 'Apply without DHCP').click();
  await expectStep(page, 'Connect');
}

test('a Windows starting point takes secure updates, prints the commands, and stores the keytab', async ({ page }) => {
  await using site = await openSite();
  await page.goto(site.engine.link);
  await page.getByText('A Windows domain below the DNS domain').click();
  await next(page, 'Network');
  await page.getByLabel('Take secure updates').check();
  await field(page, 'Domain controllers').fill('198.51.100.5');
  await field(page, 'Their host names').fill('dc1');
  expect(await faultsOfScreen(page, 'secure-network')).toEqual([]);
  await applyWithoutDhcp(page);
  await expect(page.getByText('ktpass /princ DNS/ns1.office.internal@AD.OFFICE.INTERNAL')).toBeVisible();
  await chooseKeytab(page, 'Choose the keytab…', 'DNS/ns1.office.internal@AD.OFFICE.INTERNAL');
  await expect(page.getByText('The keytab is stored.')).toBeVisible();
  expect(await faultsOfScreen(page, 'secure-connect')).toEqual([]);
  expect(
    await site.engine.run('explain', '192.0.2.9', 'PC1$@AD.OFFICE.INTERNAL', 'pc1.ad.office.internal', 'A'),
  ).toMatchObject({ allowed: true });

  await page.goto(site.engine.link.replace(/#.*/, '#/edit/keytab?name=active-directory'));
  await chooseKeytab(page, 'Replace the keytab…', 'DNS/new.office.internal@AD.OFFICE.INTERNAL');
  await expect(page.getByRole('listitem').filter({ hasText: /DNS\/new.*version 1/s })).toBeVisible();
  expect(await faultsOfScreen(page, 'keytab')).toEqual([]);
});

test('names in Active Directory need only the controller, the domain and a keytab', async ({ page }) => {
  await using site = await openSite();
  await page.goto(site.engine.link);
  await page.getByText('DHCP here, names in Active Directory').click();
  expect(await faultsOfScreen(page, 'directory-start')).toEqual([]);
  await next(page, 'Network');
  await field(page, 'Domain controller').fill('198.51.100.5');
  await applyWithoutDhcp(page);
  await chooseKeytab(page, 'Choose the keytab…', 'nameplate-dhcp@OFFICE.INTERNAL');
  await expect(button(page, 'Test the connection')).toBeVisible();
  expect(await site.engine.run('keytab', 'active-directory', 'get', 'kdc')).toBe('198.51.100.5');
  expect(await site.engine.run('dhcp-dns-update', 'office.internal', 'show')).toMatchObject({
    'server-keytab': 'active-directory',
    'server-key': null,
  });
});
