// `node build/screenshots.js` makes the README's pictures, from a real engine that has lived through a sample hour.
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import playwright from '../playwright.config.js';
import { ARRIVALS, OFFICE, REMARKS } from '../test/e2e/support/office.ts';
import { bootWebEngine } from '../test/e2e/support/web-engine.ts';
import { ManualClock } from '../test/support/manual-clock.ts';
import { freePort } from '../test/support/ports.ts';
import { ensureBuilt, root } from './setup.js';

const LOOPBACK = process.platform === 'darwin' ? 'lo0' : 'lo';
const STEP_MS = 5000;
const STEPS = 720;
async function liveAnHour(web, clock) {
  const stepsBetweenArrivals = Math.floor(STEPS / ARRIVALS.length);
  for (let step = 0; step < STEPS; step++) {
    const arrival = step / stepsBetweenArrivals;
    if (ARRIVALS[arrival]) await web.run(ARRIVALS[arrival]);
    const queries = 8 + step / 30 + 7 * Math.sin(step / 45) + 2 * Math.sin(step / 7);
    await Promise.all(Array.from({ length: queries }, () => web.run('lookup www.example.com')));
    await clock.advance(STEP_MS);
  }
}

ensureBuilt();
const clock = new ManualClock(Date.now() - STEPS * STEP_MS);
const script = `${OFFICE}\nprefix lan6 delete\ndhcp set interfaces=${LOOPBACK}`;
await using web = await bootWebEngine(script, { clock, ports: { dhcp: await freePort() } });
await liveAnHour(web, clock);
await web.batch(REMARKS);

await using browser = await chromium.launch(playwright.use.launchOptions);
const page = await browser.newPage({ viewport: playwright.use.viewport, reducedMotion: 'reduce' });
const capture = (name) => page.screenshot({ path: join(root, 'docs', 'images', name) });

await page.goto(web.link);
await page.getByText('lab-server', { exact: true }).click();
await page.getByText('Got the name').first().waitFor();
await capture('devices.png');

await page.emulateMedia({ colorScheme: 'dark' });
await page.getByRole('link', { name: 'Overview' }).click();
await page.mouse.move(0, 0);
await page.locator('canvas').first().waitFor();
await page.getByRole('meter').first().waitFor();
await page.getByText('Nothing in the configuration looks wrong').waitFor();
await page.getByText('joined:').first().waitFor();
await capture('overview.png');
