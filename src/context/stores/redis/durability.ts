// Asks a server for the settings that decide whether it keeps what it has acknowledged.
import type { Redis } from 'ioredis'
import { PdpaError } from '../../../errors/errors.ts'
import { unlessRefused } from './failures.ts'

/** The server's settings allow a loss of data that the operator has not accepted. */
export class UnsafeServer extends PdpaError {}

/** Each loss by the name that accepts it, with the setting that rules it out. */
const SAFE_SETTINGS = [
  { loss: 'eviction', name: 'maxmemory-policy', safe: 'noeviction' },
  { loss: 'restart', name: 'appendonly', safe: 'yes' },
  { loss: 'crash', name: 'appendfsync', safe: 'always' },
  { loss: 'crash', name: 'no-appendfsync-on-rewrite', safe: 'no' },
] as const

/** The fields of one section of INFO. Undefined if the server will not tell. */
export async function readInfo(redis: Redis, section: string): Promise<Map<string, string> | undefined> {
  const text = await redis.info(section).catch(unlessRefused)
  if (text === undefined) return undefined
  return new Map(Array.from(text.matchAll(/^(\w+):(.*)$/gm), ([, name = '', value = '']) => [name, value]))
}

/** Hosted services withhold CONFIG, and a user may lack INFO, so both are asked. INFO does not say when it flushes. */
async function readSettings(redis: Redis): Promise<Record<string, string | undefined>> {
  const configured = async (name: string): Promise<string | undefined> =>
    ((await redis.config('GET', name).catch(unlessRefused)) as string[] | undefined)?.[1]
  const [memory, persistence] = await Promise.all([readInfo(redis, 'memory'), readInfo(redis, 'persistence')])
  const logged = persistence?.get('aof_enabled')
  const appendonly = logged === undefined ? await configured('appendonly') : logged === '1' ? 'yes' : 'no'
  return {
    'maxmemory-policy': memory?.get('maxmemory_policy') ?? (await configured('maxmemory-policy')),
    appendonly,
    appendfsync: await configured('appendfsync'),
    'no-appendfsync-on-rewrite': await configured('no-appendfsync-on-rewrite'),
  }
}

/** Throws if a setting allows a loss that is not accepted. Returns the safe settings that it could not make sure of. */
export async function checkDurability(
  redis: Redis,
  place: string,
  accepted: readonly string[],
  code: 'store-failed' | 'store-unavailable',
): Promise<string[]> {
  const actual = await readSettings(redis)
  // Accepting the loss of everything at a restart also accepts the loss of the last writes in a crash.
  const wanted = SAFE_SETTINGS.filter(
    ({ loss }) => !accepted.includes(loss) && !(loss === 'crash' && accepted.includes('restart')),
  )
  const unsafe = wanted.filter(({ name, safe }) => (actual[name] ?? safe) !== safe)
  const remedy = ({ name, safe }: (typeof wanted)[number]): string => `"${name} ${safe}"`
  if (unsafe.length === 0) return wanted.filter(({ name }) => actual[name] === undefined).map(remedy)

  const found = unsafe.map(({ name }) => `"${name} ${actual[name]}"`).join(' and ')
  const losses = [...new Set([...accepted, ...unsafe.map(({ loss }) => loss)])].join(',')
  throw new UnsafeServer(code, `${place} can lose what it has acknowledged, since it has ${found}`, {
    hint: `give it ${unsafe.map(remedy).join(' and ')}, or accept the loss with PDPA_REDIS_ACCEPT_LOSS=${losses}`,
  })
}
