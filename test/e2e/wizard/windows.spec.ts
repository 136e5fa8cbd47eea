import { type Page, expect, test } from '@playwright/test';
import { dhclient } from '../../support/dhcp-clients.ts';
import { lookUp } from '../../support/dig.ts';
import { needsInPlaywright } from '../../support/needs.ts';
import { nsupdate } from '../../support/nsupdate.ts';
import { type Site, openSite } from '../../support/setup-lab.ts';
import { applyWithDhcp, begin, button, field, next, passes, verdicts } from './driving.ts';

needsInPlaywright(test, 'chromium', 'netns', 'dhclient', 'dig', 'nsupdate');
test.slow();

const CONTROLLER = '198.51.100.5';

/** From the Network step on, as far as a client that, like Windows, asks to register its own address. */
async function finishAndJoin(page: Page, site: Site) {
  await site.router.ip('address', 'add', `${CONTROLLER}/24`, 'dev', 'eth0');
  await next(page, 'Zones');
  await field(page, 'Domain').fill('example.com');
  await field(page, 'Forward other names to').fill('');
  await next(page, 'Key', 'ACL', 'Update policy', 'Scavenging');
  await expect(page.getByRole('radio', { name: 'Yes' })).toBeChecked();
  await next(page, 'Review');
  await applyWithDhcp(page);
  expect(await verdicts(page)).toEqual([...passes(8), 'Skipped']);

  const config = 'send fqdn.fqdn "DESK-7.example.com."; send fqdn.encoded off; send fqdn.server-update off;';
  const desk = dhclient(site.device, { config });
  await expect(page.getByRole('list', { name: 'Devices' })).toContainText('desk-7.example.com');
  expect(await lookUp(site.dnsFrom(site.router), 'desk-7.example.com')).toEqual([await desk.bound()]);
  return desk;
}

function updating(site: Site) {
  return async (zone: string, record: string, from?: string) =>
    (await nsupdate(site.dnsFrom(site.router), zone, [`update add ${record}`], { from })).status;
}

test('a Windows domain below the DNS domain', async ({ page }) => {
  await using site = await openSite();
  await begin(page, site.engine.link, 'A Windows domain below');
  await button(page, 'Next').click();
  await expect(page.getByRole('alert')).toHaveText('Give the address of each domain controller.');
  await field(page, 'Domain controllers').fill(CONTROLLER);
  await using _desk = await finishAndJoin(page, site);

  const add = updating(site);
  const service = '_ldap._tcp.dc._msdcs.ad.example.com 600 SRV 0 100 389 dc1.ad.example.com.';
  expect(await add('example.com', service)).toBe('REFUSED');
  expect(await add('example.com', service, CONTROLLER)).toBe('NOERROR');
  expect(await add('example.com', `ad.example.com 600 A ${CONTROLLER}`, CONTROLLER)).toBe('NOERROR');
  expect(await add('example.com', `www.example.com 600 A ${CONTROLLER}`, CONTROLLER)).toBe('REFUSED');
  expect(await lookUp(site.dnsFrom(site.device), 'ad.example.com')).toEqual([CONTROLLER]);
});

test('a Windows domain that shares the DNS domain’s name', async ({ page }) => {
  await using site = await openSite();
  await begin(page, site.engine.link, 'A Windows domain that shares');
  await field(page, 'Domain controllers').fill(CONTROLLER);
  await field(page, 'Their host names').fill('dc1');
  await using _desk = await finishAndJoin(page, site);

  const add = updating(site);
  const dns = site.dnsFrom(site.device);
  for (const zone of ['_msdcs', '_sites', '_tcp', '_udp'].map((label) => `${label}.example.com`)) {
    const service = `_kerberos.${zone} 600 SRV 0 100 88 dc1.example.com.`;
    expect([await add(zone, service), await add(zone, service, CONTROLLER)]).toEqual(['REFUSED', 'NOERROR']);
  }
  expect(await lookUp(dns, '_kerberos._tcp.example.com', 'SRV')).toEqual(['0 100 88 dc1.example.com.']);
  expect(await lookUp(dns, 'dc1.example.com')).toEqual([CONTROLLER]);
  expect(await add('example.com', `example.com 600 A ${CONTROLLER}`, CONTROLLER)).toBe('NOERROR');
  expect(await lookUp(dns, 'example.com')).toEqual([]);
  expect(await add('example.com', `www.example.com 600 A ${CONTROLLER}`, CONTROLLER)).toBe('REFUSED');
});
