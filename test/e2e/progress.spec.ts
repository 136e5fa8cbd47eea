import { expect } from '@playwright/test';
import { needsInPlaywright } from '../support/needs.ts';
import { button, download, test, upload } from './support/fixtures.ts';

needsInPlaywright(test, 'chromium');

test('an import shows how far it has got', async ({ page, web, open }) => {
  await open('move-in');
  await page.getByRole('tab', { name: 'BIND' }).click();
  await upload(page, 'Choose a file…', { 'named.conf': 'zone "example.org" { type master; file "db"; };' });
  await upload(page, 'Choose files…', { db: '$TTL 1h\n@ SOA ns h 1 3h 1h 1w 10m\n@ NS ns\nns A 192.0.2.1\n' });
  // The import waits here until its progress has been seen.
  const { store } = web.engine;
  const { promise: seen, resolve } = Promise.withResolvers<void>();
  const write = store.write.bind(store);
  store.write = (...work) => seen.then(() => write(...work));

  await button(page, 'Preview').click();
  await expect(page.getByText('Importing example.org: 0 records so far')).toBeVisible();
  resolve();
  await expect(page.getByText('This will import')).toBeVisible();
});

test('a backup shows how far it has got, and is saved', async ({ page, web, open }) => {
  await open('backup');
  const { backups } = web.engine;
  const { promise: seen, resolve } = Promise.withResolvers<void>();
  const begin = backups.open.bind(backups);
  backups.open = () => seen.then(begin);

  const saved = download(page, () => button(page, 'Back up now').click());
  await expect(page.getByText('Backing up: copying the database')).toBeVisible();
  resolve();
  expect((await saved).name).toMatch(/^nameplate-.*\.gz$/);
  await expect(page.getByText(/Wrote [\d,]+ bytes/)).toBeVisible();
});
