// What a consumer group does for its members, as far as a lane can tell.
import type { Lane } from '../../src/carriers/carrier.ts'
import type { Clock } from './clock.ts'
import type { Entry } from './ledger.ts'

/** How long the group takes to notice that a member is gone. */
export const SESSION_MS = 6000
/** How long a member may take to hear that it has lost a partition. */
const HEARTBEAT_MS = 3000

export interface Member {
  call<T>(name: string, effect: () => T): Promise<T>
  /** Resolves when the member is running. */
  awake(): Promise<void>
  take(lane: Lane): void
}

export interface Partition {
  readonly name: string
  readonly entries: Entry[]
  readonly batchSize: number
  /** Asked for more when the entries have all been read. */
  readonly refill?: () => Entry[]
  acknowledged?: number
  owner?: { readonly member: Member; readonly revoke: AbortController }
}

/** Offsets have gaps, as they do in a compacted topic. */
const offsetOf = (index: number) => 2 * index + 1
export const countBefore = (offset = 0) => Math.floor(offset / 2)

export class Broker {
  readonly #members = new Set<Member>()
  readonly #partitions: Partition[]
  readonly #clock: Clock
  readonly #onAcknowledged: (entries: Entry[]) => void

  constructor(partitions: Partition[], clock: Clock, onAcknowledged: (entries: Entry[]) => void) {
    this.#partitions = partitions
    this.#clock = clock
    this.#onAcknowledged = onAcknowledged
  }

  join(...members: Member[]) {
    for (const member of members) this.#members.add(member)
    this.#rebalance()
  }

  leave(member: Member) {
    this.#members.delete(member)
    this.#rebalance()
  }

  #rebalance() {
    const members = [...this.#members]
    for (const [index, partition] of this.#partitions.entries()) {
      const [old, member] = [partition.owner, members[index % members.length]]
      if (old?.member === member) continue
      if (old) this.#tell(old)
      partition.owner = undefined
      if (member) this.#assign(partition, member)
    }
  }

  async #tell({ member, revoke }: Partition['owner']) {
    await member.awake()
    await this.#clock.sleep(this.#clock.below(HEARTBEAT_MS))
    revoke.abort()
  }

  #assign(partition: Partition, member: Member) {
    const { name, entries, batchSize, refill } = partition
    const owner = { member, revoke: new AbortController() }
    const { signal: revoked } = owner.revoke
    partition.owner = owner
    let next = 0

    const acknowledge = (offset: number) => {
      if (partition.owner !== owner) throw new Error('the group has moved on')
      this.#onAcknowledged(entries.slice(countBefore(partition.acknowledged), countBefore(offset)))
      partition.acknowledged = offset
    }
    const bounds = () => ({
      acknowledged: partition.acknowledged,
      untouched: partition.acknowledged === undefined,
      first: 0,
      end: 2 * entries.length,
      relatedLanes: [],
    })

    const batchOf = (records: object[], end: number) => ({
      records,
      next: end,
      ack: (offset = end) => member.call('acknowledge', () => acknowledge(offset)).catch(() => {}),
    })

    member.take({
      name,
      revoked,
      log: {
        id: name,
        sourceId: `source of ${name}`,
        belongTo() {},
        begin: () => member.call('begin', () => acknowledge(partition.acknowledged ?? 0)),
        bounds: () => member.call('bounds', bounds),
        async start(offset, acknowledged = offset) {
          await member.call('start', () => acknowledge(acknowledged))
          next = countBefore(offset)
          return batchOf([], offset)
        },
        lag: () => entries.length - next,
        restart: () => {
          owner.revoke.abort()
          if (partition.owner === owner) this.#assign(partition, member)
        },
      },
      async *batches(stop) {
        // A member that has lost the partition can still read it, until it hears of that.
        while (!stop.aborted) {
          if (next === entries.length) entries.push(...(refill?.() ?? []))
          const batch = entries.slice(next, next + batchSize)
          if (batch.length === 0) return
          const records = batch.map((entry) => ({
            payload: JSON.stringify(entry),
            key: `${entry.from}`,
            position: offsetOf(next++),
          }))
          yield batchOf(records, 2 * next)
        }
      },
    })
  }
}
