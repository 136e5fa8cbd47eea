import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';
import { VitestSkipReporter } from './test/support/skip-reporters.ts';

// Each engine starts workers from source, and would otherwise strip their types afresh.
process.env.NODE_COMPILE_CACHE ??= join(import.meta.dirname, 'node_modules', '.cache', 'compiled');

export default defineConfig({
  test: {
    reporters: ['default', new VitestSkipReporter()],
    // Most tests wait on other processes, so even two cores keep three busy.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 25 } },
    projects: [
      { extends: true, test: { name: 'all', include: ['test/{unit,integration,interop}/**/*.test.ts'] } },
      {
        extends: true,
        test: {
          name: 'portable-udp',
          include: ['test/{integration,interop}/dns/**/*.test.ts'],
          env: { NAMEPLATE_UDP_PATH: 'portable' },
        },
      },
    ],
  },
});
