import { needsInPlaywright } from '../support/needs.ts';
import { button, download, expect, rows, test } from './support/fixtures.ts';

needsInPlaywright(test, 'chromium');
test.use({ script: '' });

const ZONE = `$TTL 1h
@ SOA ns hostmaster 1 3h 1h 1w 10m
@ NS ns
$GENERATE 1-20000 host\${0,5} A 192.0.2.1
`;

test('a long list draws only what is in view, and keeps the row being read still', async ({ page, web, open }) => {
  await web.run('zone example.com create primary file=zone', { zone: ZONE });
  await open();
  await expect(page.getByText('20,002 records')).toBeVisible();
  const grid = page.getByRole('grid');
  await grid.evaluate((element) => (element.scrollTop = element.scrollHeight / 2));
  const row = rows(page, 'host10010.');
  await expect(row).toBeInViewport();
  expect(await rows(page).count()).toBeLessThan(100);
  const place = await row.boundingBox();

  await web.batch(Array.from({ length: 500 }, (_, at) => `zone example.com addRR above${at} A 192.0.2.2`).join('\n'));
  await expect(page.getByText('20,502 records')).toBeVisible();
  expect(await row.boundingBox()).toEqual(place);

  // A change inside the view moves the rows above the pointer, and not the one under it.
  await row.hover();
  await web.run('zone example.com removeRR host10008');
  await expect(page.getByText('20,501 records')).toBeVisible();
  expect(await row.boundingBox()).toEqual(place);

  await page.mouse.move(0, 0);
  await grid.press('End');
  await expect(rows(page, 'host20000.')).toHaveAttribute('aria-selected', 'true');
  await expect(rows(page, 'host20000.')).toBeInViewport({ ratio: 0.9 });

  const csv = await download(page, async () => {
    await button(page, 'Export').click();
    await page.getByRole('menuitem', { name: 'These records as CSV' }).click();
  });
  const lines = csv.text.trimEnd().split('\r\n').slice(1);
  expect([lines.length, new Set(lines).size]).toEqual([20_501, 20_501]);
});
