// Redis has no snapshot to read from, so a backup makes one. It fixes a version, and scans for the items up to that
// version. Meanwhile commits save whichever of those they replace, and the saved ones are read last.
import { PdpaError } from '../../../errors/errors.ts'
import { isLasting } from '../../album-ids.ts'
import type { Fact } from '../../store.ts'
import { type FactOf, itemsByAlbum, latestVersion, ofKind } from '../facts.ts'
import { readTimeToLive } from '../stored-item.ts'
import { dropAlbum, listAlbums, scanItems, setTimeToLive } from './albums.ts'
import type { Connection } from './connection.ts'
import type { Keys } from './keys.ts'
import { decodeLane, type LaneRow } from './lanes.ts'

/** How long commits go on saving items for a backup that has died. */
const LEASE_MS = 30_000

type AlbumRow = [album: string, schema: string | null, ttl: string | null]
type StartReply = ['busy'] | ['again'] | ['started', version: string, nextId: string, AlbumRow[], LaneRow[]]

async function start(connection: Connection, keys: Keys): Promise<{ upTo: number; facts: Fact[] }> {
  const names = await connection.use((redis) => redis.hkeys(keys.epochs))
  const used = [...keys.forItems, keys.schemas, keys.epochs, keys.offsets, keys.entries, ...names.map(keys.outbox)]
  const reply = await connection.run<StartReply>('start-backup', used, [LEASE_MS, ...names])
  if (reply[0] === 'again') return start(connection, keys)
  if (reply[0] === 'busy') {
    const hint = `wait for it; one that was killed is forgotten after ${LEASE_MS / 1000} seconds`
    throw new PdpaError('store-unavailable', `${connection.place}: another backup is under way`, { hint })
  }
  const [, version, nextId, albumRows, laneRows] = reply
  const lanes = laneRows.map((row, index): Fact => ({ kind: 'lane', ...decodeLane(names[index] as string, row) }))
  const albums = albumRows.flatMap(([album, schema, ttl]): Fact[] =>
    isLasting(album) ? [{ kind: 'album', album, schema: schema ?? undefined, ttlMs: readTimeToLive(ttl) }] : [],
  )
  return { upTo: Number(version), facts: [{ kind: 'ids', next: Number(nextId) }, ...lanes, ...albums] }
}

export async function* snapshot(connection: Connection, keys: Keys): AsyncGenerator<Fact[]> {
  const { upTo, facts } = await start(connection, keys)
  const hold = (leaseMs: number) => connection.run('hold-backup', [keys.backup, keys.savedItems], [upTo, leaseMs])
  const renewal = setInterval(() => hold(LEASE_MS).catch(() => undefined), LEASE_MS / 6)

  async function* itemsIn(hash: string, split: (field: string) => [string, string]): AsyncGenerator<Fact[]> {
    for await (const items of scanItems(connection, hash)) {
      const page: Fact[] = []
      for (const [field, { version, text }] of items) {
        const [album, key] = split(field)
        if (version <= upTo && isLasting(album)) page.push({ kind: 'item', album, key, version, text: text ?? '' })
      }
      yield page
    }
  }

  try {
    yield facts
    for (const { album } of ofKind(facts, 'album')) yield* itemsIn(keys.items(album), (key) => [album, key])
    yield* itemsIn(keys.savedItems, (field) => [field.split('\0', 1)[0] ?? '', field.slice(field.indexOf('\0') + 1)])
    if ((await hold(LEASE_MS)) === 0) {
      const cause = `an album was dropped, or the backup stood still for ${LEASE_MS / 1000} seconds`
      throw new PdpaError('store-failed', `${connection.place}: ${cause}`, { hint: 'take it again' })
    }
  } finally {
    clearInterval(renewal)
    await hold(0).catch(() => undefined)
  }
}

export async function restore(anyServer: Connection, keys: Keys, pages: AsyncIterable<readonly Fact[]>): Promise<void> {
  // After a failover, the new primary might lack some of the pages.
  const connection = anyServer.pinned()
  await connection.use(async (redis) => {
    await redis.hset(keys.meta, 'restoring', 1)
    for (const lane of await redis.hkeys(keys.epochs)) {
      await redis.hincrby(keys.epochs, lane, 1)
      await redis.unlink(keys.outbox(lane))
    }
    await redis.unlink(keys.offsets, keys.entries, keys.backup)
  })
  for (const { album } of await listAlbums(connection, keys))
    if (isLasting(album)) await dropAlbum(connection, keys, album)

  const albums: FactOf<'album'>[] = []
  for await (const facts of pages) {
    albums.push(...ofKind(facts, 'album'))
    await load(connection, keys, facts)
  }
  for (const { album, ttlMs } of albums) await setTimeToLive(connection, keys, album, ttlMs)
  await connection.use(async (redis, replicated) => {
    await redis.hdel(keys.meta, 'restoring')
    await replicated()
  })
}

async function load({ use, run }: Connection, keys: Keys, facts: readonly Fact[]): Promise<void> {
  for (const { next } of ofKind(facts, 'ids')) await run('reserve-ids', [keys.meta], [0, next])
  await use(async (redis) => {
    for (const { name, epoch, offset, outbox } of ofKind(facts, 'lane')) {
      await redis.hset(keys.epochs, name, Math.max(Number(await redis.hget(keys.epochs, name)), epoch + 1))
      if (offset !== undefined) await redis.hset(keys.offsets, name, offset)
      if (outbox.length > 0) await redis.hset(keys.leases, name, 0)
      for (const { operation, text } of outbox)
        await Promise.all([redis.rpush(keys.outbox(name), operation), redis.hset(keys.entries, operation, text)])
    }
    for (const { album, schema } of ofKind(facts, 'album'))
      if (schema !== undefined) await redis.hset(keys.schemas, album, schema)
  })
  for (const [album, items] of itemsByAlbum(facts)) {
    const stored = items.flatMap(({ key, version, text }) => [key, `${version}:${text}`])
    await run('restore-items', [...keys.forItems, keys.items(album)], [album, latestVersion(items), ...stored])
  }
}
