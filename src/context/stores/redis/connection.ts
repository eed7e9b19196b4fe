import { readFileSync } from 'node:fs'
import { Redis } from 'ioredis'
import { messageOf, PdpaError } from '../../../errors/errors.ts'

const SCRIPTS = [
  'add-dead-letters',
  'claim-lane',
  'commit',
  'drop-album',
  'drop-outbox',
  'lock',
  'reserve-ids',
  'unlock',
] as const
export type Script = (typeof SCRIPTS)[number]

const COMMAND_TIMEOUT_MS = 10_000
/** Refusals that end when an operator, or time, has done something. */
const PASSING = /\b(?:LOADING|BUSY|OOM|READONLY|TRYAGAIN|CLUSTERDOWN|MASTERDOWN|MISCONF|NOREPLICAS)\b/

export interface Connection {
  /** Host and port, without the password that the URL may hold. */
  readonly place: string
  /** Throws `store-unavailable` or `store-failed`. */
  use<T>(work: (redis: Redis) => Promise<T>): Promise<T>
  run<T>(script: Script, keys: readonly string[], args: readonly (string | number)[]): Promise<T>
  close(): void
}

function readScript(name: string): string {
  const source = readFileSync(new URL(`./lua/${name}.lua`, import.meta.url), 'utf8')
  return source.replace(/^-- include (\S+)$/gm, (_, part) => readScript(part))
}

/** Resolves after the first attempt, whatever came of it, and keeps trying. `prepare` runs once, before any use. */
export async function connect(
  url: string,
  prepare: (redis: Redis, place: string) => Promise<void>,
): Promise<Connection> {
  const redis = new Redis(url, {
    protocol: 2,
    lazyConnect: true,
    commandTimeout: COMMAND_TIMEOUT_MS,
    // A command that waited for a connection could run after its lock has expired. The caller decides what to repeat.
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    retryStrategy: (attempt) => Math.min(attempt * 100, 2000),
  })
  const place = `Redis at ${redis.options.host}:${redis.options.port}`
  let lastError: unknown
  redis.on('error', (error) => {
    lastError = error
  })
  for (const name of SCRIPTS) redis.defineCommand(`pdpa-${name}`, { lua: readScript(name) })
  await redis.connect().catch(() => undefined)

  let prepared: Promise<void> | undefined
  async function use<T>(work: (redis: Redis) => Promise<T>): Promise<T> {
    try {
      prepared ??= prepare(redis, place).catch((error) => {
        prepared = undefined
        throw error
      })
      await prepared
      return await work(redis)
    } catch (error) {
      if (error instanceof PdpaError) throw error
      const refused = error instanceof Error && error.name === 'ReplyError' && !PASSING.test(error.message)
      const cause = redis.status === 'ready' ? error : (lastError ?? 'the connection is closed')
      const hint = 'check PDPA_REDIS_URL, and that the server is up'
      throw new PdpaError(refused ? 'store-failed' : 'store-unavailable', `${place}: ${messageOf(cause)}`, {
        cause,
        hint,
      })
    }
  }

  return {
    place,
    use,
    run: (script, keys, args) => use(() => Reflect.get(redis, `pdpa-${script}`).call(redis, keys.length, keys, args)),
    close: () => redis.disconnect(),
  }
}
