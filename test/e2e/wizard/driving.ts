import { expect, type Page } from '@playwright/test';
import { agree } from '../support/fixtures.ts';
import { faultsOfScreen } from '../support/layout.ts';

export const field = (page: Page, label: string) => page.getByLabel(label, { exact: true });
export const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });

export async function expectStep(page: Page, label: string) {
  await expect(page.getByRole('navigation', { name: 'Steps' }).locator('[aria-current=step]')).toHaveText(label);
}

export async function begin(page: Page, link: string, startingPoint: string) {
  await page.goto(link);
  await page.getByRole('radio', { name: startingPoint }).check();
  await next(page, 'Network');
}

/** Goes on through each of the steps. */
export async function next(page: Page, ...labels: string[]) {
  for (const label of labels) {
    await button(page, 'Next').click();
    await expectStep(page, label);
  }
}

export async function applyWithDhcp(page: Page) {
  await expect(page.getByText('No other DHCP server answered on eth0.')).toBeVisible();
  await button(page, 'Apply and start DHCP').click();
  await agree(page, 'Start DHCP', 'No other DHCP server answered.');
}

/** The verdict on each stage of a list, in order. */
export async function verdicts(page: Page, list = 'Stages') {
  const icons = page.getByRole('list', { name: list }).getByRole('img');
  await expect(icons.first()).toBeVisible();
  return icons.evaluateAll((all) => all.map((icon) => icon.getAttribute('aria-label')));
}

export const passes = (count: number) => Array<string>(count).fill('Passed');

/** The lines that the page says to paste at a place. */
export async function pasted(page: Page, place: string) {
  return (await page.getByRole('figure', { name: place }).locator('pre').textContent())!;
}

export async function expectAccessible(page: Page) {
  expect(
    await faultsOfScreen(page, `setup ${await page.getByRole('heading', { level: 2 }).first().textContent()}`),
  ).toEqual([]);
}
