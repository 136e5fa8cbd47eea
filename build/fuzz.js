// `npm run fuzz`: the property tests, with far more cases than `npm test` gives them.
import { ensureInstalled, runNode } from './setup.js';

ensureInstalled();
runNode(['node_modules/vitest/vitest.mjs', 'run', '--testTimeout=0', '.property.test.ts'], {
  NAMEPLATE_FUZZ_RUNS: process.env.NAMEPLATE_FUZZ_RUNS ?? '100000',
});
