import { defineConfig } from 'vitest/config';
import { VitestSkipReporter } from './test/support/skip-reporters.ts';

export default defineConfig({
  test: {
    include: ['test/{unit,integration,interop}/**/*.test.ts'],
    reporters: ['default', new VitestSkipReporter()],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 25 } },
  },
});
