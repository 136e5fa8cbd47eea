import { expect } from '@playwright/test';
import { LOOK_MS } from '../../core/notifications/watcher.ts';
import { carrierTo, Client4 } from '../support/dhcp-packets.ts';
import { needsInPlaywright } from '../support/needs.ts';
import { webhookReceiver } from '../support/webhook-receiver.ts';
import { agree, button, field, goTo, save, test } from './support/fixtures.ts';

needsInPlaywright(test, 'chromium');

test('an event is off until it is ticked, and then the browser and a webhook are told', async ({ page, web, open }) => {
  await using receiver = await webhookReceiver();
  await page.addInitScript(() => {
    const shown: string[] = ((window as any).shown = []);
    // Headless Chromium has no desktop to show them on.
    (window as any).Notification = Object.assign(
      function (_title: string, { body }: { body: string }) {
        shown.push(body);
      },
      { permission: 'granted' },
    );
  });
  await open('edit/notifications');
  await expect(field(page, 'A new device')).not.toBeChecked();
  await field(page, 'A new device').check();
  await save(page);

  await goTo(page, 'Settings', 'Webhooks');
  await button(page, 'New webhook').click();
  await field(page, 'Name').fill('chat');
  await field(page, 'URL').fill(receiver.url);
  await field(page, 'A new device').check();
  await button(page, 'Create').click();
  await button(page, 'Send a test').click();
  await expect(page.getByText('The webhook chat took the test')).toBeVisible();
  await button(page, 'Show the secret…').click();
  await agree(page, 'Close', 'whsec_');

  await new Client4(carrierTo(web), { mac: '00:03:93:00:00:01', relay: '192.0.2.1', hostName: 'laptop' }).join();
  await web.clock.advance(LOOK_MS);
  await expect.poll(() => receiver.requests.map(({ event }) => event.type)).toEqual(['test', 'new-device']);
  await expect
    .poll(() => page.evaluate('shown'))
    .toEqual([expect.stringMatching(/^laptop joined for the first time.*Apple/)]);
});
