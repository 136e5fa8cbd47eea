// `npm run bench`. Arguments after `--` name the benchmarks to run.
import { ensureBuilt, ensureInstalled, runNode } from './setup.js';

ensureInstalled();
ensureBuilt();
runNode(['test/bench/main.ts', ...process.argv.slice(2)]);
