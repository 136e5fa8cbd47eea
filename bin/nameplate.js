#!/usr/bin/env node
// Plain JavaScript for Node 20: the engine needs a newer Node, and this finds one.
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { followLauncher, handOver } from './hand-over.js';
import { findRuntime } from './runtime.js';

function fail(message) {
  console.error(`nameplate: ${message}`);
  process.exit(1);
}

const main = new URL('../dist/core/main.js', import.meta.url);
if (!existsSync(main)) fail(`not built yet. Run "npm run build" in ${fileURLToPath(new URL('..', import.meta.url))}`);

let runtime;
try {
  runtime = findRuntime();
} catch (error) {
  fail(error.message);
}

if (runtime === process.execPath) {
  followLauncher();
  await import(main.href);
} else {
  handOver(runtime, [fileURLToPath(import.meta.url), ...process.argv.slice(2)]);
}
