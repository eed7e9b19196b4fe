// A file whose position is kept in the store. Replicas that have the same file take turns.
import type { Lane } from '../../carriers/carrier.ts'
import { readItem } from '../../context/single-items.ts'
import type { ClaimedLane } from '../../context/store.ts'
import { pause } from '../../ops/waiting.ts'
import { endingOn, persistently } from '../retry.ts'
import { FilePosition, type PositionPlace } from './file-position.ts'
import { type LanePlan, runTurn } from './lane.ts'
import { underLease } from './lease.ts'

const ASK_EVERY_MS = 250

/** Resolves when the file has ended, or on stop. */
export async function runFile(lane: Lane, plan: LanePlan, place: PositionPlace): Promise<void> {
  const starting = endingOn(plan.scope, plan.stop)
  const { log } = plan.scope

  async function readOn({ name, epoch, offset, outbox }: ClaimedLane, lost: AbortSignal): Promise<void> {
    const stored = await persistently('store', () => readItem(plan.store, place.album, place.key), starting)
    const position = new FilePosition(place, offset)
    const batches = (ended: AbortSignal) => position.unread(lane, stored, AbortSignal.any([ended, plan.stop]), log)
    await runTurn({ batches, revoked: lost, owned: { name, epoch, trims: 0, position }, left: { outbox } }, plan)
  }

  while (!plan.stop.aborted) {
    const outcome = await underLease(place.key, plan.store, starting, readOn)
    if (outcome === 'done') return
    if (outcome === 'lost') log.warn('another replica has claimed the file; waiting to read on where it stops')
    await pause(ASK_EVERY_MS, plan.stop)
  }
}
