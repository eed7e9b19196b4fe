// What a deployment does for a model that keeps time: it gives each lane its clock, and finds the clocks that have timers and no lane.
import type { InputCarrier } from '../../carriers/carrier.ts'
import { traitsOf } from '../../carriers/carriers.ts'
import type { ContextStore } from '../../context/store.ts'
import type { TimeAlbums } from '../../context/time/album-names.ts'
import type { DeploymentPlan } from '../deploy/program.ts'
import { LANE_LEASE_MS } from '../lane/lease.ts'
import { LaneClock, type Timekeeping } from './lane-clock.ts'
import { createPeers } from './peers.ts'
import { fileClock, Progress, readClocks, sourceOf } from './progress.ts'

export interface DeploymentTime extends Timekeeping {
  /** The clocks with timers that no partition or file of the deployment will have. A listener's may be leased all the same. */
  unread(): Promise<string[]>
}

export function keepTime(
  plan: DeploymentPlan,
  albums: TimeAlbums,
  inputs: ReadonlyMap<string, InputCarrier>,
  store: ContextStore,
  stop: AbortSignal,
): DeploymentTime {
  const { graceMs = 0, windows } = plan.model.model
  const files = plan.config.inputs.flatMap((input) =>
    traitsOf(input).file && inputs.has(input.name) ? fileClock(input.name) : [],
  )
  const hasWindows = windows !== undefined
  const unreadFiles = new Set(files)
  const progress = new Progress({ policy: plan.name, store, album: albums.clocks, inputs, unreadFiles })
  const { sources } = progress
  const peersOf = createPeers(progress, {
    hasWindows,
    patienceMs: plan.settings.timerWaitMs,
    stop,
  })
  const startedAt = performance.now()
  const stands = plan.mode === 'SAFE'
  return {
    clockFor: (name, listens) => new LaneClock({ name, graceMs, hasWindows, listens, stands, peers: peersOf(name) }),
    fileEnded: (name) => void unreadFiles.delete(name),
    outlastsInput: plan.job === undefined,
    async unread() {
      const clocks = [...(await readClocks(store, albums.clocks))]
      // A clock knows only of the timers that its last version declared, so each is looked at once its old lease has run out.
      const isNew = performance.now() < startedAt + 2 * LANE_LEASE_MS
      return clocks.flatMap(([name, { nextTimer, nextSweep }]) =>
        (isNew || (nextTimer ?? nextSweep) !== undefined) && !sources.includes(sourceOf(name)) ? name : [],
      )
    },
  }
}
