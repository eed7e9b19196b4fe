// A store's raw keys and values as JSON lines. This knows nothing of what they mean.
import { readFileSync } from 'node:fs'
import type { Redis } from 'ioredis'
import { open } from 'lmdb'
import { jsonLines, toLines } from '../../support/cli.ts'

const openRaw = (path: string) => open({ path, noSubdir: true, encoding: 'string', keyEncoding: 'binary' })

export async function dumpLmdb(path: string) {
  const db = openRaw(path)
  const entries = Array.from(db.getRange(), ({ key, value }) => [key.toString(), value])
  await db.close()
  return toLines(entries)
}

export async function loadLmdb(dump: string, path: string) {
  const db = openRaw(path)
  await Promise.all(jsonLines(readFileSync(dump, 'utf8')).map(([key, value]) => db.put(Buffer.from(key), value)))
  await db.close()
}

/** Rewrites only the entries whose key changes, so that the rest of the file stays as it was written. */
export async function replaceInLmdb(path: string, replace: (key: string) => string) {
  const db = openRaw(path)
  for (const { key, value } of Array.from(db.getRange())) {
    const replaced = Buffer.from(replace(key.toString()))
    if (!replaced.equals(key)) await Promise.all([db.remove(key), db.put(replaced, value)])
  }
  await db.close()
}

/** As the commands that would make it. Keys that expire by themselves are left out. */
export async function dumpRedis(redis: Redis) {
  const readers = {
    hash: async (key) => Object.entries(await redis.hgetall(key)).map((entry) => ['HSET', key, ...entry]),
    list: async (key) => (await redis.lrange(key, 0, -1)).map((value) => ['RPUSH', key, value]),
    stream: async (key) => (await redis.xrange(key, '-', '+')).map(([id, fields]) => ['XADD', key, id, ...fields]),
    async zset(key) {
      const members = await redis.zrange(key, 0, -1)
      return Promise.all(members.map(async (member) => ['ZADD', key, await redis.zscore(key, member), member]))
    },
  }
  const commands = []
  for (const key of (await redis.keys('*')).sort())
    if ((await redis.ttl(key)) === -1) commands.push(...(await readers[await redis.type(key)](key)))
  return toLines(commands)
}

export async function loadRedis(dump: string, redis: Redis) {
  for (const [command, ...args] of jsonLines(readFileSync(dump, 'utf8'))) await redis.call(command, ...args)
}
