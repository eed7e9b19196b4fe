// Takes up what listeners have left: the outboxes and timers of a replica that has died or stopped, and redriven letters.
// Timers whose input is no longer in the config are adopted in the same way.
import { messageOf, PdpaError } from '../../errors/errors.ts'
import { anyOf, pause } from '../../ops/waiting.ts'
import { commitLane } from '../commit/commit-batch.ts'
import type { Effects } from '../commit/effects.ts'
import { encodeEntry } from '../commit/outbox-entry.ts'
import { type LanePlan, runTurn, type Turn } from './lane.ts'
import { LANE_LEASE_MS, underLease } from './lease.ts'
import { processLaneName, processLanePrefix } from './stored-lanes.ts'

const LOOK_EVERY_MS = 1000

/** It has `caughtUp` if its input is a queue, where what would cancel its timers may still be waiting. */
export type AdoptedPlan = LanePlan & Pick<Turn, 'caughtUp'>

export interface Adopter extends Pick<LanePlan, 'store' | 'scope' | 'stop'> {
  readonly policy: string
  /** Undefined for a lane that this deployment must not adopt. */
  planFor(input: string, lane: string): AdoptedPlan | undefined
  /** The clocks that have timers, and may have no lane. */
  unread?: (() => Promise<string[]>) | undefined
  fail(error: unknown): void
}

/** Looks for such lanes until a stop, or once more after `inputsEnded`. Resolves when all that it has adopted is delivered. */
export async function adoptLanes(adopter: Adopter, inputsEnded: AbortSignal): Promise<void> {
  const { policy, store, scope, stop } = adopter
  const prefix = processLanePrefix(policy)
  const underWay = new Set<Promise<unknown>>()

  function adopt(name: string): void {
    const plan = adopter.planFor(name.slice(prefix.length, name.lastIndexOf('/')), name)
    if (!plan) return
    const turn = underLease(name, plan, (lease) => {
      const entries = lease.left.outbox.length
      if (entries > 0) scope.log.info({ lane: name, entries }, 'adopted a lane with an outbox')
      // A listener's lane and its clock have the same name.
      const clock = name.slice(prefix.length)
      const { caughtUp } = plan
      return runTurn({ ...lease, caughtUp, clock: plan.time?.clockFor(clock, /^[^/]*\/\d+$/.test(clock)) }, plan)
    })
    const ended: Promise<unknown> = turn.catch(adopter.fail).finally(() => underWay.delete(ended))
    underWay.add(ended)
  }

  const ending = anyOf(stop, inputsEnded)
  // Our own listeners choose first. One that takes up its old lane keeps the order of its outputs.
  for (let wait = LOOK_EVERY_MS, isLast = false; !isLast; ) {
    await pause(wait, ending)
    if (stop.aborted) break
    isLast = inputsEnded.aborted
    try {
      for (const name of await store.lapsedLanes()) if (name.startsWith(prefix)) adopt(name)
      for (const clock of (await adopter.unread?.()) ?? []) adopt(prefix + clock)
      wait = LOOK_EVERY_MS
    } catch (error) {
      // While the store is down every lease runs out, and the owners need time to renew them.
      scope.log.debug(messageOf(error))
      wait = LANE_LEASE_MS
    }
  }
  await Promise.all(underWay)
}

/** Commits effects to a lane of the input that nobody has, and gives that up. Throws if the store is down. */
export async function leaveForAdoption(
  store: LanePlan['store'],
  of: { policy: string; input: string },
  effects: Effects,
): Promise<void> {
  for (let number = 0; ; number++) {
    const lane = await store.leaseLane(processLaneName(of, number), LANE_LEASE_MS)
    if (!lane) continue
    if (!(await commitLane(store, { name: lane.name, epoch: lane.epoch, outbox: encodeEntry(effects) })))
      throw new PdpaError('store-unavailable', `a worker has taken the lane ${lane.name}`)
    return void (await store.renewLane(lane, 0))
  }
}
