import { hasCode } from '../../errors/errors.ts'
import { NO_EVENTS, type PolicySpec, type PolicyThread, ThreadLost } from '../thread/job.ts'

/** How long a policy stays on the spare thread after an event of its own has held a shared one. */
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

/** Returns the function that gives a deployment its share of the pool. The spare thread is for a policy that harms others. */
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
    return { ...createShare(chosen, () => (inUse > 1 ? spare : undefined)), release: () => void inUse-- }
  }
}

/** `spare` gives a thread apart, if there are other policies to protect. */
function createShare(
  pool: readonly PolicyThread[],
  spare: () => PolicyThread | undefined,
): Omit<ThreadShare, 'release'> {
  let suspectUntil = 0
  const suspect = (): void => {
    suspectUntil = performance.now() + QUARANTINE_MS
  }

  const threads = pool.map((home, instance): PolicyThread => {
    const current = (): PolicyThread => (performance.now() < suspectUntil && spare()) || home
    return {
      get load() {
        return current().load
      },
      learn: (updates) => current().learn(updates),
      async run(spec, job) {
        try {
          const pass = await current().run(spec, job)
          const hogged =
            job.mode === 'batch' ? pass.timedOut && pass.counts.records === 0 : pass.seconds * 1000 >= spec.timeLimitMs
          if (hogged) suspect()
          return { ...pass, instance }
        } catch (error) {
          if (error instanceof ThreadLost || hasCode(error, 'load-failed')) suspect()
          throw error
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
    warmUp: async (spec) => void (await Promise.all(pool.map((thread) => thread.run(spec, NO_EVENTS)))),
  }
}
