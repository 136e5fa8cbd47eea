import { expect, test } from '@playwright/test';
import { startBind } from '../../support/bind.ts';
import { dhclient } from '../../support/dhcp-clients.ts';
import { lookUp } from '../../support/dig.ts';
import { needsInPlaywright } from '../../support/needs.ts';
import { openSite, REVERSE, ROUTER, SERVER, startKea } from '../../support/setup-lab.ts';
import { rows } from '../support/fixtures.ts';
import {
  applyWithDhcp,
  begin,
  button,
  expectAccessible,
  expectStep,
  field,
  next,
  passes,
  pasted,
  verdicts,
} from './driving.ts';

needsInPlaywright(test, 'chromium', 'netns', 'dhclient', 'dig', 'named', 'kea-dhcp4', 'kea-dhcp-ddns');
test.slow();

test('DHCP here, with the lines pasted into BIND', async ({ page }) => {
  await using site = await openSite();
  const place = { netns: site.router.netns, address: ROUTER, port: 53 };
  await using untouched = await startBind({ ...place, zones: [{ name: 'example.com' }, { name: REVERSE }] });
  await begin(page, site.engine.link, 'DHCP here, DNS elsewhere');
  await field(page, 'Your DNS server').fill(ROUTER);
  await next(page, 'Zones');
  await field(page, 'Domain').fill('example.com');
  await next(page, 'Key', 'Update policy', 'Review');
  await applyWithDhcp(page);
  await expectStep(page, 'Connect');

  await button(page, 'Test the connection').click();
  expect(await verdicts(page, 'Zones')).toEqual(['Failed', 'Failed']);
  await expect(page.getByRole('list', { name: 'Zones' })).toContainText('does not accept the key dhcp-key');
  await expectAccessible(page);

  await untouched.halt();
  const zoneWithLines = async (name: string) => ({ name, extra: await pasted(page, `the zone ${name}`) });
  const zones = [await zoneWithLines('example.com'), await zoneWithLines(REVERSE)];
  await using bind = await startBind({ ...place, zones, extra: await pasted(page, 'In named.conf') });
  await button(page, 'Test the connection').click();
  await expect.poll(() => verdicts(page, 'Zones')).toEqual(passes(2));
  await next(page, 'Test');
  expect(await verdicts(page)).toEqual(passes(7));
  await button(page, 'Finish').click();
  await expect(page.getByRole('heading', { name: 'Devices', exact: true })).toBeVisible();

  await using laptop = dhclient(site.device, { hostName: 'laptop' });
  const lease = await laptop.lease();
  expect(lease.new_domain_name_servers).toBe(ROUTER);
  await expect(rows(page, 'laptop', lease.address)).toBeVisible();
  await expect.poll(() => lookUp(bind, lease.address, 'PTR')).toEqual(['laptop.example.com.']);
  expect(await lookUp(bind, 'laptop.example.com')).toEqual([lease.address]);
});

test('DNS here, with the lines pasted into Kea', async ({ page }) => {
  await using site = await openSite();
  await begin(page, site.engine.link, 'DNS here, DHCP elsewhere');
  await next(page, 'Zones');
  await field(page, 'Forward other names to').fill('');
  await next(page, 'Key', 'ACL', 'Update policy', 'Scavenging', 'Review');
  await button(page, 'Apply').click();
  await expectStep(page, 'Connect');
  await using _kea = await startKea(site.router, {
    ddns: await pasted(page, 'kea-dhcp-ddns.conf'),
    dhcp4: await pasted(page, 'at the start of "Dhcp4"'),
    options: await pasted(page, '"option-data"'),
  });

  await using laptop = dhclient(site.device, { hostName: 'laptop' });
  const lease = await laptop.lease();
  expect(lease).toMatchObject({ new_domain_name_servers: SERVER, new_domain_name: 'office.internal' });
  await expect(page.getByRole('list', { name: 'Devices' })).toContainText('laptop.office.internal');
  const dns = site.dnsFrom(site.router);
  await expect.poll(() => lookUp(dns, lease.address, 'PTR')).toEqual(['laptop.office.internal.']);
  await next(page, 'Test');
  expect(await verdicts(page)).toEqual([...passes(5), 'Skipped']);

  await laptop.release();
  await expect(page.getByRole('list', { name: 'Devices' })).toBeHidden();
  await expect.poll(() => lookUp(dns, lease.address, 'PTR')).toEqual([]);
});
