import type { ClaimedLane, LaneStore } from '../../store.ts'
import type { Connection } from './connection.ts'
import type { Keys } from './keys.ts'

/** A lane as scripts give it. Its offset is empty or null if it has none. */
export type LaneRow = [epoch: number | string, offset: string | null, outbox: [operation: string, text: string][]]

export function decodeLane(name: string, [epoch, offset, entries]: LaneRow): ClaimedLane {
  const outbox = entries.map(([operation, text]) => ({ operation, text }))
  return { name, epoch: Number(epoch), offset: offset ? Number(offset) : undefined, outbox }
}

export function redisLanes({ use, run, runReplicated }: Connection, keys: Keys): LaneStore {
  async function claim(name: string, leaseMs?: number): Promise<ClaimedLane | undefined> {
    const used = [keys.meta, ...keys.forLane(name)]
    const reply = await runReplicated<LaneRow | null>('claim-lane', used, [name, leaseMs ?? ''])
    return reply ? decodeLane(name, reply) : undefined
  }

  return {
    claimLane: (name) => claim(name) as Promise<ClaimedLane>,
    leaseLane: claim,
    renewLane: async ({ name, epoch }, leaseMs) =>
      (await run('renew-lane', keys.forLane(name), [name, epoch, leaseMs])) === 1,

    lapsedLanes: () =>
      use(async (redis) => {
        const [leases, [seconds = 0, micros = 0]] = await Promise.all([redis.hgetall(keys.leases), redis.time()])
        return Object.keys(leases).filter((name) => Number(leases[name]) <= seconds * 1000 + micros / 1000)
      }),

    async trimOutbox({ name, epoch }, number, entries) {
      const pairs = entries.flatMap(({ operation, text }) => [operation, text])
      return (await run('trim-outbox', keys.forLane(name), [name, epoch, number, ...pairs])) === 1
    },

    lanes: () =>
      use(async (redis) => {
        const stored = await redis.hgetall(keys.offsets)
        const states = Object.entries(await redis.hgetall(keys.epochs)).map(async ([name, epoch]) => ({
          name,
          epoch: Number(epoch),
          offset: stored[name] === undefined ? undefined : Number(stored[name]),
          undelivered: await redis.llen(keys.outbox(name)),
        }))
        return Promise.all(states)
      }),

    laneNote: async (name) => (await use((redis) => redis.hget(keys.notes, name))) ?? undefined,
    async setLaneNote(name, text) {
      await use((redis) => (text === undefined ? redis.hdel(keys.notes, name) : redis.hset(keys.notes, name, text)))
    },
  }
}
