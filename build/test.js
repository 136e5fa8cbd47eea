// `npm test`
import { ensureBuilt, ensureInstalled, runNode } from './setup.js';

ensureInstalled();
ensureBuilt();
runNode(['node_modules/vitest/vitest.mjs', 'run']);
runNode(['node_modules/@playwright/test/cli.js', 'test']);
