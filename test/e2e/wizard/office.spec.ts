import { expect, test } from '@playwright/test';
import { dhclient, dhcrelay } from '../../support/dhcp-clients.ts';
import { lookUp } from '../../support/dig.ts';
import { needsInPlaywright } from '../../support/needs.ts';
import { nsupdate } from '../../support/nsupdate.ts';
import { openSite, ROUTER, SERVER, startKea } from '../../support/setup-lab.ts';
import { agree, rows, tabTo } from '../support/fixtures.ts';
import { begin, button, expectAccessible, expectStep, field, next, passes, verdicts } from './driving.ts';

needsInPlaywright(test, 'chromium', 'netns', 'dhclient', 'named', 'dig', 'nsupdate', 'kea-dhcp4');
test.slow();

const TO_REVIEW = ['Zones', 'Key', 'ACL', 'Update policy', 'Scavenging', 'Review'];

test('an office is set up by keyboard with no typing, and a second run keeps what is there', async ({ page }) => {
  await using site = await openSite();
  await using _upstream = await site.startUpstream();
  const press = async (name: string) => {
    await tabTo(page, button(page, name));
    await page.keyboard.press('Enter');
  };
  await page.goto(site.engine.link);
  for (const step of ['Network', ...TO_REVIEW]) {
    await press('Next');
    await expectStep(page, step);
    await expect(page.getByRole('heading', { level: 2 }).first()).toBeFocused();
  }
  await expect(page.locator('pre')).toContainText(`dns set forwarders=${ROUTER}\n`);
  await expect(page.locator('pre')).toContainText('dhcp set interfaces=eth0');
  await press('Apply and start DHCP');
  await expect(page.getByRole('dialog')).toContainText('Start DHCP on eth0?');
  expect(await site.engine.run('dhcp', 'get', 'interfaces')).toBeNull();
  await press('Start DHCP');
  expect(await verdicts(page)).toEqual(passes(9));
  await press('Finish');
  await expect(page.getByText('No devices yet')).toBeVisible();

  await using laptop = dhclient(site.device, { hostName: 'laptop' });
  const lease = await laptop.lease();
  expect(lease).toMatchObject({
    new_routers: ROUTER,
    new_domain_name_servers: SERVER,
    new_domain_name: 'office.internal',
  });
  await expect(rows(page, 'laptop', lease.address)).toBeVisible();
  const dns = site.dnsFrom(site.device);
  expect(await lookUp(dns, lease.address, 'PTR')).toEqual(['laptop.office.internal.']);
  expect(await lookUp(dns, 'www.example.org', 'A', { args: ['+recurse'] })).toEqual(['192.0.2.80']);
  expect((await nsupdate(dns, 'office.internal', ['update add rogue.office.internal 60 A 192.0.2.9'])).status).toBe(
    'REFUSED',
  );

  const key = await site.engine.run('key', 'dhcp-key', 'export');
  await page.getByRole('link', { name: 'Set-up' }).click();
  await next(page, 'Network');
  await field(page, 'Lease time').fill('8h');
  await next(page, ...TO_REVIEW);
  await expect(page.locator('pre')).toHaveText('scope-policy lan set lease-time=8h');
  await button(page, 'Apply').click();
  expect(await verdicts(page)).toEqual(passes(9));
  await expect(page.getByRole('list', { name: 'Devices' })).toContainText('laptop.office.internal');
  expect(await site.engine.run('key', 'dhcp-key', 'export')).toBe(key);
  expect(await site.engine.run('check')).toEqual([]);
});

test('fields are checked as they are typed, Back keeps them, and each step is accessible', async ({ page }) => {
  await using site = await openSite();
  await page.emulateMedia({ colorScheme: 'dark' });
  await begin(page, site.engine.link, 'An office or lab');
  await expect(field(page, 'Router')).toHaveValue(ROUTER);
  await field(page, 'First address to hand out').fill(SERVER);
  await expect(page.getByRole('alert')).toContainText(`${SERVER}, which is this computer`);
  await button(page, 'Next').click();
  await expect(field(page, 'First address to hand out')).toBeFocused();
  await expectAccessible(page);
  await field(page, 'First address to hand out').fill('198.51.100.20');
  await page.keyboard.press('Enter');
  await expectStep(page, 'Zones');

  await field(page, 'Domain').fill('<img src=x>');
  await expect(page.getByRole('alert')).toContainText('"<img src=x>" is not a usable name');
  await field(page, 'Domain').fill('lab.example');
  await field(page, 'Forward other names to').fill('');
  await expect(page.getByText('With no forwarder')).toBeVisible();
  for (const step of TO_REVIEW.slice(1, -1)) {
    await expectAccessible(page);
    await next(page, step);
  }
  await page.getByRole('radio', { name: 'Yes' }).check();
  await expectAccessible(page);

  await button(page, 'Back').click();
  await button(page, 'Zones').click();
  await expect(field(page, 'Domain')).toHaveValue('lab.example');
  await button(page, 'Back').click();
  await page.getByRole('link', { name: 'Names' }).click();
  await page.getByRole('link', { name: 'Set-up' }).click();
  await expect(field(page, 'First address to hand out')).toHaveValue('198.51.100.20');
  await next(page, ...TO_REVIEW);
  await expect(page.locator('pre')).toContainText('addRange 198.51.100.20 198.51.100.249');
  await expect(page.locator('pre')).toContainText(/zone lab.example create .* scvg-enabled=true/);
  expect(await site.engine.run('zone', 'list')).toEqual([]);
});

test('another DHCP server is found, and DHCP stays off unless confirmed', async ({ page }) => {
  await using site = await openSite();
  await using _kea = await startKea(site.router);
  await begin(page, site.engine.link, 'An office or lab');
  await next(page, ...TO_REVIEW);
  await expect(page.getByText(`Another DHCP server answers at ${ROUTER}.`)).toBeVisible();
  await button(page, 'Apply and start DHCP').click();
  await expect(button(page, 'Start DHCP anyway')).toBeVisible();
  await agree(page, 'Cancel', `Another DHCP server answers at ${ROUTER}`);
  await expectAccessible(page);
  await expect(site.engine.run('setup', 'apply', 'start-dhcp=true')).rejects.toThrow(`Another DHCP server, ${ROUTER}`);

  await button(page, 'Apply without DHCP').click();
  // The router runs no resolver here, so forwarding fails too.
  expect(await verdicts(page)).toEqual(['Passed', 'Skipped', ...passes(6), 'Failed']);
  await expect(page.getByRole('alert')).toContainText(`No answer came from ${ROUTER}`);
  await expectAccessible(page);
  expect(await site.engine.run('dhcp', 'get', 'interfaces')).toBeNull();
});

test('a taken port is explained, and nothing is applied until it is free', async ({ page }) => {
  await using site = await openSite();
  const squat = `require('dgram').createSocket('udp4').bind(53, '${SERVER}', () => console.log('bound'))`;
  const squatter = site.server.start(process.execPath, ['-e', squat]);
  await squatter.waitForOutput(/bound/);
  await begin(page, site.engine.link, 'An office or lab');
  await expect(page.getByRole('alert')).toContainText(
    `DNS needs port 53 on ${SERVER}, and another program is using it.`,
  );
  await expect(page.getByRole('alert')).toContainText('DNSStubListener=no');
  await expectAccessible(page);
  await next(page, ...TO_REVIEW);
  await button(page, 'Apply without DHCP').click();
  await expect(page.getByText('Nothing was changed.')).toBeVisible();
  expect([await site.engine.run('zone', 'list'), await site.engine.run('key', 'list')]).toEqual([[], []]);

  await squatter.stop();
  await button(page, 'Check again').click();
  await expect(page.getByText('another program is using it')).toBeHidden();
  await button(page, 'Apply without DHCP').click();
  await expectStep(page, 'Test');
  expect(await lookUp(site.dnsFrom(site.router), 'ns1.office.internal')).toEqual([SERVER]);
});

test('one step accepts the proposals, for a local, a relayed and an IPv6 subnet, and the last waits for a device', async ({
  page,
}) => {
  await using site = await openSite();
  const { server, router, lab } = site;
  const distant = await lab.host('distant');
  await lab.link({ host: router, addresses: ['203.0.113.1/24'] }, { host: distant });
  await router.sysctl({ 'ipv4/ip_forward': 1 });
  await dhcrelay(router, { downstream: 'eth1', upstream: 'eth0', server: SERVER });
  await server.ip('address', 'add', '2001:db8:5::2/64', 'dev', 'eth0');
  // A lifetime is how a DHCP client leaves its mark on an address.
  await server.ip('address', 'change', `${SERVER}/24`, 'dev', 'eth0', 'valid_lft', '3600', 'preferred_lft', '3600');

  await begin(page, site.engine.link, 'An office or lab');
  await expect(page.getByText(`This computer got ${SERVER} from a DHCP server`)).toBeVisible();
  await button(page, 'Add 2001:db8:5::/64').click();
  await button(page, 'Add subnet').click();
  await field(page, 'Network of subnet 2').fill('203.0.113.0/24');
  await expect(page.getByText('203.0.113.100 to 203.0.113.249, router 203.0.113.1, through a relay')).toBeVisible();
  await expectAccessible(page);
  await button(page, 'Accept the proposals').click();
  await expectStep(page, 'Review');
  // It does not wait for the look to end, as somebody in a hurry would not.
  await button(page, 'Apply and start DHCP').click();
  await agree(page, 'Start DHCP', 'No other DHCP server answered.');
  await expect(page.getByText('Waiting for the first device')).toBeVisible();

  await using far = dhclient(distant, { hostName: 'far' });
  await using six = dhclient(site.device, { hostName: 'six', family: 6 });
  expect(await far.lease()).toMatchObject({ new_routers: '203.0.113.1', new_domain_name_servers: SERVER });
  expect(await six.lease()).toMatchObject({ new_dhcp6_name_servers: '2001:db8:5::2' });
  for (const [name, client] of Object.entries({ far, six })) {
    await expect(page.getByRole('list', { name: 'Devices' })).toContainText(`${name}.office.internal`);
    const address = await client.bound();
    await expect.poll(() => lookUp(site.dnsFrom(distant), address, 'PTR')).toEqual([`${name}.office.internal.`]);
  }
  await expectAccessible(page);
});

test('accepting the proposals stops at a question that has none', async ({ page }) => {
  await using site = await openSite();
  await page.goto(site.engine.link);
  await page.getByRole('radio', { name: 'DHCP here, DNS elsewhere' }).check();
  await button(page, 'Accept the proposals').click();
  await expect(field(page, 'Your DNS server')).toBeFocused();
});
