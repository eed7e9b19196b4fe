// All that is done to albums outside a commit.
import type { Redis } from 'ioredis'
import { isLasting } from '../../album-ids.ts'
import { type AlbumInfo, type Item, PAGE_ITEMS } from '../../store.ts'
import { readTimeToLive } from '../stored-item.ts'
import type { Connection } from './connection.ts'
import type { Keys } from './keys.ts'
import type { ScriptArguments } from './scripts.ts'
import { decodeItems } from './wire.ts'

export function declareAlbum({ use }: Connection, keys: Keys, album: string, schema: string): Promise<AlbumInfo> {
  return use(async (redis, replicated) => {
    if (!(await redis.hexists(keys.schemas, album))) {
      await redis.hsetnx(keys.schemas, album, schema)
      await replicated()
    }
    return infoOf(redis, keys, album)
  })
}

export function listAlbums({ use }: Connection, keys: Keys): Promise<AlbumInfo[]> {
  return use(async (redis) => {
    const names = await Promise.all([redis.hkeys(keys.schemas), redis.hkeys(keys.versions)])
    return Promise.all(Array.from(new Set(names.flat()), (album) => infoOf(redis, keys, album)))
  })
}

async function infoOf(redis: Redis, { schemas, items, ttls }: Keys, album: string): Promise<AlbumInfo> {
  const [schema, ttl] = await Promise.all([redis.hget(schemas, album), redis.hget(ttls, album)])
  return { album, schema: schema ?? undefined, count: await redis.hlen(items(album)), ttlMs: readTimeToLive(ttl) }
}

/** Goes through a hash of stored items. A key may come twice. */
export async function* scanItems(connection: Connection, hash: string): AsyncGenerator<Map<string, Item>> {
  // A cursor means nothing to another server, or to the same one after a restart.
  const { use } = connection.pinned()
  let cursor = '0'
  do {
    const [next, page] = await use((redis) => redis.hscan(hash, cursor, 'COUNT', PAGE_ITEMS))
    cursor = next
    yield decodeItems(page)
  } while (cursor !== '0')
}

export function dropAlbum({ runReplicated }: Connection, keys: Keys, album: string): Promise<void> {
  const own = [keys.items(album), keys.ages(album), ...(isLasting(album) ? [keys.backup] : [])]
  return runReplicated('drop-album', [keys.versions, keys.schemas, keys.ttls, ...own], [album])
}

export async function setTimeToLive(
  connection: Connection,
  keys: Keys,
  album: string,
  ttlMs: number | undefined,
): Promise<void> {
  const step = (args: ScriptArguments): Promise<string | null> =>
    connection.runReplicated('set-ttl', [keys.ttls, keys.items(album), keys.ages(album)], [album, ...args])
  if (ttlMs !== undefined && readTimeToLive(await step(['start'])) === undefined)
    for await (const items of scanItems(connection, keys.items(album))) await step(['index', ...items.keys()])
  await step(ttlMs === undefined ? ['remove'] : ['finish', ttlMs])
}
