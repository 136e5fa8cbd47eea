import type { Locator, Page } from '@playwright/test';
import { needsInPlaywright } from '../support/needs.ts';
import { button, expect, field, rows, tabTo, test } from './support/fixtures.ts';
import { faultsOfScreen } from './support/layout.ts';
import { ARRIVALS, leaseOf, REMARKS } from './support/office.ts';
import type { WebEngine } from './support/web-engine.ts';

needsInPlaywright(test, 'chromium');

/** A path, a text that shows the screen to be whole, and what to do first. */
type Screen = [string, string, ((page: Page) => Promise<void>)?];

const LAPTOP = '00:03:93:5e:53:64';

const DEVICES: Screen[] = [
  ['overview', 'No reverse zone covers'],
  ['devices', '1 selected', (page) => page.getByRole('checkbox', { name: 'Select lab-laptop' }).check()],
  [`devices?device=${LAPTOP}`, 'Got the address'],
  [`devices?id=${LAPTOP}`, 'DNS changes at once', (page) => button(page, 'Rename…').click()],
  ['devices?id=00:1b:21:5e:53:67', 'Got the name'],
  ['leases', 'lab-laptop'],
  ['leases?lease=192.0.2.100', 'What happened'],
  ['history?what=192.0.2.100', LAPTOP],
  ['why?text=lab-laptop', 'Nothing is broken'],
  ['why?text=refused', 'What did DNS say?'],
  ['activity', 'Decided by', (page) => page.getByText('refused joined').click()],
  ['journal', 'Rack 2'],
  ['overview?search', 'Who had lab', (page) => page.keyboard.press('Control+k').then(() => page.keyboard.type('lab'))],
];
const TOOLS: Screen[] = [
  ['records', 'lab-desktop'],
  ['records?search=laptop', 'Added by the lease', (page) => rows(page, '192.0.2.100').click()],
  ['records?type=A', 'These records as CSV', (page) => button(page, 'Export').click()],
  ['pending', 'Lease'],
  ['lookup', 'Allowed'],
  ['audit', 'Repairable', (page) => button(page, 'Run audit').click()],
  ['scavenging', 'due for a refresh'],
  ['console', 'Shows who changed a name', (page) => field(page, 'Command').fill('zone x hist')],
  ['backup', 'Back up now'],
  ['group', 'Start a group'],
  ['regional', 'works alone'],
  ['move-in', 'dnsmasq.conf'],
];
const EDITORS: Screen[] = [
  ['edit/zone', 'Name server', (page) => button(page, 'New zone').click()],
  ['edit/zone?name=example.com.', 'Default TTL', (page) => page.getByText('Advanced').click()],
  ['edit/key?name=dhcp-key.', 'algorithm hmac', (page) => button(page, 'Export…').click()],
  ['edit/acl?name=servers', 'needs fixing', (page) => field(page, 'Who element 1 matches').fill('1.2')],
  ['edit/update-policy?name=devices', 'Allowed'],
  ['edit/scope?name=lan', 'printer'],
  ['edit/prefix?name=lan6', 'What clients get'],
  ['edit/policy?name=default', 'Add option'],
  ['edit/scope', '192.0.2.0/24'],
  ['edit/webhook?name=chat', 'Last delivered'],
  ['edit/notifications', 'Latest notifications'],
  ['edit/dhcp-dns-update?name=office', 'Tries each server'],
];

async function faultsOf(
  screens: Screen[],
  { page, web, open }: { page: Page; web: WebEngine; open(path: string): Promise<void> },
) {
  test.slow();
  await web.batch([...ARRIVALS, 'webhook chat create http://127.0.0.1:1/hook'].join('\n'));
  await web.engine.publisher.idle();
  await web.batch(`${REMARKS}\nupdate-policy devices rules add "deny any name refused *" 0`);
  await web.run(leaseOf(190, 'refused'));
  const faults = [];
  for (const [path, text, prepare] of screens) {
    await open(path);
    await expect(page.getByRole('heading', { level: 1 })).toBeVisible();
    await prepare?.(page);
    await expect(page.locator('main, dialog').getByText(text).first()).toBeVisible();
    faults.push(...(await faultsOfScreen(page, path)));
    await page.keyboard.press('Escape');
  }
  return faults;
}

for (const [group, screens] of Object.entries({ 'screens of devices': DEVICES, tools: TOOLS, editors: EDITORS })) {
  test(`the ${group} fit 390 pixels, and axe finds nothing in them, light or dark`, async ({ page, web, open }) => {
    expect(await faultsOf(screens, { page, web, open })).toEqual([]);
  });
}

test('so does the first screen of every other class', async ({ page, web, open }) => {
  const others = web.engine.config.classes.filter(({ name }) => !EDITORS.some(([path]) => path === `edit/${name}`));
  expect(
    await faultsOf(
      others.map(({ name }) => [`edit/${name}`, ' ']),
      { page, web, open },
    ),
  ).toEqual([]);
});

test('the keyboard alone adds, finds and deletes a record, and changes a setting', async ({ page, web, open }) => {
  const { keyboard } = page;
  const activate = async (target: Locator, key?: string) => {
    await tabTo(page, target, key);
    await keyboard.press('Enter');
  };
  await open();
  await activate(button(page, 'Skip to the content'));
  await activate(button(page, 'Add record'));
  const dialog = page.getByRole('dialog');
  await tabTo(page, field(dialog, 'Name'));
  await keyboard.type('nas');
  await tabTo(page, field(dialog, 'Data'));
  await keyboard.type('192.0.2.30\n');
  await expect(button(page, 'Add record')).toBeFocused();

  await keyboard.type('/nas');
  await expect(rows(page)).toHaveCount(1);
  await tabTo(page, page.getByRole('grid'));
  await keyboard.press('ArrowDown');
  await activate(button(page, 'Delete'));
  await expect(button(dialog, 'Cancel')).toBeFocused();
  await keyboard.press('Escape');
  await expect(button(page, 'Delete')).toBeFocused();
  await keyboard.press('Enter');
  await activate(button(dialog, 'Delete'));
  await expect(rows(page)).toHaveCount(0);

  await activate(page.getByRole('link', { name: 'Networks' }), 'Shift+Tab');
  await activate(page.getByRole('link', { name: 'DHCP policies' }));
  await activate(page.getByRole('link', { name: 'default' }));
  await tabTo(page, field(page, 'Lease time'));
  await keyboard.type('4h\n');
  await expect.poll(() => web.run('policy default get lease-time')).toBe('4h');
});

test('the keyboard alone renames and selects devices, and reserves an address from the map', async ({
  page,
  web,
  open,
}) => {
  const { keyboard } = page;
  await web.batch(ARRIVALS.slice(0, 2).join('\n'));
  await open('devices');
  await expect(rows(page)).toHaveCount(3);
  await tabTo(page, page.getByRole('grid'));
  for (const key of ['ArrowDown', 'Space', 'ArrowDown', 'Space']) await keyboard.press(key);
  await expect(page.getByText('2 selected')).toBeVisible();
  await tabTo(page, button(page, 'Rename lab-laptop'));
  await keyboard.press('Enter');
  await keyboard.type('desk\n');
  await expect(rows(page, 'desk', '192.0.2.100')).toBeVisible();

  await open('edit/scope?name=lan');
  await tabTo(page, button(page, '192.0.2.1: in no range'));
  for (const key of ['ArrowRight', 'Enter']) await keyboard.press(key);
  await expect(field(page.getByRole('dialog'), 'Address')).toHaveValue('192.0.2.2');
});
