import type { Job, PolicySpec, PolicyThread } from './thread/job.ts'

/** The pool threads that one deployment may use. */
export interface ThreadShare {
  readonly size: number
  leastBusy(): PolicyThread
  /** Keeps a lane on one thread, so that its items stay in that thread's cache. */
  sticky(lane: string): () => PolicyThread
}

export function createThreadShare(threads: readonly PolicyThread[]): ThreadShare {
  const homes = new Map<string, PolicyThread>()
  return {
    size: threads.length,
    leastBusy: () => threads.reduce((best, thread) => (thread.load < best.load ? thread : best)),
    sticky(lane) {
      const home = homes.get(lane) ?? (threads[homes.size % threads.length] as PolicyThread)
      homes.set(lane, home)
      return () => home
    },
  }
}

const NO_EVENTS: Job = {
  input: 0,
  payloads: [],
  details: new Map(),
  mode: 'batch',
  firstId: 0,
  idCount: 0,
  now: 0,
  seed: [],
  updates: [],
  facts: [],
}

/** Has the threads start and compile the policy, so that the first event does not wait for that. */
export async function warmUp(threads: readonly PolicyThread[], spec: PolicySpec): Promise<void> {
  await Promise.all(threads.map((thread) => thread.run(spec, NO_EVENTS)))
}
