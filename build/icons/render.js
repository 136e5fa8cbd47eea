// `npm run icons`: makes the PNGs from the SVGs beside them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import config from '../../playwright.config.js';

const TRAY_BLUE = '#3b7be8';
// macOS recolours a black image whose name ends in Template to suit the menu bar.
const RENDERINGS = [
  { source: 'icon.svg', target: 'icon.png', size: 512 },
  { source: 'tray.svg', target: 'tray.png', size: 16, color: TRAY_BLUE },
  { source: 'tray.svg', target: 'tray@2x.png', size: 32, color: TRAY_BLUE },
  { source: 'tray.svg', target: 'trayTemplate.png', size: 16 },
  { source: 'tray.svg', target: 'trayTemplate@2x.png', size: 32 },
];

const browser = await chromium.launch(config.use.launchOptions);
const page = await browser.newPage();
for (const { source, target, size, color = '#000' } of RENDERINGS) {
  const svg = readFileSync(join(import.meta.dirname, source), 'utf8');
  await page.setViewportSize({ width: size, height: size });
  await page.setContent(`<body style="margin: 0; display: grid; color: ${color}">${svg}</body>`);
  await page.screenshot({ path: join(import.meta.dirname, target), omitBackground: true });
}
await browser.close();
