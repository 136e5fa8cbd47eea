// `npm start`. Arguments after `--` go to `nameplate serve`.
import { join } from 'node:path';
import { handOver } from '../bin/hand-over.js';
import { findRuntime } from '../bin/runtime.js';
import { openDesktop } from './desktop.js';
import { ensureBuilt, ensureInstalled, root } from './setup.js';

ensureInstalled();
ensureBuilt();
const notice = `${await openDesktop()}, so open the link below in a browser.\n`;
await new Promise((resolve) => process.stdout.write(notice, resolve));

// As in the desktop app, a port that will not open is something to show and mend, not a reason to stop.
handOver(findRuntime(), [join(root, 'bin/nameplate.js'), 'serve', '--tolerate-ports', ...process.argv.slice(2)]);
