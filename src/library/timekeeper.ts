// An embedded policy's time: what "now" is, and when its timers fall due.
import { readItem } from '../context/single-items.ts'
import type { ContextStore } from '../context/store.ts'
import { PdpaError } from '../errors/errors.ts'
import type { LaneClock } from '../runtime/time/lane-clock.ts'
import { parseDuration } from '../text/times.ts'
import { describeValue } from '../values/describe.ts'

/** All that embed a policy on one store share this clock and its schedule, so any of them fires a timer that another has set. */
export const LIBRARY_CLOCK = 'library/shared'

/** How often the store is asked for timers that others have set. */
const LOOK_EVERY_MS = 1000

export function millisecondsOf(duration: string | number): number {
  const length = typeof duration === 'string' ? parseDuration(duration) : duration
  if (length !== undefined && Number.isFinite(length) && length >= 0) return Math.round(length)
  throw new PdpaError(
    'bad-call',
    `${describeValue(duration)} is no duration, such as '30s' or a number of milliseconds`,
  )
}

/** Learns where others, or an earlier process, have left the clock. */
export async function refreshClock(clock: LaneClock, store: ContextStore, album: string): Promise<void> {
  const text = await readItem(store, album, LIBRARY_CLOCK)
  clock.stored = text === undefined ? undefined : JSON.parse(text)
}

/** Resolves when a timer may be due, when it is time to look at the store again, or at a stop. */
export async function untilDue(clock: LaneClock, now: () => number, stop: AbortSignal): Promise<void> {
  const lookAt = performance.now() + LOOK_EVERY_MS
  while (!stop.aborted) {
    const wait = Math.min(dueIn(clock, now(), 'nextTimer'), lookAt - performance.now())
    if (wait <= 0) return
    const timer = setTimeout(() => clock.changed.notify(), wait)
    await clock.changed.wait(stop)
    clearTimeout(timer)
  }
}

export function dueIn(clock: LaneClock, now: number, what: 'nextTimer' | 'nextSweep'): number {
  const time = clock.stored?.[what]
  return time === undefined ? Number.POSITIVE_INFINITY : clock.wallTimeOf(time) - now
}
