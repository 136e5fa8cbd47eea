import AxeBuilder from '@axe-core/playwright';
import type { Page } from '@playwright/test';
import { bootRemote } from '../support/clusters.ts';
import { needsInPlaywright } from '../support/needs.ts';
import { freePort } from '../support/ports.ts';
import { agree, button, expect, field, goTo, rows, save, test, toast } from './support/fixtures.ts';
import { OFFICE, SECRET } from './support/office.ts';

needsInPlaywright(test, 'chromium');
test.use({ ignoreHTTPSErrors: true });
test.slow();

/** Runs axe in light and dark, and leaves a picture of each among the test's results. */
async function inspect(page: Page, name: string) {
  for (const colorScheme of ['dark', 'light'] as const) {
    await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    await page.screenshot({ path: test.info().outputPath(`${name}-${colorScheme}.png`) });
    const axe = new AxeBuilder({ page }).setLegacyMode().options({ resultTypes: ['violations'] });
    const { violations } = await (colorScheme === 'dark' ? axe.withRules('color-contrast') : axe).analyze();
    const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
    expect(serious.map(({ id, nodes }) => `${name}, ${colorScheme}: ${id} at ${nodes[0].html}`)).toEqual([]);
  }
}

const card = (page: Page, name: string) => page.getByRole('region', { name, exact: true }).last();

test('a cluster is registered, a map pushed to it, a missed push retried and an ACL pulled', async ({
  page,
  web,
  open,
}) => {
  await using site = await bootRemote(
    'zone example.com create primary ns h\nkey dhcp-key generate\nacl guests create 198.51.100.0/24',
  );
  await open('regional');
  await page.getByRole('link', { name: 'Register a cluster' }).click();
  await field(page, 'Name').fill('branch');
  await field(page, 'Address').fill(`127.0.0.1:${site.remotePort}`);
  await field(page, 'Certificate fingerprint').fill(site.fingerprint);
  await field(page, 'Token').fill(site.token);
  await button(page, 'Create').click();
  await button(page, 'Refresh').click();
  await expect(card(page, 'branch')).toContainText('Reachable');
  await inspect(page, 'cluster');

  await web.run('dns-update-map campus create branch branch office dhcp-named-policy=default');
  await open('edit/dns-update-map?name=campus');
  await expect(card(page, 'Map campus')).toContainText('Needs a push');
  await inspect(page, 'map');
  await button(page, 'Push…').click();
  await expect(page.getByRole('dialog')).toContainText(/secret\s+differs/);
  await expect(page.getByRole('dialog')).not.toContainText(SECRET);
  await inspect(page, 'push');
  expect(await site.run('dns get update-acl')).toBeNull();
  await agree(page, 'Push');
  await expect(card(page, 'Map campus')).toContainText('Covers policy default, 1 zone');
  expect(await site.run('dns get update-acl')).toBe('map:campus');

  await site.run('remote-access stop');
  await open('edit/acl?name=servers');
  await button(page, 'Push…').click();
  await button(page.getByRole('dialog'), 'Push').click();
  await agree(page, 'Cancel', 'is remembered');
  await open('regional');
  await expect(card(page, 'branch')).toContainText(/Unreachable[^]*1 push waiting/);
  await page.getByText('objects there').click();
  await expect(rows(page, 'guests')).toContainText('Absent');
  await inspect(page, 'regional');
  await site.run('remote-access start');
  await button(page, 'Retry').click();
  await expect(rows(page, 'servers')).toContainText('Same');

  await button(rows(page, 'guests'), 'Pull…').click();
  await agree(page, 'Pull', '198.51.100.0/24');
  await expect(toast(page, 'Pulled from branch')).toBeVisible();
  expect(await web.run('acl guests get match-list')).toBe('198.51.100.0/24');
});

test('remote access is turned on, and a token is shown once and revoked', async ({ page, web, open }) => {
  await web.run(`remote-access set listen=127.0.0.1 port=${await freePort()}`);
  await open('edit/remote-access');
  await field(page, 'Allow remote access').check();
  await save(page);
  await expect(card(page, 'Certificate')).toContainText((await web.run('remote-access status')).fingerprint);
  await inspect(page, 'remote-access');

  await open('edit/admin?new=true');
  await field(page, 'Name').fill('helpdesk');
  await field(page, 'read-only').check();
  await button(page, 'Create').click();
  await button(page, 'New token').click();
  await field(page, 'Label').fill('<b>front desk</b>');
  await button(page, 'Make').click();
  const token = await page.getByRole('dialog').locator('pre').innerText();
  expect(web.engine.admin.tokens.holderOf(token)).toMatchObject({ admin: 'helpdesk', roles: ['read-only'] });
  await agree(page, 'Close');
  await expect(card(page, 'Tokens')).toContainText('<b>front desk</b>');
  await expect(page.locator('body')).not.toContainText(token);
  await inspect(page, 'admin');
  await button(page, 'Revoke…').click();
  await agree(page, 'Revoke', 'at once');
  await expect(card(page, 'Tokens')).toContainText('None yet');
  expect(web.engine.admin.tokens.holderOf(token)).toBeUndefined();
});

test('a browser signs in over TLS, reads the journal, is held to its role, and is signed out by a revocation', async ({
  page,
}) => {
  await using site = await bootRemote(OFFICE);
  const token = await site.tokenFor('helpdesk', 'read-only');
  await site.as(site.token, 'acl servers set match-list=192.0.2.0/27');
  await site.as(site.token, 'key dhcp-key rotate');
  await page.goto(`https://127.0.0.1:${site.remotePort}/#/journal`);
  await field(page, 'Token').fill('np_wrong');
  await button(page, 'Sign in').click();
  await expect(page.getByText('The token is wrong')).toBeVisible();
  await inspect(page, 'sign-in');
  await field(page, 'Token').fill(token);
  await button(page, 'Sign in').click();

  await expect(rows(page, 'regional (token', 'match-list=192.0.2.0/27 (was 192.0.2.0/28,localhost)')).toBeVisible();
  await expect(page.locator('body')).not.toContainText(SECRET);
  await inspect(page, 'journal');
  await field(page, 'Search the journal').fill('mail');
  await expect(rows(page)).toHaveCount(2);

  await goTo(page, 'Networks', 'DHCP policies');
  await page.getByRole('link', { name: 'default' }).click();
  await expect(field(page, 'Lease time')).toBeDisabled();
  await site.run('admin helpdesk revokeToken all');
  await expect(button(page, 'Sign in')).toBeVisible();
});
