// A group's first offsets. A partition that has none, while others of its topic have, was added, and is read from its
// start. So the first offsets of a topic must all be committed at once, and only the owner of partition 0 does that.
import pLimit from 'p-limit'
import type { Log } from '../../ops/log.ts'
import { pause } from '../../ops/waiting.ts'
import type { LogBounds } from '../carrier.ts'
import type { Partition, Position } from './driver.ts'
import { SHARED_GROUP } from './group-id.ts'
import type { GroupOffsets } from './group-offsets.ts'

const ASK_AGAIN_MS = 200

interface Member {
  readonly log: Log
  /** All that is in a topic which we had to wait for is new to us. */
  wasAwaited(topic: string): boolean
  holds(partition: Partition): boolean
  commit(offsets: GroupOffsets, positions: readonly Position[]): Promise<void>
}

interface Lane extends Partition {
  readonly offsets: GroupOffsets
  readonly revoked: AbortSignal
  bounds(): Promise<LogBounds>
}

/** Returns the function that gives a lane its first offset. */
export function createBeginner({ log, wasAwaited, holds, commit }: Member): (lane: Lane) => Promise<number> {
  const inTurn = pLimit(1)

  async function beginTopic({ offsets, topic, revoked }: Lane): Promise<void> {
    const bounds = await offsets.bounds()
    if (!bounds[0]?.untouched) return
    const beginnings = await offsets.beginnings(bounds)
    revoked.throwIfAborted()
    await commit(
      offsets,
      beginnings.map((offset, partition) => offsets.position(partition, offset)),
    )
    if (bounds[0].inheritable) log.info({ topic, offsets: beginnings }, `took over the offsets of ${SHARED_GROUP}`)
  }

  return async (lane) => {
    const { offsets, topic, partition, revoked } = lane
    for (;;) {
      const bounds = await lane.bounds()
      revoked.throwIfAborted()
      if (bounds.acknowledged !== undefined) return bounds.acknowledged
      if (!bounds.untouched || !offsets.hasChoice(bounds, wasAwaited(topic))) {
        await commit(offsets, [offsets.position(partition, bounds.first)])
        return bounds.first
      }
      await (holds({ topic, partition: 0 }) ? inTurn(beginTopic, lane) : pause(ASK_AGAIN_MS, revoked))
    }
  }
}
