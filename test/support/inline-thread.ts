import { ItemCache } from '../../src/context/cache.ts'
import { createHost } from '../../src/runtime/thread/host.ts'
import type { PolicyThread } from '../../src/runtime/thread/job.ts'

/** Stands in for a pool thread, and runs its jobs on the test's own. */
export function createInlineThread(): PolicyThread {
  const cache = new ItemCache()
  const host = createHost(cache)
  return {
    run: (spec, job) => host({ hash: spec.hash, spec, job: { ...job, timer: job.timer ?? 'batch' } }),
    learn: (updates) => cache.learn(updates),
  }
}
