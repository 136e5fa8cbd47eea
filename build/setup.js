// Brings a checkout to a runnable state. It runs before anything is installed, so on Node 20 with no dependencies.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { bundledNode, findRuntime, isNewEnough } from '../bin/runtime.js';

export const root = fileURLToPath(new URL('..', import.meta.url));

const BUILD_INPUTS = ['core', 'electron', 'renderer', 'build', 'package.json', 'package-lock.json', 'tsconfig.json'];
const STAMP = join(root, 'dist', '.inputs');

function runOrExit(file, args, options) {
  const { status, error } = spawnSync(file, args, { cwd: root, stdio: 'inherit', ...options });
  if (error) console.error(`Cannot run ${file}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

function npm(...args) {
  runOrExit(['npm', ...args].join(' '), [], { shell: true });
}

/** Runs a script on the engine's Node, and exits with its code if it fails. */
export function runNode(args, env = {}) {
  const runtime = findRuntime();
  runOrExit(runtime, args, { env: { ...process.env, PATH: dirname(runtime) + delimiter + process.env.PATH, ...env } });
}

function packagesIn(lockFile) {
  const path = join(root, lockFile);
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).packages : undefined;
}

/** Installs when node_modules is absent or differs from the lock file. */
export function ensureInstalled() {
  const installed = packagesIn('node_modules/.package-lock.json');
  const differs = ([path, { version, optional }]) => path && !optional && installed[path]?.version !== version;
  const stale = !installed || Object.entries(packagesIn('package-lock.json')).some(differs);
  if (stale) {
    console.log('Installing dependencies...');
    // The native modules ship their binaries, yet npm 10 would run node-gyp for better-sqlite3 and ask for a compiler.
    npm(
      installed ? 'install' : 'ci',
      '--include=dev',
      '--ignore-scripts',
      '--no-audit',
      '--no-fund',
      '--loglevel=error',
    );
  }
  // Once it is installed, npm runs this very script on the bundled Node, which an upgrade has just removed.
  const hostWillDo = isNewEnough && !process.execPath.startsWith(root);
  if (!hostWillDo && !bundledNode()) npm('rebuild', 'node', '--ignore-scripts=false');
}

function hashOfInputs() {
  const hash = createHash('sha256');
  const add = (name) => {
    const path = join(root, name);
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory()) for (const entry of readdirSync(path).sort()) add(`${name}/${entry}`);
    else if (stats) hash.update(`${name}\0${stats.size}\0`).update(readFileSync(path));
  };
  BUILD_INPUTS.forEach(add);
  return hash.digest('hex');
}

export function build() {
  const inputs = hashOfInputs();
  if (existsSync(STAMP)) writeFileSync(STAMP, '');
  for (const config of ['build/vite.core.js', 'build/vite.renderer.js']) {
    runNode(['node_modules/vite/bin/vite.js', 'build', '--config', config, '--logLevel', 'warn'], {
      NODE_ENV: 'production',
    });
  }
  writeFileSync(STAMP, inputs);
}

/** Builds when dist was made from other sources than these. */
export function ensureBuilt() {
  if (existsSync(STAMP) && readFileSync(STAMP, 'utf8') === hashOfInputs()) return;
  console.error('Building...');
  build();
}
