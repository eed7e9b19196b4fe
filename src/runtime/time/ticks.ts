// Records move a lane's clock. When none comes, a tick does: a batch without records, which is run when something is due
// and the input confirms that nothing is waiting.
import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Batch } from '../../carriers/carrier.ts'
import type { Work } from '../commit/run-batch.ts'
import type { LaneClock } from './lane-clock.ts'

/** A listener with timers commits this often, so that its next owner can tell for how long it was away. */
const STAMP_EVERY_MS = 1000
/** Windows that have emptied are not worth more passes than this. */
const SWEEP_EVERY_MS = 1000
/** An input that has not caught up will soon give a batch. If it does not, it is asked again, less and less often. */
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [20, 1000]
/** The wall clock may be set meanwhile, and Node's timers end at 24 days. */
const LONGEST_SLEEP_MS = 60_000

export type Tick = Batch & Pick<Work, 'idle'>

export interface TickRules {
  /** True if all that was sent before the call has been given in batches. Without it, the lane can tell only at its end. */
  caughtUp?: (() => Promise<boolean>) | undefined
  /** Says that its batches have ended by themselves. */
  ended(): void
  /** True while a reply may yet set a timer. Whoever changes that notifies the clock. */
  isBusy(): boolean
  /** True in a service, where a lane that has ended goes on while anything is to fall due. */
  readonly outlastsInput: boolean
  readonly stop: AbortSignal
}

const tickUntil = (until: number | undefined): Tick => ({ records: [], ack: async () => undefined, idle: { until } })

/** The batches, with ticks between them. */
export async function* withTicks(
  batches: AsyncIterable<Batch> | undefined,
  clock: LaneClock,
  { caughtUp, ended, isBusy, outlastsInput, stop }: TickRules,
): AsyncGenerator<Tick> {
  const source = batches?.[Symbol.asyncIterator]()
  let [hasEnded, isReady, askAgainAt, pause] = [source === undefined, false, 0, FIRST_PAUSE_MS]
  let reading: Promise<IteratorResult<Batch>> | undefined
  const wake = (): void => clock.changed.notify()
  const arrived = (): void => {
    isReady = true
    wake()
  }
  yield tickUntil(undefined)
  try {
    for (;;) {
      if (source && !hasEnded && !reading) {
        reading = source.next()
        reading.then(arrived, arrived)
      }
      // After a stop, a carrier still gives what it holds.
      if (reading && (isReady || stop.aborted)) {
        const { done, value } = await reading
        ;[reading, isReady, askAgainAt, pause] = [undefined, false, 0, FIRST_PAUSE_MS]
        if (!done) yield value
        else if (!stop.aborted) ended()
        hasEnded = done === true
        continue
      }
      if (stop.aborted) return
      if (clock.overdue) {
        yield tickUntil(undefined)
        continue
      }
      const movesOn = hasEnded ? outlastsInput : caughtUp !== undefined
      const alarm = movesOn ? nextAlarm(clock) : Number.POSITIVE_INFINITY
      if (hasEnded && !isBusy() && alarm === Number.POSITIVE_INFINITY) return

      const now = Date.now()
      const due = Math.max(alarm, askAgainAt)
      if (now < due) {
        const timer = setTimeout(wake, Math.min(due - now, LONGEST_SLEEP_MS))
        await clock.changed.wait(stop)
        clearTimeout(timer)
        continue
      }
      const isIdle = caughtUp ? await caughtUp() : hasEnded
      // What has reached the process meanwhile comes first.
      await nextTurn()
      if (isReady) continue
      if (isIdle) yield tickUntil(clock.idleTime(now))
      else {
        // A listener that cannot say that it has caught up is not hearing anything.
        clock.resumed = true
        askAgainAt = Date.now() + pause
        pause = Math.min(2 * pause, LONGEST_PAUSE_MS)
      }
    }
  } finally {
    source?.return?.().catch(() => undefined)
  }
}

/** By the wall clock. */
function nextAlarm(clock: LaneClock): number {
  const { nextTimer, nextSweep, wall = 0 } = clock.stored ?? {}
  return Math.min(
    nextTimer === undefined ? Number.POSITIVE_INFINITY : clock.wallTimeOf(nextTimer),
    nextTimer === undefined || !clock.setup.listens ? Number.POSITIVE_INFINITY : wall + STAMP_EVERY_MS,
    nextSweep === undefined ? Number.POSITIVE_INFINITY : Math.max(clock.wallTimeOf(nextSweep), wall + SWEEP_EVERY_MS),
  )
}
