// How far a policy's lanes have come, on any replica. A timer waits for the other inputs and topics, and a window keeps
// what the slowest lane still needs. The broker says where each log ends, and the store how far it has been run.
import type { InputCarrier, LogEnd } from '../../carriers/carrier.ts'
import type { AlbumStore, LaneStore } from '../../context/store.ts'
import type { StoredClock } from '../../context/time/stored.ts'
import { secondsSince } from '../../ops/meter.ts'
import type { RetryScope } from '../../ops/retry.ts'
import { Condition, within } from '../../ops/waiting.ts'
import { storedLaneName, storedOffsets } from '../lane/stored-lanes.ts'
import type { Peers } from './lane-clock.ts'

const [FIRST_POLL_MS, LONGEST_POLL_MS] = [10, 500]
/** Asking the broker is dearer than asking the store, and windows are in no hurry. */
const SLOWEST_EVERY_MS = 1000
const ANSWER_TIMEOUT_MS = 5000
const [NEVER, FOREVER] = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY]

/** A clock is named for its input, and for its lane in that. */
export const clockName = (input: string, lane: string | number): string => `${input}/${lane}`
export const fileClock = (input: string): string => clockName(input, 'file')

export async function readClocks(store: AlbumStore, album: string): Promise<Map<string, StoredClock>> {
  const clocks = new Map<string, StoredClock>()
  for await (const [name, text] of store.items(album)) clocks.set(name, JSON.parse(text))
  return clocks
}

export interface PeerSetup {
  readonly policy: string
  readonly store: AlbumStore & LaneStore
  /** The album of the clocks. */
  readonly album: string
  readonly inputs: ReadonlyMap<string, InputCarrier>
  /** The clocks of the files that are not yet read to their end. */
  readonly unreadFiles: Set<string>
  readonly hasWindows: boolean
  /** How long a timer waits for lanes that do not move. */
  readonly patienceMs: number
  /** After this the others read no more, so a wait for them ends the lane. */
  readonly stop: AbortSignal
}

/** A lane that may have a backlog. Without a log, it is a file. */
interface Backlog {
  readonly clock: string
  readonly source: string
  readonly log?: LogEnd
}

/** Returns the function that gives a lane its view of the others. `source` is that of its log, or a file's clock. */
export function createPeers(setup: PeerSetup): (source: string | undefined) => Peers {
  const { policy, store, album, inputs, unreadFiles, hasWindows, patienceMs, stop } = setup
  const moved = new Condition()
  const sources = [...inputs.values()].reduce((count, { logs = [] }) => count + logs.length, unreadFiles.size)
  let [slowest, slowestAt] = [NEVER, NEVER]

  /** Throws if an input cannot tell. */
  async function backlogs(): Promise<Backlog[]> {
    const logs = Array.from(inputs, async ([input, carrier]) => {
      const ends = carrier.ends ? await within(ANSWER_TIMEOUT_MS, carrier.ends()) : []
      return ends.map((log) => ({ clock: clockName(input, log.name), source: log.sourceId, log }))
    })
    return [...(await Promise.all(logs)).flat(), ...Array.from(unreadFiles, (clock) => ({ clock, source: clock }))]
  }

  /** The least time of the lanes that have not been run up to those ends, and a text that changes whenever one of them moves. */
  async function progressOf(lanes: readonly Backlog[]) {
    const offsets = await storedOffsets(store)
    const reached = (log: LogEnd): number => Math.max(offsets.get(storedLaneName(policy, log)) ?? 0, log.acknowledged)
    const behind = lanes.filter(({ clock, log }) => (log ? reached(log) < log.end : unreadFiles.has(clock)))
    const clocks = await readClocks(store, album)
    const times = behind.map(({ clock }) => clocks.get(clock)?.time ?? NEVER)
    return { clocks, time: Math.min(...times), state: `${times} ${behind.map(({ log }) => log && reached(log))}` }
  }

  async function findSlowest(): Promise<void> {
    // The clocks are read first, since a backlog that comes after the ends were asked for can be from any later time.
    const before = [...(await readClocks(store, album)).values()]
    const { time, clocks } = await progressOf(await backlogs())
    const timers = Array.from(clocks.values(), ({ nextTimer = FOREVER }) => nextTimer)
    slowest = Math.min(time, ...timers, Math.max(...before.map(({ time = NEVER }) => time)))
  }

  function refreshSlowest(): void {
    if (!hasWindows || performance.now() < slowestAt + SLOWEST_EVERY_MS) return
    slowestAt = FOREVER
    // Until it is known again, windows only keep more than they need.
    findSlowest()
      .catch(() => undefined)
      .finally(() => {
        slowestAt = performance.now()
      })
  }

  return (source) => {
    /** How the others stood when a wait for them was last given up. They are not waited for again until that changes. */
    let abandoned: string | undefined

    async function pass(deadline: number, { signal, log, meter }: RetryScope): Promise<number> {
      let [lanes, state, since]: [Backlog[] | undefined, string | undefined, number] = [undefined, undefined, 0]
      for (let polls = 0; ; polls++) {
        const start = performance.now()
        lanes = await othersThan(source, lanes)
        const progress = lanes && (await within(ANSWER_TIMEOUT_MS, progressOf(lanes)).catch(() => undefined))
        if (progress && progress.time >= deadline) return progress.time
        if (state !== (progress?.state ?? '')) [state, since] = [progress?.state ?? '', start]
        if (state === abandoned) return FOREVER
        if (start - since >= patienceMs) {
          abandoned = state
          meter.count('pdpa_timer_waits_abandoned_total', 1)
          log.warn(`timers have waited ${patienceMs} ms for another input that does not move, and fire without it`)
          return FOREVER
        }
        stop.throwIfAborted()
        const timer = setTimeout(() => moved.notify(), Math.min(FIRST_POLL_MS * 2 ** polls, LONGEST_POLL_MS))
        await moved.wait(signal)
        clearTimeout(timer)
        signal.throwIfAborted()
        meter.count('pdpa_timer_wait_seconds_total', secondsSince(start))
      }
    }

    return {
      alone: sources === (source === undefined ? 0 : 1),
      pass,
      slowest: () => slowest,
      moved() {
        moved.notify()
        refreshSlowest()
      },
    }
  }

  /** A busy log is never at its end, so the ends that are `known` are kept. Undefined while an input cannot tell them. */
  async function othersThan(source: string | undefined, known: Backlog[] | undefined): Promise<Backlog[] | undefined> {
    const endOf = (clock: string): number => known?.find((lane) => lane.clock === clock)?.log?.end ?? FOREVER
    const lanes = await backlogs().catch(() => known)
    return lanes
      ?.filter((lane) => lane.source !== source)
      .map(({ log, ...lane }) => (log ? { ...lane, log: { ...log, end: Math.min(log.end, endOf(lane.clock)) } } : lane))
  }
}
