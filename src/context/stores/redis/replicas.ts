// Redis replicates after it has answered, so a failover loses whatever no replica has yet.

import type { Redis } from 'ioredis'
import pLimit from 'p-limit'
import { PdpaError } from '../../../errors/errors.ts'
import { readInfo } from './durability.ts'
import { unlessRefused } from './failures.ts'
import type { Keys } from './keys.ts'
import type { Target } from './target.ts'

const REPLICATION_TIMEOUT_MS = 1000
/** How soon a replica that has joined, or left, is noticed. */
const LOOK_AGAIN_MS = 1000
const WITHOUT_REPLICAS = 'accept that a failover loses the last commits with PDPA_REDIS_REPLICAS=0'

/** How many replicas must have a change, if no setting says. */
async function usualReplicas(redis: Redis, keys: Keys, { topology }: Target): Promise<number> {
  const info = await readInfo(redis, 'replication')
  const hasReplica = [...(info?.values() ?? [])].some((value) => value.includes('state=online'))
  if (topology === 'single') return Number(hasReplica)
  // A primary that is cut off from its replicas looks like one that never had any, and is about to be replaced.
  // So the namespace remembers that it has had one.
  if (!info || (await redis.hexists(keys.meta, 'awaited'))) return 1
  if (hasReplica) await redis.hset(keys.meta, 'awaited', 1)
  return Number(hasReplica)
}

/** Returns a function that resolves once enough replicas have all that the primary has done so far. */
export async function watchReplicas(
  redis: Redis,
  keys: Keys,
  target: Target,
  given: number | undefined,
): Promise<() => Promise<void>> {
  let needed = given ?? (await usualReplicas(redis, keys, target))
  let lookedAt = performance.now()
  // WAIT is tried at once. If it were first refused after a commit, that commit would be made and never confirmed.
  if (needed > 0 && (await redis.wait(0, 0).catch(unlessRefused)) === undefined) {
    const hint = `give the user +wait, or ${WITHOUT_REPLICAS}`
    throw new PdpaError('store-failed', `${target.place} refuses WAIT, which shows what its replicas have`, { hint })
  }

  const wait = shared(async () => {
    const wanted = needed
    // WAIT covers only the connection's own writes, and a commit that is sent again, or only reads, makes none.
    const [, reached] = await Promise.all([
      redis.hset(keys.meta, 'awaited', 1),
      redis.wait(wanted, REPLICATION_TIMEOUT_MS),
    ])
    if (reached >= wanted) return
    const message = `${target.place}: only ${reached} of ${wanted} replicas have the change`
    throw new PdpaError('store-unavailable', message, { hint: `bring the replicas back, or ${WITHOUT_REPLICAS}` })
  })

  return async () => {
    if (given === undefined && performance.now() - lookedAt > LOOK_AGAIN_MS) {
      lookedAt = performance.now()
      needed = await usualReplicas(redis, keys, target)
    }
    if (needed > 0) await wait()
  }
}

/** Runs `work` once at a time. Callers that come meanwhile share the next run, since WAIT holds up the connection. */
function shared(work: () => Promise<void>): () => Promise<void> {
  const inTurn = pLimit(1)
  let next: Promise<void> | undefined
  return () => {
    next ??= inTurn(() => {
      next = undefined
      return work()
    })
    return next
  }
}
