import { defineConfig } from 'vitest/config'
import { TAGS } from './scripts/release-parts.js'

export default defineConfig({
  test: {
    include: ['src/**/*.test.ts', 'test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    tags: TAGS,
    // Most tests wait for servers, so more of them run at once than a small machine has cores.
    maxWorkers: 4,
    // Tests trust only their own certificates. Node would parse the machine's extra ones in every process that they start.
    env: { TZ: 'UTC', NODE_EXTRA_CA_CERTS: '' },
    // Each wait has its own limit, and a test that starts a dozen processes has many waits.
    testTimeout: 300_000,
    hookTimeout: 60_000,
  },
})
