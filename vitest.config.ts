import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['src/**/*.test.ts', 'test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    // Most tests wait for servers, so more of them run at once than a small machine has cores.
    maxWorkers: 4,
    env: { TZ: 'UTC' },
    // Each wait has its own limit, and a test that starts a dozen processes has many waits.
    testTimeout: 300_000,
    hookTimeout: 60_000,
  },
})
