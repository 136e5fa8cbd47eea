// `npm start`. Arguments after `--` go to `nameplate serve`.
import { join } from 'node:path';
import { handOver } from '../bin/hand-over.js';
import { findRuntime } from '../bin/runtime.js';
import { openDesktop } from './desktop.js';
import { ensureBuilt, ensureInstalled, root } from './setup.js';

ensureInstalled();
ensureBuilt();
const obstacle = await openDesktop();
await new Promise((resolve) => process.stdout.write(`${obstacle}, so open the link below in a browser.\n`, resolve));
handOver(findRuntime(), [join(root, 'bin/nameplate.js'), 'serve', ...process.argv.slice(2)]);
