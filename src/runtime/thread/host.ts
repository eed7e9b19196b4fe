import { ItemCache } from '../../context/cache.ts'
import { required } from '../../model/keys.ts'
import { lackedForm } from '../../values/item-codec.ts'
import type { Job, Pass, PolicySpec } from './job.ts'
import { type LoadedPolicy, loadPolicy } from './loaded-policy.ts'
import { runPass } from './pass.ts'

export interface HostTask {
  readonly hash: string
  /** Sent only with a thread's first job for this hash. */
  readonly spec: PolicySpec | undefined
  readonly job: Job
  /** The hashes of policies that are no longer deployed. */
  readonly forget?: readonly string[]
}

/** What lives in a thread: its compiled policies and its cache. */
export function createHost(cache = new ItemCache()): (task: HostTask) => Promise<Pass> {
  const policies = new Map<string, Promise<LoadedPolicy>>()
  return async ({ hash, spec, job, forget = [] }) => {
    for (const retired of forget) policies.delete(retired)
    if (spec && !policies.has(hash)) policies.set(hash, loadPolicy(spec))
    const policy = await required(policies, hash)
    const pass = runPass(policy, job, cache)
    if (!lackedForm()) return pass
    // A policy without Java has met an item that one with Java stored. A pass changes nothing, so it can be run again.
    await import('../../java/stored-forms.ts')
    return runPass(policy, { ...job, updates: [] }, cache)
  }
}
