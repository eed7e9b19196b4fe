// Apart from `npm test`, since the build needs root and takes minutes.
import { defineConfig } from 'vitest/config'
import suite from '../../vitest.config.ts'

export default defineConfig({
  test: { ...suite.test, include: ['test/image/rehearsal.ts'], hookTimeout: 3_600_000, reporters: 'verbose' },
})
