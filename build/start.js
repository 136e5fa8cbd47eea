// `npm start`. Arguments after `--` go to `nameplate serve`.
import { createSocket } from 'node:dgram';
import { join } from 'node:path';
import { handOver } from '../bin/hand-over.js';
import { findRuntime } from '../bin/runtime.js';
import { openDesktop } from './desktop.js';
import { ensureBuilt, ensureInstalled, root } from './setup.js';

const UNPRIVILEGED_DNS_PORT = '5300';

/** Resolves to the error's code if the port cannot be had. */
function tryDnsPort() {
  return new Promise((resolve) => {
    const socket = createSocket('udp4').on('error', ({ code }) => socket.close(() => resolve(code)));
    socket.bind(53, '127.0.0.1', () => socket.close(resolve));
  });
}

ensureInstalled();
ensureBuilt();
let notice = `${await openDesktop()}, so open the link below in a browser.\n`;

// `serve` stops at a port that it cannot open, and a first look at the interface should not need root.
const flags = process.argv.slice(2);
const refusal = !flags.some((flag) => flag.startsWith('--dns-port')) && (await tryDnsPort());
if (refusal) {
  flags.push('--dns-port', UNPRIVILEGED_DNS_PORT);
  notice += `Port 53 ${refusal === 'EADDRINUSE' ? 'is in use' : 'needs privilege'}, so DNS is on port ${UNPRIVILEGED_DNS_PORT} for this run.\n`;
}

await new Promise((resolve) => process.stdout.write(notice, resolve));
handOver(findRuntime(), [join(root, 'bin/nameplate.js'), 'serve', ...flags]);
