import { NO_EVENTS, type Pass, type PolicySpec, type PolicyThread } from '../thread/job.ts'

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
  /** Starts the threads and has them compile the policy. Throws `load-failed` if one cannot. */
  warmUp(spec: PolicySpec): Promise<void>
  /** Call once, when the deployment has ended or could not be opened. */
  release(): void
}

/** Returns the function that gives a deployment its share of the pool. */
export function createThreadSharing(
  pool: readonly PolicyThread[],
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

    const threads = chosen.map((home, instance): PolicyThread => {
      const current = (): PolicyThread => (inUse > 1 && inQuarantine() ? spare : home)
      return {
        get load() {
          return current().load
        },
        learn: (updates) => current().learn(updates),
        async run(spec, job) {
          let pass: Pass | undefined
          try {
            pass = await current().run(spec, inQuarantine() ? { ...job, timer: job.timer ?? 'batch' } : job)
            return { ...pass, instance }
          } finally {
            // A policy that a thread cannot load has cost that thread too.
            if (!pass || pass.interruption) quarantineEnd = performance.now() + QUARANTINE_MS
          }
        },
      }
    })

    const homes = new Map<string, PolicyThread>()
    return {
      size: threads.length,
      leastBusy: () => threads.reduce((best, thread) => (thread.load < best.load ? thread : best)),
      sticky(lane) {
        const home = homes.get(lane) ?? (threads[homes.size % threads.length] as PolicyThread)
        homes.set(lane, home)
        return () => home
      },
      warmUp: async (spec) => void (await Promise.all(chosen.map((thread) => thread.run(spec, NO_EVENTS)))),
      release: () => void inUse--,
    }
  }
}
