import { nextTick } from 'node:process'
import type { ItemCache } from '../../context/cache.ts'
import { finishesWithin } from '../../logic/time-limit.ts'
import type { Job, Pass } from './job.ts'
import type { LoadedPolicy } from './loaded-policy.ts'
import { runPass } from './pass.ts'

export type RunInline = (job: Job, cache: ItemCache) => Promise<Pass>

/**
 * Runs passes on the calling thread, which no watchdog can stop, so each needs a timer. A timer costs more than a small
 * pass, so jobs that come together share one, and only those that are left when it runs out get their own.
 */
export function createInlineRunner(policy: LoadedPolicy): RunInline {
  const waiting: { job: Job; cache: ItemCache; pass?: Pass }[] = []
  return async (job, cache) => {
    const task: (typeof waiting)[number] = { job, cache }
    if (!job.timer) waiting.push(task)
    await new Promise<void>((resolve) => nextTick(resolve))
    const together = waiting.splice(0)
    if (together.length > 1)
      finishesWithin(policy.spec.timeLimitMs, () => {
        for (const one of together) one.pass = runPass(policy, one.job, one.cache)
      })
    return task.pass ?? runPass(policy, { ...job, timer: job.timer ?? 'batch' }, cache)
  }
}
