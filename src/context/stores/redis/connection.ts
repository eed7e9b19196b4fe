import type { Redis } from 'ioredis'
import { dial } from './dial.ts'
import { explainFailure, spoilsConnection } from './failures.ts'
import type { Keys } from './keys.ts'
import { watchReplicas } from './replicas.ts'
import { defineScripts, runScript, type Script, type ScriptArguments } from './scripts.ts'
import type { Target } from './target.ts'

/** Its calls throw `store-unavailable` or `store-failed`. */
export interface Connection {
  readonly place: string
  /** `replicated` resolves once enough replicas have all that the primary has done so far. */
  use<T>(work: (redis: Redis, replicated: () => Promise<void>) => Promise<T>): Promise<T>
  run<T>(script: Script, keys: readonly string[], args: ScriptArguments): Promise<T>
  /** Also waits for the replicas. */
  runReplicated<T>(script: Script, keys: readonly string[], args: ScriptArguments): Promise<T>
  /** A connection for a job of many calls. A call fails if the server is not the one that took the first. */
  pinned(): Connection
  close(): void
}

interface Link {
  readonly redis: Redis
  readonly replicated: () => Promise<void>
}

/** Finds the primary when it is first used, and again after losing it. `prepare` runs each time, before any use. */
export function connect(
  target: Target,
  keys: Keys,
  replicas: number | undefined,
  prepare: (redis: Redis) => Promise<void>,
): Connection {
  let current: Promise<Link> | undefined
  let closed = false

  async function link(): Promise<Link> {
    if (closed) throw new Error('the connection is closed')
    const redis = await dial(target, keys.meta)
    try {
      defineScripts(redis)
      await prepare(redis)
      return { redis, replicated: await watchReplicas(redis, keys, target, replicas) }
    } catch (error) {
      redis.disconnect()
      throw error
    }
  }

  const use: Connection['use'] = async (work) => {
    current ??= link()
    const attempt = current
    let redis: Redis | undefined
    try {
      const linked = await attempt
      redis = linked.redis
      if (redis.status === 'ready') return await work(redis, linked.replicated)
    } catch (error) {
      if (spoilsConnection(error)) redis?.disconnect()
      if (current === attempt && (!redis || spoilsConnection(error))) current = undefined
      throw explainFailure(error, target)
    }
    // The link was already closed, so nothing was sent and the work can safely start on a new one.
    if (current === attempt) current = undefined
    return use(work)
  }

  return connectionOf(target.place, use, () => {
    closed = true
    current?.then(({ redis }) => redis.disconnect()).catch(() => undefined)
  })
}

function connectionOf(place: string, use: Connection['use'], close: () => void): Connection {
  return {
    place,
    use,
    close,
    run: (script, keys, args) => use((redis) => runScript(redis, script, keys, args)),
    runReplicated: <T>(script: Script, keys: readonly string[], args: ScriptArguments) =>
      use(async (redis, replicated) => {
        const reply = await runScript<T>(redis, script, keys, args)
        await replicated()
        return reply
      }),
    pinned() {
      let first: Redis | undefined
      const useFirst: Connection['use'] = (work) =>
        use((redis, replicated) => {
          first ??= redis
          if (redis !== first) throw new Error('the connection was lost on the way')
          return work(redis, replicated)
        })
      return connectionOf(place, useFirst, close)
    },
  }
}
