import AxeBuilder from '@axe-core/playwright';
import type { Page } from '@playwright/test';
import { FIXTURES } from '../support/move-in.ts';
import { needsInPlaywright } from '../support/needs.ts';
import { button, expect, field, goTo, rows, test, upload } from './support/fixtures.ts';

needsInPlaywright(test, 'chromium');
test.use({ script: '' });

function choose(page: Page, slot: string, ...paths: string[]) {
  const input = page.getByRole('group', { name: slot }).locator('input');
  return input.setInputFiles(paths.map((path) => `${FIXTURES}/${path}`));
}

async function expectAccessible(page: Page, name: string) {
  for (const colorScheme of ['light', 'dark'] as const) {
    await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
    expect(violations.filter(({ impact }) => impact === 'serious' || impact === 'critical')).toEqual([]);
    await page.screenshot({ path: test.info().outputPath(`${name}-${colorScheme}.png`) });
  }
}

test('from the wizard, BIND and then dhcpd are previewed and imported', async ({ page, web, open }) => {
  test.slow();
  await open('setup');
  await page.screenshot({ path: test.info().outputPath('wizard.png') });
  await page.locator('form').getByRole('link', { name: 'Move in' }).click();
  const status = page.getByRole('main').getByRole('status');
  await page.getByRole('tab', { name: 'BIND' }).click();
  await expect(button(page, 'Preview')).toBeDisabled();
  await choose(page, 'Configuration', 'bind/named.conf');
  await choose(page, 'Zone files', 'bind/keys.conf', 'bind/zones/db.example.com', 'bind/zones/db.192.0.2');
  await button(page, 'Preview').click();
  await expect(page.getByText('zones/db.example.com line 8 needs the file')).toBeVisible();
  await upload(page, 'Choose it…', { 'servers.inc': 'www A 192.0.2.80\n' });
  await expect(status).toContainText('This will import 2 keys, 4 ACLs, 1 update policy, 2 zones.');
  await expect(rows(page, 'named.conf:17', 'secondary zone')).toBeVisible();
  await expect(page.getByText('named.conf:9')).toBeHidden();
  await page.getByText('Also left out').click();
  await expect(page.getByText('named.conf:9')).toBeVisible();
  await page.getByText('Show as commands').click();
  await expect(page.getByText('key dhcp-key. create (hidden)')).toBeVisible();
  expect(await web.run('zone list')).toEqual([]);

  await field(page, 'Protect the imported names from updates').uncheck();
  await expect(button(page, 'Import')).toHaveCount(0);
  await field(page, 'Protect the imported names from updates').check();
  await expectAccessible(page, 'bind');
  await button(page, 'Import').click();
  await expect(status).toContainText('Imported 2 keys');

  await page.getByRole('tab', { name: 'ISC dhcpd' }).click();
  await choose(page, 'Configuration', 'dhcpd.conf');
  await choose(page, 'Leases', 'dhcpd.leases');
  await button(page, 'Preview').click();
  await button(page, 'Import').click();
  await expect(status).toContainText(/Imported.*3 leases/s);
  await expectAccessible(page, 'dhcpd');
  await page.getByRole('link', { name: 'See the devices' }).click();
  await expect(rows(page, '192.0.2.100', 'laptop')).toHaveCount(1);
});

test('from the sidebar, a bad sheet and a failed transfer say what is wrong', async ({ page, web, open }) => {
  await open('records');
  await goTo(page, 'Set-up', 'Move in');
  await page.getByRole('tab', { name: 'Spreadsheet' }).click();
  await upload(page, 'Choose a file…', { 'devices.csv': 'IP;MAC\n192.0.2.5;1,12233E+11\n192.0.2.6;<b>00:00</b>\n' });
  await button(page, 'Preview').click();
  await expect(page.getByRole('alert')).toContainText(/devices.csv line 2: .*turned into a number/);
  await expect(page.getByRole('alert')).toContainText('"<b>00:00</b>" is not a MAC address');

  await page.getByRole('tab', { name: 'Zone transfer' }).click();
  await field(page, 'Zone').fill('example.com');
  await field(page.getByRole('main'), 'Server').fill(`127.0.0.1:${web.port}`);
  await field(page.getByRole('main'), 'Server').press('Enter');
  await expect(page.getByRole('alert')).toContainText('Check that it serves the zone');
  await expectAccessible(page, 'transfer');
});

test('a file of any kind is recognized, and the preview shows what each kind of client will get', async ({
  page,
  open,
}) => {
  await open('records');
  await goTo(page, 'Set-up', 'Move in');
  await choose(page, 'Configuration and leases', 'differential/tags.dnsmasq.conf');
  await field(page, 'Old server’s address').fill('192.0.2.1/24, 198.51.100.1/24');
  await button(page, 'Preview').click();
  const office = page.getByRole('table', { name: '192.0.2.0/24' });
  await expect(office.getByRole('row', { name: /x64-uefi/ })).toContainText(/192.0.2.254.*boot.efi/s);
  await expect(office.getByRole('row', { name: /Host laptop/ })).toContainText(/192.0.2.20.*laptop.example.com/s);
  await expect(office.getByRole('row', { name: /intruder/ })).toContainText('It gets no address');
  await office.scrollIntoViewIfNeeded();
  await expectAccessible(page, 'any');
  await page.setViewportSize({ width: 390, height: 800 });
  await office.scrollIntoViewIfNeeded();
  await expectAccessible(page, 'any-narrow');
});
