// `npm start`. Arguments after `--` go to `nameplate serve`.
import { join } from 'node:path';
import { handOver } from '../bin/hand-over.js';
import { findRuntime } from '../bin/runtime.js';
import { hasDisplay, openDesktop } from './desktop.js';
import { ensureBuilt, ensureInstalled, root } from './setup.js';

ensureInstalled();
ensureBuilt();
const instead = hasDisplay() ? 'the interface opens in your browser' : 'open the link below in a browser';
const notice = `${await openDesktop()}, so ${instead}.\n`;
await new Promise((resolve) => process.stdout.write(notice, resolve));

// As in the desktop app, a port that will not open is something to show and mend, not a reason to stop.
handOver(findRuntime(), [
  join(root, 'bin/nameplate.js'),
  'serve',
  '--tolerate-ports',
  ...(hasDisplay() ? ['--open'] : []),
  ...process.argv.slice(2),
]);
