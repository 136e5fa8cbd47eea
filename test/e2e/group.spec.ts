import AxeBuilder from '@axe-core/playwright';
import type { Page } from '@playwright/test';
import { needsInPlaywright } from '../support/needs.ts';
import { serve, type Served } from '../support/serve.ts';
import { agree, button, expect, field, goTo, rows, test } from './support/fixtures.ts';

needsInPlaywright(test, 'chromium', 'etcd', 'linux');

/** On a loopback address of this process's own, so that the usual ports are free. */
const addressOf = (member: number) => `127.${1 + ((process.pid >> 8) % 250)}.${process.pid & 255}.${member}`;

async function openGroup(page: Page, server: Served) {
  await page.goto(server.link);
  await goTo(page, 'Settings', 'Group');
}

test('a group is started, gains a member, and is recovered', async ({ page, context }) => {
  test.slow();
  await using first = await serve('zone example.com create primary ns h');
  await using second = await serve('acl own create any');
  await openGroup(page, first);
  const start = page.getByRole('region', { name: 'Start a group' });
  await field(start, 'Address of this computer').fill('nowhere');
  await button(start, 'Start the group').click();
  await expect(start).toContainText('is not an IP address');
  await field(start, 'Address of this computer').fill(addressOf(1));
  await button(start, 'Start the group').click();
  await expect(rows(page, 'member-1', 'Leader')).toBeVisible({ timeout: 30_000 });
  await button(page, 'Add a member').click();
  const token = await page.getByText(/^npha_/).innerText();

  const other = await context.newPage();
  await openGroup(other, second);
  const join = other.getByRole('region', { name: 'Join a group' });
  await field(join, 'Token').fill(token);
  await field(join, 'Address of this computer').fill(addressOf(2));
  await join.getByLabel('Replace this Nameplate’s data').check();
  await button(join, 'Join the group').click();
  await expect(page.getByText('member-2 has joined')).toBeVisible({ timeout: 60_000 });
  await expect(rows(other, 'member-2', 'this one', 'Follower')).toBeVisible({ timeout: 30_000 });
  expect(
    (await new AxeBuilder({ page }).setLegacyMode().analyze()).violations.filter(({ impact }) => impact !== 'moderate'),
  ).toEqual([]);
  await page.goto('about:blank');

  await first.process.kill();
  await button(other, 'Recover…').click({ timeout: 30_000 });
  await agree(other, 'Recover', 'Changes that had not reached it are lost');
  await expect(rows(other, 'member-2', 'Leader')).toBeVisible({ timeout: 30_000 });
  expect(await second.run('zone', 'list')).toMatchObject([{ name: 'example.com.' }]);
});
