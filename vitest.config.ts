import { defineConfig } from 'vitest/config'
import { TAGS } from './scripts/release-parts.js'

/** Tests reach their own servers directly, whatever proxy the machine has. */
const NO_PROXIES = Object.fromEntries(
  ['http_proxy', 'https_proxy', 'no_proxy'].flatMap((name) => [
    [name, ''],
    [name.toUpperCase(), ''],
  ]),
)

export default defineConfig({
  test: {
    include: ['src/**/*.test.ts', 'test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    tags: TAGS,
    // Most tests wait for servers, so more of them run at once than a small machine has cores.
    maxWorkers: 6,
    // Tests trust only their own certificates. Node would parse the machine's extra ones in every process that they start.
    env: { TZ: 'UTC', NODE_EXTRA_CA_CERTS: '', ...NO_PROXIES },
    // Each wait has its own limit, and a test that starts a dozen processes has many waits.
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
})
