import { needsInPlaywright } from '../support/needs.ts';
import { agree, button, expect, field, rows, save, test, toast } from './support/fixtures.ts';
import { leaseOf, macOf } from './support/office.ts';

needsInPlaywright(test, 'chromium');

test('every class has a form, with a field for each attribute', async ({ page, web, open }) => {
  await open();
  for (const objectClass of web.engine.config.classes) {
    const [object] = web.engine.config.all(objectClass);
    await open(`edit/${objectClass.name}?${new URLSearchParams(object ? { name: object.name } : { new: 'true' })}`);
    const form = page.locator('form').filter({ hasText: objectClass.help });
    await expect(form).toBeVisible();
    for (const advanced of await form.locator('summary').all()) await advanced.click();
    for (const name of Object.keys(objectClass.attributes))
      await expect(form.locator('label + code').getByText(name, { exact: true })).toBeVisible();
    await expect(button(page, 'Save')).toHaveCount(0);
  }
});

test('objects are created, deleted and put back', async ({ page, web, open }) => {
  const objects = [
    ['zone-template', 'branch', 'Default TTL', '10m', 'defttl'],
    ['dhcp-dns-update', 'branch', 'Forward zone', 'example.net.', 'forward-zone-name'],
    ['prefix', 'branch', 'Prefix', '2001:db8:1::/64', 'address'],
    ['policy', 'branch', 'Lease time', '2h', 'lease-time'],
    ['client-class', 'booting', 'Vendor class starts with', 'PXEClient', 'match-vendor-class'],
    ['client', macOf(9), 'Host name', 'till', 'host-name'],
    ['reservation', '192.0.2.9', 'MAC addresses', macOf(9), 'mac'],
  ];
  for (const [className, name, label, value, attribute] of objects) {
    await open(`edit/${className}?new=true`);
    await field(page, 'Name').fill(name);
    if (className === 'zone-template') await page.getByText('Advanced').click();
    await field(page, label).fill(value);
    await button(page, 'Create').click();
    await button(page, 'Delete…').click();
    await agree(page, 'Delete', name);
    await expect(page).toHaveURL(new RegExp(`edit/${className}$`));
    expect((await web.answer([className, name, 'show'])).ok).toBe(false);
    await button(toast(page, 'Deleted'), 'Undo').click();
    await expect(rows(page, name)).toBeVisible();
    expect(await web.run([className, name, 'get', attribute])).toBe(value);
  }
});

test('values show where they come from, and errors stand beside their field', async ({ page, web, open }) => {
  await web.run('dns set defttl=2h');
  await open('edit/zone?name=example.com.');
  await expect(field(page, 'Remove stale records')).toBeChecked();
  await expect(field(page, 'Remove stale records')).toHaveAccessibleDescription(/From the zone template office/);
  await page.getByText('Advanced').click();
  await expect(field(page, 'Refresh interval')).toHaveAccessibleDescription(/^Default/);
  const ttl = field(page, 'Default TTL');
  await expect(ttl).toHaveAttribute('placeholder', '2h');
  await expect(ttl).toHaveAccessibleDescription(/From the DNS server/);

  await ttl.fill('soon');
  await expect(ttl).toHaveAccessibleDescription(/"soon" is not a length of time/);
  await ttl.fill('5m');
  // Neither leaving the form nor a change made elsewhere loses an edit.
  await page.locator('header').getByRole('link', { name: 'Zones' }).click();
  await expect(rows(page, 'example.com')).toContainText('Unsaved');
  await web.run('zone example.com set scvg-interval=1d');
  await page.goBack();
  await expect(ttl).toHaveValue('5m');
  await save(page);
  expect(await web.run('zone example.com show')).toMatchObject({ defttl: '5m', 'scvg-interval': '1d' });

  await button(page, 'Reset defttl to 2h').click();
  await save(page);
  expect(await web.run('zone example.com get defttl')).toBe('2h');
  await button(toast(page, 'Saved'), 'Undo').click();
  await expect(ttl).toHaveValue('5m');
});

test('a scope’s ranges and reservations are edited, and losses are counted first', async ({ page, web, open }) => {
  await web.run(leaseOf(150, 'laptop'));
  await open('edit/scope?name=lan');
  await button(page, 'Add range').click();
  await field(page, 'First address of range 2').fill('192.0.2.190');
  await field(page, 'Last address of range 2').fill('192.0.2.210');
  await expect(page.getByRole('alert')).toContainText('overlap');
  await field(page, 'Last address of range 1').fill('192.0.2.120');
  await button(page, 'Save').click();
  await agree(page, 'Save and end them', 'This ends 1 lease');
  await expect(toast(page, 'Saved')).toBeVisible();
  expect(await web.run('scope lan get ranges')).toBe('192.0.2.100-192.0.2.120,192.0.2.190-192.0.2.210');

  await button(page, 'Reserve…').click();
  await field(page, 'Address').fill('192.0.2.30');
  await field(page, 'MAC address').fill(macOf(30));
  await agree(page, 'Reserve');
  await expect(rows(page, '192.0.2.30')).toContainText(macOf(30));

  const reservations = await web.run('scope lan listReservations');
  await button(page, 'Delete…').click();
  await agree(page, 'Delete', 'its 2 reservations');
  await button(toast(page, 'Deleted'), 'Undo').click();
  await expect(rows(page, 'lan')).toBeVisible();
  expect(await web.run('scope lan listReservations')).toEqual(reservations);
});

test('a range object is made, shown with its scope, and deleted under a lease', async ({ page, web, open }) => {
  await open('edit/scope?name=lan');
  await page.getByRole('link', { name: 'New range' }).click();
  await field(page, 'Name').fill('192.0.2.60-192.0.2.69');
  await expect(field(page, 'Scope')).toHaveCount(0);
  await field(page, 'Serves').selectOption('unknown');
  await button(page, 'Create').click();
  await expect(field(page, 'Scope')).toHaveValue('lan');
  await web.run(leaseOf(60, 'guest'));
  await open('edit/scope?name=lan');
  await expect(rows(page, '192.0.2.60-192.0.2.69')).toContainText('serves=unknown');

  await page.getByRole('link', { name: '192.0.2.60-192.0.2.69' }).click();
  await button(page, 'Delete…').click();
  await agree(page, 'Delete', 'no other client gets those addresses, and the leases go on');
  await open('leases?state=unavailable');
  await expect(rows(page, '192.0.2.60')).toContainText('Held');
  await button(toast(page, 'Deleted'), 'Undo').click();
  await expect.poll(() => web.run('lease 192.0.2.60 show')).toMatchObject({ state: 'leased' });
});

test('a deleted prefix comes back with its ranges and reservations as they were', async ({ page, web, open }) => {
  await web.run('prefix branch create 2001:db8:b::/64');
  await web.run('prefix branch addRange 256 511 serves=known lease-time=5m');
  await web.run('reservation 2001:db8:b::5 create duid=00:03:00:01:02:00:00:00:00:05');
  await web.run('reservation 2001:db8:b::6 create circuit-id=port6 remote-id=switch1');
  await open('edit/reservation?new=true');
  await field(page, 'Name').fill('2001:db8:b::7');
  await field(page, 'MAC addresses').fill(`${macOf(7)}, ${macOf(8)}`);
  await button(page, 'Create').click();
  await expect(button(page, 'Delete…')).toBeVisible();

  await open('edit/prefix?name=branch');
  await expect(rows(page, '2001:db8:b::5')).toContainText('DUID 00:03:00:01');
  await expect(rows(page, '2001:db8:b::6', 'Circuit port6', 'Remote switch1')).toBeVisible();
  await expect(rows(page, '2001:db8:b::7', macOf(7), macOf(8))).toBeVisible();
  const { config } = web.engine;
  const stored = () =>
    config.classes.map((each) => Object.fromEntries(config.all(each).map(({ name, given }) => [name, given])));
  const before = stored();
  await button(page, 'Delete…').click();
  await agree(page, 'Delete', 'its 1 range, and its 3 reservations');
  await button(toast(page, 'Deleted'), 'Undo').click();
  await expect(rows(page, 'branch')).toBeVisible();
  expect(stored()).toEqual(before);
});

test('a policy’s options keep their text', async ({ page, web, open }) => {
  await open('edit/policy?name=default');
  await button(page, 'Remove option 1').click();
  await button(page, 'Add option').click();
  await field(page, 'Name of option 2').fill('root-path');
  await field(page, 'Value of option 2').fill('a;b=c d');
  await save(page);
  await expect(field(page, 'Value of option 2')).toHaveValue('a;b=c d');
  expect(await web.run('policy default listOptions')).toMatchObject([{ code: 6 }, { code: 17, value: 'a;b=c d' }]);
});

test('an option is defined, suggested and set, and a doubtful value draws a warning', async ({ page, web, open }) => {
  await open('edit/option-definition?new=true');
  await field(page, 'Name').fill('controller');
  await field(page, 'Code').fill('1');
  await field(page, 'Type').fill('ipv4-address');
  await field(page, 'Option space').selectOption('vendor-43');
  await button(page, 'Create').click();
  await expect(button(page, 'Delete…')).toBeVisible();

  await open('edit/policy?name=default');
  await expect(page.locator('datalist option[value=controller]')).toHaveText('option 43.1, ipv4-address');
  await button(page, 'Add option').click();
  await field(page, 'Name of option 3').fill('controller');
  await field(page, 'Value of option 3').fill('nowhere');
  await button(page, 'Save').click();
  await expect(page.getByText(/Option controller: .*nowhere/)).toBeVisible();
  await field(page, 'Value of option 3').fill('192.0.2.9');
  await button(page, 'Add option').click();
  await field(page, 'Name of option 4').fill('224');
  await field(page, 'Value of option 4').fill('192.0.2.9');
  await save(page);
  await expect(page.getByText(/224:ipv4-address/).first()).toBeVisible();
  expect(await web.run('policy default getOption controller')).toBe('192.0.2.9');
});

test('server settings: a list can be emptied, and DHCP starts only after a question', async ({ page, web, open }) => {
  await open('edit/dns');
  await page.getByText('Advanced').click();
  await field(page, 'ddns').uncheck();
  await field(page, 'scavenge').uncheck();
  await save(page);
  expect(await web.run('dns get log-settings')).toBe('');
  await expect(field(page, 'ddns')).not.toBeChecked();

  await open('edit/dhcp');
  await button(page, 'Add interface').click();
  await field(page, 'Name of interface 1').fill('absent0');
  await button(page, 'Save').click();
  await agree(page, 'Cancel', 'Start DHCP on absent0?');
  expect(await web.run('dhcp get interfaces')).toBeNull();
  await button(page, 'Discard').click();
  await expect(field(page, 'Name of interface 1')).toHaveCount(0);
});

test('an update configuration is tested, and cannot be deleted while in use', async ({ page, open }) => {
  await open('edit/dhcp-dns-update?name=office');
  await button(page, 'Test').click();
  const report = page.getByRole('region', { name: 'Connection' });
  await expect(report).toContainText('It allows the updates');
  await expect(report).toContainText('has no reverse zone');
  await button(page, 'Delete…').click();
  await expect(toast(page, 'still in use by policy default')).toBeVisible();
});
