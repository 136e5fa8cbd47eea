import { needsInPlaywright } from '../support/needs.ts';
import { expect, goTo, rows, test } from './support/fixtures.ts';

needsInPlaywright(test, 'chromium');

test('only the link opens the interface, and its token leaves the address bar', async ({ page, web }) => {
  const help = page.getByRole('heading', { name: 'Open Nameplate from its link' });
  await page.goto(web.url);
  await expect(help).toBeVisible();
  await Promise.all([page.waitForResponse(/api\/changes/), page.goto(`${web.url}#token=wrong`)]);
  await expect(help).toBeVisible();

  await page.goto(web.link);
  await expect(rows(page, 'printer')).toBeVisible();
  await expect(page).toHaveURL(`${web.url}#/devices`);
  await page.reload();
  await expect(rows(page, 'printer')).toBeVisible();
});

test('it says when the engine is gone, and catches up when it is back', async ({ page, web, open }) => {
  await open();
  const outage = page.getByRole('alert').filter({ hasText: 'The engine is not answering' });
  await expect(rows(page, 'www.example.com.')).toBeVisible();
  await web.restart(async () => {
    await expect(outage).toBeVisible();
    await expect(rows(page, 'www.example.com.')).toBeVisible();
  });
  await web.run('zone example.com addRR unseen A 192.0.2.8');
  await web.serveWeb();
  await expect(rows(page, 'unseen.example.com.')).toBeVisible();
  await expect(outage).toHaveCount(0);
  await web.run('zone example.com addRR later A 192.0.2.9');
  await expect(rows(page, 'later.example.com.')).toBeVisible();
});

test.describe('on a new data folder', () => {
  test.use({ script: '' });

  test('the set-up opens by itself, and each empty view says what it is for', async ({ page, web }) => {
    await page.goto(web.link);
    await expect(page).toHaveURL(/#\/setup/);
    const screens = [
      ['Devices', 'Devices', 'No devices yet'],
      ['Names', 'Records', 'No records yet'],
      ['Devices', 'Leases', 'No leases yet'],
      ['Updates', 'Pending updates', 'No update is waiting'],
      ['Names', 'Scavenging', 'No zone to scavenge'],
      ['Updates', 'Keys', 'No keys yet'],
      ['Networks', 'Prefixes', 'No prefixes yet'],
    ];
    for (const [section, screen, heading] of screens) {
      await goTo(page, section, screen);
      await expect(page.getByRole('heading', { name: heading })).toBeVisible();
    }
  });
});
