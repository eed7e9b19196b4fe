// A file whose position is kept in the store. Replicas that have the same file take turns.
import type { Lane } from '../../carriers/carrier.ts'
import { readItem } from '../../context/single-items.ts'
import { persistently } from '../../ops/retry.ts'
import { anyOf, pause } from '../../ops/waiting.ts'
import { fileClock } from '../time/progress.ts'
import { FilePosition, type PositionPlace } from './file-position.ts'
import { type LanePlan, runTurn } from './lane.ts'
import { ASK_EVERY_MS, underLease } from './lease.ts'

/** Resolves when the file has ended, or on stop. Without a `place`, it is read from its top and has no outbox. */
export async function runFile(lane: Lane, plan: LanePlan, place: PositionPlace | undefined): Promise<void> {
  const { store, scope, stop } = plan
  const name = fileClock(plan.route.input)
  const newTurn = () => ({ clock: plan.time?.clockFor(name), stopsMidBatch: true })
  if (!place) {
    const batches = (ended: AbortSignal) => lane.batches(anyOf(ended, stop))
    return runTurn({ batches, revoked: lane.revoked, ...newTurn() }, plan)
  }
  while (!stop.aborted) {
    const outcome = await underLease(place.key, plan, async ({ revoked, owned, left }) => {
      const stored = await persistently('store', () => readItem(store, place.album, place.key), {
        ...scope,
        signal: stop,
      })
      const position = new FilePosition(place, left.offset)
      const batches = (ended: AbortSignal) => position.unread(lane, stored, anyOf(ended, stop), scope.log)
      await runTurn({ batches, revoked, owned: { ...owned, position }, left, ...newTurn() }, plan)
    })
    if (outcome === 'done') return
    // Only the replica that reads the file can tell when it has ended, so our timers cannot wait for that.
    plan.time?.fileEnded(name)
    if (outcome === 'lost') scope.log.warn('another replica has claimed the file; waiting to read on where it stops')
    await pause(ASK_EVERY_MS, stop)
  }
}
