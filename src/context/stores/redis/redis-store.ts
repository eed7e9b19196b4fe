import type { Redis } from 'ioredis'
import { messageOf } from '../../../errors/errors.ts'
import { within } from '../../../ops/waiting.ts'
import { isLasting } from '../../album-ids.ts'
import { type Commit, type CommitResult, type ContextStore, MAX_LISTED_ITEMS, PAGE_ITEMS } from '../../store.ts'
import { declareAlbum, dropAlbum, listAlbums, scanItems, setTimeToLive } from './albums.ts'
import { restore, snapshot } from './backup.ts'
import { connect } from './connection.ts'
import { readDeadLetters } from './dead-letters.ts'
import { checkDurability, UnsafeServer } from './durability.ts'
import { type Keys, keysOf } from './keys.ts'
import { redisLanes } from './lanes.ts'
import { runScript } from './scripts.ts'
import { checkServer, identityOf } from './server-checks.ts'
import { type RedisSettings, readTarget } from './target.ts'
import { type CommitReply, decodeCommitReply, encodeClaims, encodeCommit } from './wire.ts'

/** Redis works out the size of a hash from so many of its items. */
const SIZE_SAMPLES = 200
/** How long a server that does not answer holds up the start. */
const FIRST_LOOK_MS = 2000
/** The results of so many answered commits are given their short life together. */
const ANSWERED_AT_A_TIME = 100
const ANSWERED_SECONDS = 120

/** A store that replicas share. `warn` is told if a server hides settings that could lose data. */
export async function openRedisStore(
  settings: RedisSettings,
  namespace: string,
  warn: (message: string) => void,
): Promise<ContextStore> {
  const [target, keys] = [readTarget(settings), keysOf(namespace)]
  const locks = [keys.meta, keys.lockRequests, keys.lockClaims]
  let hasServed = false
  let identity: string | undefined
  const connection = connect(target, keys, settings.replicas, async (redis) => {
    // After a failover to a laxer server, the events under way wait for an operator to mend it.
    const code = hasServed ? 'store-unavailable' : 'store-failed'
    const hidden = await checkDurability(redis, target.place, settings.acceptLoss ?? [], code)
    await checkServer(redis, keys, target.place)
    if (!settings.acceptLoss?.includes('restart')) identity ??= await identityOf(redis, keys)
    if (hidden.length > 0 && !hasServed) warn(`${target.place} does not say whether it has ${hidden.join(' and ')}`)
    hasServed = true
  })
  const { use, run, runReplicated } = connection
  // Any other fault is met again by whoever uses the store, and a server that is down is waited for.
  await within(
    FIRST_LOOK_MS,
    use(async () => undefined),
  ).catch((error) => {
    if (error instanceof UnsafeServer) throw error
  })
  const answered: string[] = []

  const expire = (): Promise<void> =>
    use(async (redis) => {
      const albums = await redis.hkeys(keys.ttls)
      // No commit is taken during a restore, and the albums must still be listed.
      if (albums.length === 0 || (await redis.hexists(keys.meta, 'restoring'))) return
      for (const album of albums)
        await sendCommit(redis, keys, { operation: 'expire', albums: [{ album, reads: new Map(), writes: new Map() }] })
    })

  return {
    commit: (commit) =>
      use(async (redis, replicated) => {
        const lasts = commit.albums.some(({ album }) => isLasting(album))
        const result = await sendCommit(redis, keys, commit, lasts ? identity : undefined)
        if (result.status !== 'committed') return result
        await replicated()
        if (!commit.lane?.move && answered.push(commit.operation) >= ANSWERED_AT_A_TIME) {
          // A result that is missed here goes by itself, only later.
          for (const operation of answered.splice(0))
            redis.expire(keys.operation(operation), ANSWERED_SECONDS).catch(() => undefined)
        }
        return result
      }),

    lock: async (owner, claims, leaseMs) => (await run('lock', locks, [owner, leaseMs, encodeClaims(claims)])) === 1,
    renewLock: async (owner, leaseMs) => (await run('lock', locks, [owner, leaseMs, ''])) !== -1,
    unlock: (owner) => run('unlock', [keys.lockRequests, keys.lockClaims], [owner]),

    ...redisLanes(connection, keys),

    lockSchemas: async (owner, claims, leaseMs) =>
      (await run(
        'lock',
        [keys.meta, keys.schemaRequests, keys.schemaClaims],
        [owner, leaseMs, encodeClaims(claims)],
      )) === 1,
    unlockSchemas: (owner) => run('unlock', [keys.schemaRequests, keys.schemaClaims], [owner]),
    declareAlbum: (album, schema) => declareAlbum(connection, keys, album, schema),
    albums: () => expire().then(() => listAlbums(connection, keys)),

    async *items(album) {
      await expire()
      const seen = new Set<string>()
      for await (const items of scanItems(connection, keys.items(album))) {
        for (const [key, { text }] of items) {
          if (!seen.has(key)) yield [key, text ?? '']
          seen.add(key)
        }
      }
    },

    dropAlbum: (album) => dropAlbum(connection, keys, album),
    albumBytes: (album) =>
      use(async (redis) => (await redis.memory('USAGE', keys.items(album), 'SAMPLES', SIZE_SAMPLES)) ?? 0),
    setTimeToLive: (album, ttlMs) => setTimeToLive(connection, keys, album, ttlMs),
    expire,
    snapshot: () => snapshot(connection, keys),
    restore: (pages) => restore(connection, keys, pages),

    reserveIds: async (count, floor) => Number(await runReplicated('reserve-ids', [keys.meta], [count, floor])),
    async addDeadLetters(letters) {
      // Otherwise each attempt would add them again, for as long as the replicas are away.
      await use((_, replicated) => replicated())
      await runReplicated('add-dead-letters', [keys.deadLetters], letters)
    },
    deadLetters: () => readDeadLetters(connection, keys.deadLetters),
    // A question about a key also finds out if a cluster has moved it.
    problem: () => use((redis) => redis.exists(keys.meta)).then(() => undefined, messageOf),
    close: async () => connection.close(),
  }
}

async function sendCommit(redis: Redis, keys: Keys, commit: Commit, identity = ''): Promise<CommitResult> {
  const { operation, albums, lane } = commit
  const used = [
    ...keys.forItems,
    keys.lockRequests,
    keys.lockClaims,
    keys.operation(operation),
    keys.epochs,
    keys.offsets,
    keys.outbox(lane?.name ?? ''),
    keys.entries,
    ...albums.flatMap(({ album }) => [keys.items(album), keys.ages(album)]),
  ]
  const args = [encodeCommit(commit), lane?.outbox ?? '', MAX_LISTED_ITEMS, PAGE_ITEMS, identity]
  for (;;) {
    const reply = await runScript<CommitReply | ['expiring']>(redis, 'commit', used, args)
    if (reply[0] !== 'expiring') return decodeCommitReply(reply)
  }
}
