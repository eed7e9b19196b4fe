// A file whose position is kept in the store. Like a Kafka lane with albums it has an epoch and an outbox, but no
// consumer group says whose it is, so its readers take turns by a lock.

import type { Lane } from '../../carriers/carrier.ts'
import { anyLasting, FILE_POSITIONS } from '../../context/album-ids.ts'
import { readItem } from '../../context/single-items.ts'
import { Fenced } from '../commit/commit-batch.ts'
import { acquireLocks, claimAlbums } from '../commit/locking.ts'
import { Courier } from '../deliver/courier.ts'
import type { DeploymentPlan } from '../deploy/program.ts'
import { persistently } from '../retry.ts'
import { FilePosition } from './file-position.ts'
import { type LanePlan, runLane } from './lane.ts'

/** Where a file's position is kept. The key is also the lane's name in the store. */
export interface PositionPlace {
  readonly album: string
  readonly key: string
}

/** Undefined if the file is to be read from its top each time. */
export function positionPlace(plan: DeploymentPlan, input: string, path: string): PositionPlace | undefined {
  const { name, mode, model, engine, job } = plan
  if (mode !== 'ACTIVE' || job === 'repeatable') return undefined
  const writable = model.albums.filter(({ definition }) => definition.writable)
  // Albums that end with the process need the file again in the next one.
  const forgotten = writable.length > 0 && !anyLasting(writable)
  return {
    album: forgotten ? `~${engine.albums.run}/${name}/${FILE_POSITIONS}` : FILE_POSITIONS,
    // Jobs of one policy may run side by side, each on a file of its own.
    key: job ? `${name}@file/${input}:${path}` : `${name}@file/${input}`,
  }
}

/** Resolves when the file has ended, or on stop. */
export async function runFileLane(lane: Lane, plan: LanePlan, place: PositionPlace): Promise<void> {
  while (!plan.stop.aborted) {
    const turn = await acquireLocks(plan.store, claimAlbums([place.key]), { ...plan, signal: plan.stop }).catch(
      (error) => (plan.stop.aborted ? undefined : Promise.reject(error)),
    )
    if (!turn) return
    try {
      return await readOn(lane, plan, place)
    } catch (error) {
      if (!(error instanceof Fenced)) throw error
      plan.log.warn({ lane: lane.name }, 'another replica has claimed the file; waiting to read on where it stops')
    } finally {
      await turn.release()
    }
  }
}

function readOn(lane: Lane, plan: LanePlan, { album, key }: PositionPlace): Promise<void> {
  const position = new FilePosition(album, key)
  let stored: string | undefined
  const takeOver: LanePlan['takeOver'] = async (finisher, scope) => {
    const { epoch, offset, outbox } = await persistently('store', () => plan.store.claimLane(key), scope)
    const ownership = { name: key, epoch, offset, position }
    stored = await persistently('store', () => readItem(plan.store, album, key), scope)
    await new Courier(plan.outlets, finisher, { ...scope, ownership }).redeliver(outbox, undefined)
    return ownership
  }
  const batches: Lane['batches'] = (stop) => position.unread(lane, stored, stop, plan.log.child({ lane: lane.name }))
  // Each commit moves the position on from the one before, even if there is no album.
  return runLane({ ...lane, batches }, { ...plan, stateful: true, takeOver })
}
