import { expect, type Page } from '@playwright/test';
import { bootRemote } from '../support/clusters.ts';
import { needsInPlaywright } from '../support/needs.ts';
import { button, field, goTo, test } from './support/fixtures.ts';
import { leaseOf, OFFICE } from './support/office.ts';

needsInPlaywright(test, 'chromium');

const entries = (page: Page, name = 'Main') => page.getByRole('navigation', { name }).getByRole('link');

async function search(page: Page, text: string) {
  await page.keyboard.press('Control+k');
  await page.keyboard.type(`${text}\n`);
  await expect(page.getByRole('dialog')).toHaveCount(0);
}

test('there are nine entries, what is unused waits under More, and every class has a screen', async ({
  page,
  web,
  open,
}) => {
  await open('edit/scope');
  await expect(entries(page)).toHaveCount(9);
  await expect(entries(page, 'Networks')).toHaveText([
    'Scopes',
    'Prefixes',
    'DHCP policies',
    'Client classes',
    'Clients',
    'DHCP server',
  ]);
  await goTo(page, 'Networks', 'Ranges');
  await expect(page.getByRole('heading', { name: 'No ranges yet' })).toBeVisible();
  for (const { name } of web.engine.config.classes) {
    await open(`edit/${name}`);
    await expect(page.locator(`main nav a[aria-current][href="#/edit/${name}"]`), name).toBeVisible();
  }
});

test.describe('on a site with DNS alone', () => {
  test.use({ script: 'zone example.com create primary ns h' });

  test('the entries for DHCP are out of the way', async ({ page, open }) => {
    await open();
    await expect(entries(page)).toHaveCount(7);
    await page.getByText('Not in use').click();
    await expect(entries(page).last()).toHaveText('Networks');
  });
});

test('at 390 pixels the entries are a menu', async ({ page, open }) => {
  await page.setViewportSize({ width: 390, height: 800 });
  await open();
  expect((await page.getByRole('main').boundingBox())!.width).toBe(390);
  await expect(entries(page)).toHaveCount(0);
  await button(page, 'Menu').click();
  await goTo(page, 'Devices', 'Leases');
  await expect(entries(page)).toHaveCount(0);
});

test('Ctrl+K finds a device, a name, an address, an object, a setting and a screen', async ({ page, web, open }) => {
  await web.run(leaseOf(100, 'laptop'));
  await open('overview');
  const title = page.getByRole('heading', { level: 1 });
  await expect(title).toBeVisible();
  for (const [text, found] of [
    ['laptop', 'laptop'],
    ['journal', 'Journal'],
    ['192.0.2.100', 'laptop'],
    ['dhcp-key', 'dhcp-key'],
    ['00-00-5E-00-53-64', 'laptop'],
    ['www', 'Records'],
    ['203.0.113.9', 'Why doesn’t it work?'],
  ]) {
    await search(page, text);
    await expect(title, text).toHaveText(found);
  }
  await search(page, 'pool-warning');
  await expect(page.locator('fieldset', { hasText: 'pool-warning-percent' }).getByRole('textbox')).toBeFocused();
  await search(page, 'router');
  await expect(field(page, 'Router')).toBeFocused();
});

test.describe('over remote access', () => {
  test.use({ ignoreHTTPSErrors: true });

  for (const [role, sections, mayChange] of [
    ['read-only', 'Overview Devices Networks Names Updates Troubleshoot Activity Settings', false],
    ['dhcp-management', 'Overview Devices Networks Updates Troubleshoot Activity Settings Set-up', true],
    ['dns-management', 'Overview Names Updates Troubleshoot Activity Settings Set-up', true],
  ] as const) {
    test(`${role} is shown only what it can use`, async ({ page }) => {
      await using server = await bootRemote(OFFICE, role);
      await page.goto(`https://127.0.0.1:${server.remotePort}/`);
      await field(page, 'Token').fill(server.token);
      await button(page, 'Sign in').click();
      await expect(entries(page)).toHaveText(sections.split(' '));
      const refusals: string[] = [];
      page.on(
        'response',
        async (response) =>
          void (/Not permitted/.test(await response.text().catch(() => '')) && refusals.push(page.url())),
      );
      await page.keyboard.press('Control+k');
      await expect(page.getByRole('dialog').getByRole('option').first()).toBeVisible();
      const links = await page
        .getByRole('dialog')
        .getByRole('option')
        .evaluateAll((all) => all.map((each) => each.getAttribute('href')!));
      await page.keyboard.press('Escape');
      let creators = 0;
      for (const link of links) {
        await page.goto(new URL(link, page.url()).href);
        await expect(page.getByRole('heading', { level: 1 })).toBeVisible();
        creators += await page
          .getByRole('button', { name: /^(New|Add|Rename) / })
          .locator('visible=true')
          .and(page.locator(':enabled'))
          .count();
      }
      expect([refusals, creators > 0]).toEqual([[], mayChange]);
    });
  }
});
