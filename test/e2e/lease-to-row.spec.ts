import { dhclient, udhcpc } from '../support/dhcp-clients.ts';
import { lookUp } from '../support/dig.ts';
import { Lab } from '../support/lab.ts';
import { needsInPlaywright } from '../support/needs.ts';
import { serve } from '../support/serve.ts';
import { expect, field, goTo, rows, test } from './support/fixtures.ts';
import { OFFICE } from './support/office.ts';

for (const [program, startClient] of [
  ['dhclient', dhclient],
  ['udhcpc', udhcpc],
] as const) {
  test.describe(program, () => {
    needsInPlaywright(test, 'chromium', 'netns', 'dig', program);

    test('a real client’s records appear without a reload, and go when it releases', async ({ page }) => {
      await using lab = new Lab();
      const { server, client } = await lab.pair(['192.0.2.1/24']);
      await using nameplate = await serve(`${OFFICE}\ndhcp set interfaces=eth0`, { netns: server.netns });
      await server.exposePort(nameplate.uiPort);
      await page.goto(nameplate.link);
      await goTo(page, 'Names');
      await expect(rows(page, 'mail.example.com.', '192.0.2.5')).toBeVisible();
      await expect(rows(page, 'laptop')).toHaveCount(0);
      let loads = 0;
      page.on('load', () => loads++);

      await using laptop = startClient(client, { hostName: 'laptop' });
      const address = await laptop.bound();
      await expect(rows(page, 'laptop.example.com.', address)).toBeVisible();
      await expect(rows(page, 'laptop.example.com.', 'PTR')).toBeVisible();
      await expect(rows(page, 'DHCID')).toHaveCount(0);
      await field(page, 'DHCID rows').check();
      await expect(rows(page, 'laptop.example.com.', 'DHCID')).toBeVisible();
      expect(await lookUp(nameplate, 'laptop.example.com')).toEqual([address]);

      await laptop.release();
      await expect(rows(page, 'laptop')).toHaveCount(0);
      await expect(rows(page, 'DHCID')).toHaveCount(0);
      expect(await lookUp(nameplate, 'laptop.example.com')).toEqual([]);
      expect(loads).toBe(0);
      await page.goto('about:blank');
    });
  });
}
