// What is asked of a server before it is used.
import { randomUUID } from 'node:crypto'
import type { Redis } from 'ioredis'
import { PdpaError } from '../../../errors/errors.ts'
import { FORMAT_VERSION } from '../../store.ts'
import { checkFormat } from '../format.ts'
import { ACL_HINT } from './failures.ts'
import type { Keys } from './keys.ts'
import { runScript } from './scripts.ts'

/** Every command that the store uses, in scripts or not, with stand-ins for its arguments. */
const COMMANDS = [
  'time',
  ...['exists', 'get', 'hgetall', 'hkeys', 'hlen', 'llen', 'pttl', 'unlink'].map((name) => `${name} KEY`),
  ...['expire', 'hdel', 'hexists', 'hget', 'hmget', 'hscan', 'pexpire', 'rpush', 'set', 'xdel', 'zrem'].map(
    (name) => `${name} KEY 0`,
  ),
  ...['hincrby', 'hset', 'hsetnx', 'lrange', 'lrem', 'xrange', 'xrevrange', 'zadd', 'zrangebyscore'].map(
    (name) => `${name} KEY 0 0`,
  ),
  'xadd KEY 0 0 0',
]

export async function checkServer(redis: Redis, keys: Keys, place: string): Promise<void> {
  const refused = await runScript<string[]>(redis, 'check-permissions', keys.oneOfEach, COMMANDS)
  if (refused.length > 0) {
    const rules = refused.map((command) => `+${command}`).join(' ')
    throw new PdpaError('store-failed', `${place}: the user lacks the permissions ${rules}`, { hint: ACL_HINT })
  }
  // Reading comes first, since a Redis that is full refuses even a write that would change nothing.
  const format = await redis.hget(keys.meta, 'format')
  if (format === null) await redis.hsetnx(keys.meta, 'format', FORMAT_VERSION)
  else checkFormat(format, place)
}

/** A random id that changes when the store is emptied. A full Redis may have none, since it cannot store one. */
export async function identityOf(redis: Redis, keys: Keys): Promise<string | undefined> {
  if (!(await redis.hexists(keys.meta, 'identity')))
    await redis
      .hsetnx(keys.meta, 'identity', randomUUID())
      .catch((error) => /\bOOM\b/.test(error.message) || Promise.reject(error))
  return (await redis.hget(keys.meta, 'identity')) ?? undefined
}
