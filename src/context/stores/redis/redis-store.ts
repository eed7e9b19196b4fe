import type { Redis } from 'ioredis'
import { messageOf } from '../../../errors/errors.ts'
import { type ContextStore, FORMAT_VERSION, MAX_LISTED_ITEMS } from '../../store.ts'
import { checkFormat } from '../format.ts'
import { connect } from './connection.ts'
import {
  type ClaimReply,
  type CommitReply,
  decodeCommitReply,
  decodeItems,
  encodeClaims,
  encodeCommit,
} from './wire.ts'

const DURABLE_SETTINGS = { appendonly: 'yes', appendfsync: 'always', 'maxmemory-policy': 'noeviction' }
const SCAN_PAGE = 1000

/** A store that replicas share. `warn` is told if the server's settings could lose data. */
export async function openRedisStore(
  url: string,
  namespace: string,
  warn: (message: string) => void,
): Promise<ContextStore> {
  // The braces give all of a namespace's keys one slot in a cluster, so one script can use them all.
  const key = (name: string): string => `pdpa:{${namespace}}:${name}`
  const items = (album: string): string => key(`items:${album}`)
  const outbox = (lane: string): [string, string] => [key(`outbox:${lane}`), key('outbox-entries')]
  const [meta, versions, schemas] = [key('meta'), key('album-versions'), key('album-schemas')]
  const [epochs, offsets] = [key('lane-epochs'), key('lane-offsets')]
  const locks = [key('lock-requests'), key('lock-claims')]

  const { use, run, close } = await connect(url, async (redis, place) => {
    await redis.hsetnx(meta, 'format', FORMAT_VERSION)
    checkFormat(String(await redis.hget(meta, 'format')), place)
    const risks = await durabilityRisks(redis)
    if (risks.length > 0) warn(`${place} can lose context and outputs in a crash: ${risks.join('; ')}`)
  })

  return {
    async commit(commit) {
      const { operation, albums, lane } = commit
      const keys = [
        meta,
        versions,
        ...locks,
        key(`operation:${operation}`),
        epochs,
        offsets,
        ...outbox(lane?.name ?? ''),
      ]
      const albumKeys = albums.map(({ album }) => items(album))
      const args = [encodeCommit(commit), lane?.outbox ?? '', MAX_LISTED_ITEMS]
      return decodeCommitReply(await run<CommitReply>('commit', [...keys, ...albumKeys], args))
    },

    lock: async (owner, claims, leaseMs) =>
      (await run('lock', [meta, ...locks], [owner, leaseMs, encodeClaims(claims)])) === 1,
    renewLock: async (owner, leaseMs) => (await run('lock', [meta, ...locks], [owner, leaseMs, ''])) !== -1,
    unlock: (owner) => run('unlock', locks, [owner]),

    async claimLane(name) {
      const [epoch, offset, left] = await run<ClaimReply>('claim-lane', [epochs, offsets, ...outbox(name)], [name])
      const entries = left.map(([operation, text]) => ({ operation, text }))
      return { name, epoch, offset: offset === '' ? undefined : Number(offset), outbox: entries }
    },

    dropOutbox: async (name, epoch, operations) =>
      (await run('drop-outbox', [epochs, ...outbox(name)], [name, epoch, ...operations])) === 1,

    lanes: () =>
      use(async (redis) => {
        const stored = await redis.hgetall(offsets)
        const states = Object.entries(await redis.hgetall(epochs)).map(async ([name, epoch]) => ({
          name,
          epoch: Number(epoch),
          offset: stored[name] === undefined ? undefined : Number(stored[name]),
          undelivered: await redis.llen(outbox(name)[0]),
        }))
        return Promise.all(states)
      }),

    laneNote: async (name) => (await use((redis) => redis.hget(key('lane-notes'), name))) ?? undefined,
    async setLaneNote(name, text) {
      const notes = key('lane-notes')
      await use((redis) => (text === undefined ? redis.hdel(notes, name) : redis.hset(notes, name, text)))
    },

    declareAlbum: (album, schema) =>
      use(async (redis) => {
        await redis.hsetnx(schemas, album, schema)
        return { album, schema: (await redis.hget(schemas, album)) ?? schema, count: await redis.hlen(items(album)) }
      }),

    albums: () =>
      use(async (redis) => {
        const declared = await redis.hgetall(schemas)
        const names = [...new Set([...Object.keys(declared), ...(await redis.hkeys(versions))])]
        return Promise.all(
          names.map(async (album) => ({ album, schema: declared[album], count: await redis.hlen(items(album)) })),
        )
      }),

    async *items(album) {
      // A scan may return a key twice.
      const seen = new Set<string>()
      let cursor = '0'
      do {
        const [next, page] = await use((redis) => redis.hscan(items(album), cursor, 'COUNT', SCAN_PAGE))
        cursor = next
        for (const [name, { text }] of decodeItems(page)) {
          if (!seen.has(name)) yield [name, text ?? '']
          seen.add(name)
        }
      } while (cursor !== '0')
    },

    dropAlbum: (album) => run('drop-album', [versions, schemas, items(album)], [album]),
    reserveIds: async (count, floor) => Number(await run('reserve-ids', [meta], [count, floor])),
    addDeadLetters: (letters) => run('add-dead-letters', [key('dead-letters')], letters),
    lease: (name) => use(async (redis) => (await import('./lease.ts')).seekLease(redis, key(`lease:${name}`))),
    problem: () => use((redis) => redis.ping()).then(() => undefined, messageOf),
    close: async () => close(),
  }
}

async function durabilityRisks(redis: Redis): Promise<string[]> {
  try {
    const risks = Object.entries(DURABLE_SETTINGS).map(async ([name, wanted]) => {
      const [, actual] = (await redis.config('GET', name)) as string[]
      return actual === wanted ? [] : [`${name} is "${actual}", not "${wanted}"`]
    })
    return (await Promise.all(risks)).flat()
  } catch {
    // Hosted services often withhold CONFIG.
    return ['its settings cannot be read; make sure of "appendfsync always" and "noeviction"']
  }
}
