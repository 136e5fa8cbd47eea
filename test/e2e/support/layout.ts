import { join } from 'node:path';
import AxeBuilder from '@axe-core/playwright';
import type { Page } from '@playwright/test';

const SIZES = [
  { width: 1280, height: 800, colorScheme: 'light' },
  { width: 390, height: 800, colorScheme: 'dark' },
] as const;

/** Runs in the page. Whatever sticks out at the side cannot be seen, or has to be scrolled to. */
function stickingOut() {
  const shown = [...document.querySelectorAll('body :is(a, button, input, select, table, p, h1, h2, pre)')].filter(
    (element) => element.checkVisibility(),
  );
  return shown
    .filter((element) => element.getBoundingClientRect().right > innerWidth + 1)
    .map((element) => element.outerHTML.slice(0, 120));
}

/** What axe objects to, and what does not fit: wide in the light theme, and 390 pixels wide in the dark. */
export async function faultsOfScreen(page: Page, screen = page.url().split('#')[1]) {
  const faults: string[] = [];
  for (const { colorScheme, ...size } of SIZES) {
    await page.setViewportSize(size);
    await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    const { violations } = await new AxeBuilder({ page })
      .setLegacyMode()
      .options({ resultTypes: ['violations'] })
      .analyze();
    const found = [
      ...violations.map(({ id, nodes }) => `${id} at ${nodes[0].html}`),
      ...(await page.evaluate(stickingOut)).slice(0, 1),
    ];
    faults.push(...found.map((fault) => `${screen} at ${size.width}: ${fault}`));
    if (process.env.NAMEPLATE_SCREENSHOTS)
      await page.screenshot({
        path: join(process.env.NAMEPLATE_SCREENSHOTS, `${screen.replace(/\W+/g, '-')}-${size.width}.png`),
      });
  }
  await page.setViewportSize(SIZES[0]);
  return faults;
}
