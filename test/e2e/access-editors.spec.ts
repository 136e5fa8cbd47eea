import { needsInPlaywright } from '../support/needs.ts';
import { nsupdate } from '../support/nsupdate.ts';
import { agree, button, expect, field, rows, save, test, toast, upload } from './support/fixtures.ts';
import { KEY, SECRET } from './support/office.ts';

needsInPlaywright(test, 'chromium', 'nsupdate');

const ADD_WPAD = ['update add wpad.example.com 60 A 192.0.2.9'];

test('the tester answers for reordered rules before they are saved, as the server does after', async ({
  page,
  web,
  open,
}) => {
  await open('edit/update-policy?name=devices');
  const verdict = page.getByRole('region', { name: 'Would this update be allowed?' }).getByRole('status');
  await field(page, 'Name to update').fill('wpad.example.com');
  await expect(verdict).toContainText(/Refused.*deny any name wpad/);

  await button(page, 'Move rule 2 up').click();
  await expect(button(page, 'Move rule 1 up')).toBeFocused();
  await expect(verdict).toContainText('Allowed, once your changes are saved');
  expect((await nsupdate(web, 'example.com', ADD_WPAD, { key: KEY })).status).toBe('REFUSED');

  await button(page, 'Add rule').click();
  await field(page, 'Who rule 3 is for').fill('servers');
  await field(page, 'Types of rule 3').fill('BOGUS');
  await expect(page.getByRole('alert')).toContainText('BOGUS');
  await field(page, 'Types of rule 3').fill('SRV');
  await save(page);
  expect((await nsupdate(web, 'example.com', ADD_WPAD, { key: KEY })).status).toBe('NOERROR');
  expect((await web.run('update-policy devices rules list'))[2]).toBe('grant servers wildcard * SRV');
});

test('the tester and the activity give the command that lets a refused update through', async ({ page, web, open }) => {
  const add = async () =>
    (await nsupdate(web, 'example.com', ['update add example.com 60 A 192.0.2.9'], { key: KEY })).status;
  await open('edit/update-policy?name=devices');
  await field(page, 'Name to update').fill('example.com');
  const verdict = page.getByRole('region', { name: 'Would this update be allowed?' }).getByRole('status');
  await expect(verdict).toContainText('zone example.com. unprotect-name @');

  expect(await add()).toBe('REFUSED');
  await open('activity');
  await page.getByText('REFUSED').click();
  const commands = page.locator('pre');
  for (const line of (await commands.innerText()).split('\n')) await web.run(line);
  expect(await add()).toBe('NOERROR');
});

test('a new ACL can be tried before any zone uses it', async ({ page, web, open }) => {
  await open('edit/acl?new=true');
  const verdict = page.getByRole('region', { name: 'Would this update be allowed?' }).getByRole('status');
  await field(page, 'Name').fill('lab');
  await field(page, 'From address').fill('192.0.2.66');
  await button(page, 'Add element').click();
  await field(page, 'Who element 1 matches').fill('192.0.2.0/24');
  await button(page, 'Add element').click();
  await field(page, 'Effect of element 2').selectOption('Deny');
  await field(page, 'Who element 2 matches').fill('192.0.2.66');
  await expect(verdict).toContainText('Allowed');
  await button(page, 'Move element 1 down').click();
  await expect(verdict).toContainText('Refused');

  await button(page, 'Create').click();
  await expect(page.getByRole('heading', { name: 'lab' })).toBeVisible();
  expect(await web.run('acl lab get match-list')).toBe('!192.0.2.66,192.0.2.0/24');
  expect(await web.run('zone example.com get update-acl')).toBeNull();
});

test('a key is generated, exported, rotated, deleted and put back', async ({ page, web, open }) => {
  await open('edit/key');
  const dialog = page.getByRole('dialog');
  await button(page, 'New key').click();
  await field(dialog, 'Name').fill('dhcp-key');
  await button(dialog, 'Generate').click();
  await expect(field(dialog, 'Name')).toHaveAccessibleDescription(/already exists/);
  await field(dialog, 'Name').fill('kea');
  await agree(page, 'Generate');

  await button(page, 'Export…').click();
  await dialog.getByRole('tab', { name: 'Knot' }).click();
  const first = await web.run('key kea export knot');
  await expect(dialog.locator('pre')).toHaveText(first);
  await page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
  await button(dialog, 'Copy the key').click();
  await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toBe(first);
  await agree(page, 'Close');

  await button(page, 'Rotate…').click();
  await agree(page, 'Rotate');
  await expect(page.getByText('Old one works until')).toBeVisible();
  const second = await web.run('key kea export knot');
  expect(second).not.toBe(first);

  await button(page, 'Delete…').click();
  await agree(page, 'Delete', 'will be refused');
  await button(toast(page, 'Deleted'), 'Undo').click();
  await expect(rows(page, 'kea')).toBeVisible();
  expect(await web.run('key kea export knot')).toBe(second);
});

test('keys are imported from a file, and no secret reaches the page unasked', async ({ page, web, open }) => {
  const bodies: Promise<string>[] = [];
  page.on('requestfinished', (request) => bodies.push(request.response().then((response) => response!.text())));
  await open('edit/key');
  await button(page, 'Import…').click();
  await upload(page, 'Open a file…', { 'bind.key': `key "bind" { algorithm hmac-sha256; secret "${SECRET}"; };` });
  await expect(field(page, 'Key blocks')).toHaveValue(/bind/);
  await agree(page, 'Import');
  await page.getByRole('link', { name: 'bind' }).click();
  await expect(field(page, 'Secret')).toHaveAttribute('placeholder', /^Hidden/);
  expect(await web.run('key bind export')).toContain(SECRET);
  const received = (await Promise.all(bodies)).join();
  expect(received).toContain('"secret":"(hidden)"');
  expect(received).not.toContain(SECRET);
});
