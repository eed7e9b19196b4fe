import { PdpaError } from '../../errors/errors.ts'
import { NO_EVENTS, type PolicySpec, type PolicyThread } from '../thread/job.ts'
import type { PoolThread } from './pool-thread.ts'

/**
 * After a pass of a policy is interrupted, the policy is in quarantine for this long. Its jobs have a timer, so that the next
 * loop costs no thread, and they run on the spare thread if there are other policies to protect.
 */
const QUARANTINE_MS = 60_000

/** The pool threads that one deployment may use. */
export interface ThreadShare {
  readonly size: number
  leastBusy(): PolicyThread
  /** Keeps a lane on one thread, so that its items stay in that thread's cache. */
  sticky(lane: string): () => PolicyThread
  /** Starts the threads and has each of them load the policy. */
  warmUp(spec: PolicySpec): Promise<void>
  /** Call once, when the deployment has ended or could not be opened. */
  release(): void
}

/** Has the thread compile the policy. Throws `load-failed` if it cannot. */
export async function loadOn(thread: PolicyThread, spec: PolicySpec): Promise<void> {
  const cause = (await thread.run(spec, { ...NO_EVENTS, timer: 'batch' })).interruption?.threadLost
  if (cause !== undefined) throw new PdpaError('load-failed', `a thread cannot load the model: ${cause}`)
}

/** Returns the function that gives a deployment its share of the pool. */
export function createThreadSharing(
  pool: readonly PoolThread[],
  spare: PolicyThread,
): (count: number | undefined) => ThreadShare {
  let [given, inUse] = [0, 0]
  return (count) => {
    // Each share starts one thread further on, so that policies with one instance each do not crowd the first.
    const first = given++ % pool.length
    const chosen = [...pool.slice(first), ...pool.slice(0, first)].slice(0, count)
    inUse++
    let quarantineEnd = 0
    const inQuarantine = (): boolean => performance.now() < quarantineEnd

    const threadFor = (home: PoolThread): PolicyThread => (inUse > 1 && inQuarantine() ? spare : home)
    const guarded = (home: PoolThread): PolicyThread => ({
      learn: (updates) => threadFor(home).learn(updates),
      async run(spec, job) {
        const pass = await threadFor(home).run(spec, inQuarantine() ? { ...job, timer: job.timer ?? 'batch' } : job)
        if (pass.interruption) quarantineEnd = performance.now() + QUARANTINE_MS
        return { instance: chosen.indexOf(home), ...pass }
      },
    })

    const homes = new Map<string, PolicyThread>()
    return {
      size: chosen.length,
      leastBusy: () => guarded(chosen.reduce((best, thread) => (thread.load < best.load ? thread : best))),
      sticky(lane) {
        const home = homes.get(lane) ?? guarded(chosen[homes.size % chosen.length] as PoolThread)
        homes.set(lane, home)
        return () => home
      },
      warmUp: async (spec) => void (await Promise.all(chosen.map((thread) => loadOn(thread, spec)))),
      release: () => void inUse--,
    }
  }
}
