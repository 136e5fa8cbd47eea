import { resolve } from 'node:path';
import { expect, test } from '@playwright/test';
import { desktopHome } from '../support/desktop.ts';
import { needsInPlaywright } from '../support/needs.ts';
import { start, run } from '../support/processes.ts';

needsInPlaywright(test, 'electron');
const { NAMEPLATE_PACKED_APP: app = '', NAMEPLATE_PACKED_COMMAND: command = '' } = process.env;
test.skip(!app || !command, 'Needs NAMEPLATE_PACKED_APP and NAMEPLATE_PACKED_COMMAND, from "npm run package".');

// Playwright cannot drive the packed app, whose fuses turn the inspector off.
test('the packed app serves, and the command that it carries reaches it', async () => {
  using home = await desktopHome();
  const env = { NAMEPLATE_DATA: home.file('data') };
  await using desktop = start(resolve(app), [`--user-data-dir=${home.file('profile')}`], { env });
  const [program, ...words] = [...(process.platform === 'win32' ? ['cmd', '/c'] : []), resolve(command), 'health'];
  await expect
    .poll(async () => (await run(program, words, { env })).output.trim(), { timeout: 60_000 })
    .toBe('healthy');
  expect(desktop.running).toBe(true);
});
