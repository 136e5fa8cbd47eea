import { readFileSync } from 'node:fs';
import { type Locator, type Page, test as base, expect } from '@playwright/test';
import { OFFICE } from './office.ts';
import { type WebEngine, bootWebEngine } from './web-engine.ts';

export { expect };

/** Chromium logs each failed request, and bad input and a stopped engine are meant to fail. */
const MEANT_FAILURE = /^Failed to load resource: .*(status of (401|422|503)|net::ERR_(CONNECTION|EMPTY))/;

/** Any test fails if its page throws, logs an error or breaks the content security policy, which Chromium logs too. */
export const test = base.extend<{ script: string; web: WebEngine; open: (path?: string) => Promise<void> }>({
  script: [OFFICE, { option: true }],
  async web({ script }, use) {
    await using web = await bootWebEngine(script);
    await use(web);
  },
  async page({ page }, use) {
    const errors: string[] = [];
    page.on('pageerror', (error) => errors.push(String(error)));
    page.on('console', (message) => {
      if (message.type() === 'error' && !MEANT_FAILURE.test(message.text())) errors.push(message.text());
    });
    await use(page);
    expect(errors).toEqual([]);
  },
  async open({ web, page }, use) {
    await use(async (path = 'records') => {
      if (!page.url().startsWith(web.url)) {
        await page.goto(web.link);
        await page.waitForURL(/#\/\w/);
      }
      await page.goto(`${web.url}#/${path}`);
    });
  },
});

export function button(within: Page | Locator, name: string) {
  return within.getByRole('button', { name, exact: true });
}

export function field(within: Page | Locator, label: string) {
  return within.getByLabel(label, { exact: true });
}

/** The rows of any table that hold all of the texts. */
export function rows(page: Page, ...texts: (string | RegExp)[]) {
  return texts.reduce<Locator>((found, hasText) => found.filter({ hasText }), page.locator('tbody').getByRole('row'));
}

export function toast(page: Page, text: string) {
  return page.getByRole('region', { name: 'Messages' }).locator('> div').filter({ hasText: text }).last();
}

/** Checks what the open dialog says, presses its button, and waits for it to close. */
export async function agree(page: Page, action: string, saying = '') {
  const dialog = page.getByRole('dialog');
  await expect(dialog).toContainText(saying);
  await button(dialog, action).click();
  await expect(dialog).toHaveCount(0);
}

export async function save(page: Page) {
  await button(page, 'Save').click();
  await expect(button(page, 'Save')).toHaveCount(0);
}

export async function download(page: Page, start: () => Promise<void>) {
  const [file] = await Promise.all([page.waitForEvent('download'), start()]);
  return { name: file.suggestedFilename(), text: readFileSync(await file.path(), 'utf8') };
}

export async function upload(page: Page, buttonName: string, files: Record<string, string>) {
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), button(page, buttonName).click()]);
  await chooser.setFiles(
    Object.entries(files).map(([name, text]) => ({ name, mimeType: 'text/plain', buffer: Buffer.from(text) })),
  );
}

/** Goes to a screen as a user does: by its entry in the sidebar, and then by its tab. */
export async function goTo(page: Page, section: string, screen?: string) {
  await page.getByRole('navigation', { name: 'Main' }).getByRole('link', { name: section }).click();
  if (!screen) return;
  const tabs = page.getByRole('navigation', { name: section });
  const tab = tabs.getByRole('link', { name: screen, exact: true });
  await expect(tabs).toBeVisible();
  if (await tab.isVisible()) return tab.click();
  await button(tabs, 'More').click();
  await page.getByRole('menuitem', { name: screen, exact: true }).click();
}

export async function tabTo(page: Page, target: Locator, key = 'Tab') {
  await expect(target).toBeVisible();
  for (let presses = 0; presses < 60; presses++) {
    if (await target.evaluate((element) => element === document.activeElement)) return;
    await page.keyboard.press(key);
  }
  throw new Error(`${key} never reached ${target}`);
}
