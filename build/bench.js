// `npm run bench` and `npm run soak`: builds, then runs a script of test/bench with the remaining arguments.
import { ensureBuilt, ensureInstalled, runNode } from './setup.js';

const [script, ...args] = process.argv.slice(2);
ensureInstalled();
ensureBuilt();
runNode([`test/bench/${script}.ts`, ...args]);
