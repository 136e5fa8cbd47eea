import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';
import { VitestSkipReporter } from './test/support/skip-reporters.ts';

// Each engine starts workers, and would otherwise compile them afresh.
process.env.NODE_COMPILE_CACHE ??= join(import.meta.dirname, 'node_modules', '.cache', 'compiled');

const DNS = 'test/integration/dns/**/*.test.ts';
const GROUPS = 'test/system/ha/**/*.test.ts';
/** These replace modules, so each needs a process of its own. */
const MOCKING = 'test/{unit,integration}/**/*.mocks.test.ts';
/** One worker thread in place of three or more, which is most of the cost of starting an engine. */
const PORTABLE = { NAMEPLATE_UDP_PATH: 'portable' };

const project = (name, options) => ({ extends: true, test: { name, ...options } });

export default defineConfig({
  resolve: {
    alias: [
      { find: /^.*\/base\/workers\.ts$/, replacement: join(import.meta.dirname, 'test/support/built-workers.ts') },
    ],
  },
  test: {
    reporters: ['default', new VitestSkipReporter()],
    globalSetup: 'test/support/build-first.js',
    // Most tests wait on other processes, so even two cores keep four busy.
    maxWorkers: Math.max(4, availableParallelism() - 1),
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 25 } },
    // `npm test` runs the projects named quick, and `npm run test:system` those named system.
    projects: [
      project('quick', {
        include: ['test/{unit,integration}/**/*.test.ts'],
        exclude: [DNS, MOCKING],
        env: PORTABLE,
        isolate: false,
      }),
      project('quick-dns', { include: [DNS], isolate: false }),
      project('quick-mocks', { include: [MOCKING], env: PORTABLE }),
      project('system', { include: ['test/{interop,system}/**/*.test.ts'], exclude: [GROUPS] }),
      // A group takes a member that is starved of the processor for a dead one, so these run last, one at a time.
      project('system-groups', { include: [GROUPS], maxWorkers: 1, sequence: { groupOrder: 1 } }),
      project('system-portable-udp', { include: [DNS, 'test/interop/dns/**/*.test.ts'], env: PORTABLE }),
    ],
  },
});
