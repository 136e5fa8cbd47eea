// `npm run package`. Arguments after `--` go to electron-builder.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import config from './electron-builder.js';
import { ensureBuilt, ensureInstalled, root, runNode } from './setup.js';

ensureInstalled();
ensureBuilt();
// A script of our own replaces electron-builder's, which sets up the sandbox, so the two are joined.
const parts = [
  'node_modules/app-builder-lib/templates/linux/after-install.tpl',
  'build/packaging/desktop/after-install',
];
const script = join(root, config.deb.afterInstall);
mkdirSync(dirname(script), { recursive: true });
writeFileSync(script, parts.map((path) => readFileSync(join(root, path), 'utf8')).join('\n'));
runNode([
  'node_modules/electron-builder/cli.js',
  '--config',
  'build/electron-builder.js',
  '--publish',
  'never',
  ...process.argv.slice(2),
]);
