// What a deployment does for a model that keeps time: it gives each lane its clock, and finds the clocks that have timers and no lane.
import type { InputCarrier } from '../../carriers/carrier.ts'
import { traitsOf } from '../../carriers/carriers.ts'
import type { ContextStore } from '../../context/store.ts'
import type { TimeAlbums } from '../../context/time/album-names.ts'
import type { DeploymentPlan } from '../deploy/program.ts'
import { LaneClock } from './lane-clock.ts'
import { createPeers } from './peers.ts'
import { fileClock, Progress, readClocks, sourceOf } from './progress.ts'

/** What a lane's turns need in order to keep time. */
export interface Timekeeping {
  clockFor(name: string, listens?: boolean): LaneClock
  /** Says that nothing more is to be expected of this clock's file. */
  fileEnded(name: string): void
  /** False for a job, in which a lane's end fires nothing. */
  readonly outlastsInput: boolean
}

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
  const stands = plan.mode === 'SAFE'
  return {
    clockFor: (name, listens) => new LaneClock({ name, graceMs, hasWindows, listens, stands, peers: peersOf(name) }),
    fileEnded: (name) => void unreadFiles.delete(name),
    outlastsInput: plan.job === undefined,
    async unread() {
      const clocks = [...(await readClocks(store, albums.clocks))]
      return clocks.flatMap(([name, { nextTimer, nextSweep }]) =>
        (nextTimer ?? nextSweep) === undefined || sources.includes(sourceOf(name)) ? [] : name,
      )
    },
  }
}
