// What lanes owe each other: a timer waits for the other inputs and topics, and a window keeps what the slowest lane still needs.
import { MAX_AWAITED_MS } from '../../ops/limits.ts'
import { secondsSince } from '../../ops/meter.ts'
import type { RetryScope } from '../../ops/retry.ts'
import { Condition } from '../../ops/waiting.ts'
import type { Peers, WaitForPeers } from './lane-clock.ts'
import { type LogEnds, type Progress, sourceOf } from './progress.ts'

/** Lanes of this process say when they have moved. Those of other replicas are looked at, less and less often. */
const [FIRST_POLL_MS, LONGEST_POLL_MS] = [5, 250]
/** Asking the broker is dearer than asking the store. */
const ASK_BROKER_EVERY_MS = 1000
const [NEVER, FOREVER] = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY]

export interface PeerRules {
  readonly hasWindows: boolean
  /** How long a timer waits for lanes that do not move. */
  readonly patienceMs: number
  /** After this the others read no more, so a wait for them ends the lane. */
  readonly stop: AbortSignal
}

/** Returns the function that gives a clock's lane its view of the others. */
export function createPeers(progress: Progress, { hasWindows, patienceMs, stop }: PeerRules): (clock: string) => Peers {
  const [moved, slowest] = [new Condition(), trackSlowest(progress)]
  const sources = [...progress.sources, ...progress.queues]
  let commits = 0

  return (clock) => {
    const own = sourceOf(clock)
    /** How the others stood when a wait for them was last given up. They are not waited for again until that changes. */
    let abandoned: string | undefined

    function waitFor({ signal, log, meter }: RetryScope): WaitForPeers {
      const ends = endsForBatch(progress, own)
      return async (deadline) => {
        let [state, since, polls]: [string | undefined, number, number] = [undefined, 0, 0]
        for (;;) {
          const [start, commitsBefore, known] = [performance.now(), commits, await ends()]
          const standing = known && (await progress.standing(known, own).catch(() => undefined))
          if (standing && standing.time >= deadline) return standing.time
          if (state !== (standing?.state ?? '')) [state, since, polls] = [standing?.state ?? '', start, 0]
          if (state !== abandoned && start - since >= patienceMs) {
            abandoned = state
            meter.count('pdpa_timer_waits_abandoned_total', 1)
            log.warn(`timers have waited ${patienceMs} ms for another input that does not move, and fire without it`)
          }
          if (state === abandoned) return FOREVER
          stop.throwIfAborted()
          const timer = setTimeout(() => moved.notify(), Math.min(FIRST_POLL_MS * 2 ** polls++, LONGEST_POLL_MS))
          if (commits === commitsBefore) await moved.wait(signal)
          clearTimeout(timer)
          signal.throwIfAborted()
          meter.count('pdpa_timer_wait_seconds_total', secondsSince(start))
        }
      }
    }

    return {
      waitFor: sources.some((source) => source !== own) ? waitFor : undefined,
      slowest: () => slowest.time,
      moved() {
        commits++
        moved.notify()
        if (hasWindows) slowest.refresh()
      },
    }
  }
}

/**
 * A busy log is never at its end, so a batch waits only for what the others had when it first asked. It asks again for
 * what they have acknowledged. The result is undefined while an input has not been able to tell.
 */
function endsForBatch(progress: Progress, own: string): () => Promise<LogEnds | undefined> {
  let [known, askedAt]: [LogEnds | undefined, number] = [undefined, NEVER]
  return async () => {
    if (performance.now() < askedAt + ASK_BROKER_EVERY_MS) return known
    const latest = await progress.ends(own).catch(() => known)
    known =
      latest &&
      new Map(Array.from(latest, ([clock, log]) => [clock, { ...log, end: known?.get(clock)?.end ?? log.end }]))
    askedAt = performance.now()
    return known
  }
}

/** `time` is as `slowest` in `LaneSituation`. While it is out of date, windows only keep more than they need. */
function trackSlowest(progress: Progress): { time: number; refresh(): void } {
  let askedAt = NEVER
  async function find(): Promise<void> {
    // A backlog that comes after the ends were asked for may be from any time after the clocks of that moment.
    const before = (await progress.standing(new Map())).clocks.values()
    const { time, clocks } = await progress.standing(await progress.ends())
    const held = Array.from(clocks.values(), ({ nextTimer = FOREVER, awaited = FOREVER, wall }) =>
      Math.min(nextTimer, Date.now() - wall < MAX_AWAITED_MS ? awaited : FOREVER),
    )
    slowest.time = Math.min(time, ...held, Math.max(...Array.from(before, ({ time = NEVER }) => time)))
  }
  const slowest = {
    time: NEVER,
    refresh(): void {
      if (performance.now() < askedAt + ASK_BROKER_EVERY_MS) return
      askedAt = FOREVER
      const done = (): void => {
        askedAt = performance.now()
      }
      find().then(done, done)
    },
  }
  return slowest
}
