import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['src/**/*.test.ts', 'test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    env: { TZ: 'UTC' },
    testTimeout: 120_000,
    hookTimeout: 60_000,
  },
})
