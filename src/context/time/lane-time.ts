// A lane's time in one pass: its clock, its timers and its windows. Like all context, it is speculative until the commit.
import type { Model } from '../../model/model.ts'
import type { Transaction } from '../transaction.ts'
import type { TimeAlbums } from './album-names.ts'
import { JsonItems } from './json-items.ts'
import { awayKey, type StoredClock } from './stored.ts'
import { type DueTimer, type Moment, Timers } from './timers.ts'
import { Windows } from './windows.ts'

/** A pass looks at no more entries of schedules than this, and so fires no more timers. */
export const DUE_AT_A_TIME = 4096
/** A listener with timers has a pass every second. After a longer gap than this, it cannot have heard what was sent. */
const DEAF_AFTER_MS = 5000
/** A pass that has met so many pages that are not cached has asked for enough. */
const PAGES_AT_A_TIME = 64

/** What a pass is told of its lane. */
export interface LaneSituation {
  readonly name: string
  /** Set for a listener. It is `resumed` in the first pass of a turn, and after any other time in which it heard nothing. */
  readonly listener?: { readonly resumed: boolean } | undefined
  /** Timers up to this deadline need not wait for other inputs. */
  readonly horizon: number
  /** No other lane still has a backlog, or a timer, from before this. */
  readonly slowest: number
  /** As in `StoredClock`. */
  readonly awaited?: number | undefined
  /** False for records that have come back, and in SAFE. They leave the clock alone, and no timer fires. */
  readonly movesClock: boolean
}

/** Why the timers that are due cannot all be fired in this pass: there are too many, or the one `at` must wait. */
export type Holdup = { readonly kind: 'more' } | { readonly kind: 'waiting'; readonly at: number }

export class LaneTime implements Moment {
  readonly timers: ReadonlyMap<string, Timers>
  readonly windows: ReadonlyMap<string, Windows>
  time = 0
  firing: DueTimer | undefined
  trace: Moment['trace']
  holdup: Holdup | undefined
  readonly #situation: LaneSituation
  readonly #graceMs: number
  readonly #now: number
  readonly #clocks: JsonItems
  readonly #schedules: JsonItems
  /** By name, which orders the timers of one deadline. */
  readonly #timerList: readonly Timers[]
  readonly #windowList: readonly Windows[]
  #clock: number
  #lag: number
  readonly #wall: number
  #awaited: number
  #looks = 0
  #uncachedPages = 0

  constructor(context: Transaction, albums: TimeAlbums, model: Model, situation: LaneSituation, now: number) {
    const { name, listener } = situation
    this.#situation = situation
    this.#graceMs = model.graceMs ?? 0
    this.#now = now
    this.#awaited = situation.awaited ?? Number.POSITIVE_INFINITY
    this.#clocks = new JsonItems(context.album(albums.clocks))
    this.#schedules = new JsonItems(context.album(albums.schedules))
    const stored = this.#clocks.get<StoredClock>(name)
    this.#clock = stored?.time ?? Number.NEGATIVE_INFINITY
    this.#lag = stored?.lag ?? Number.POSITIVE_INFINITY
    this.#wall = stored?.wall ?? now
    const gap = stored?.nextTimer === undefined ? 0 : now - stored.wall
    if (listener && gap > (listener.resumed ? 0 : DEAF_AFTER_MS))
      this.#schedules.set(awayKey(name), (this.#schedules.get<number>(awayKey(name)) ?? 0) + gap)

    const lane = { name, listens: listener !== undefined, schedules: this.#schedules }
    const overMs = (window: string): number => model.windows?.find((one) => one.name === window)?.overMs ?? 0
    this.#timerList = [...albums.timers]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([timer, album]) => new Timers(timer, context.album(album), lane))
    this.#windowList = [...albums.windows].map(
      ([one, album]) => new Windows(one, overMs(one), context.album(album), lane),
    )
    this.timers = new Map(this.#timerList.map((timers) => [timers.name, timers]))
    this.windows = new Map(this.#windowList.map((windows) => [windows.name, windows]))
  }

  get watermark(): number {
    return this.#clock - this.#graceMs
  }

  get isOwn(): boolean {
    return this.#situation.movesClock
  }

  /** For an event of the lane's own input. */
  see(time: number): void {
    this.#lag = Math.min(this.#lag, this.#now - time)
    this.moveTo(time)
  }

  moveTo(time: number): void {
    if (time > this.#clock) this.#clock = time
  }

  /** Removes and returns the next timer that is due. If there is one and it is not returned, `holdup` says why. */
  takeDue(): DueTimer | undefined {
    for (;;) {
      let next: Timers | undefined
      for (const timers of this.#timerList)
        if (!next || timers.schedule.firstTime < next.schedule.firstTime) next = timers
      if (!next || this.holdup || next.schedule.firstTime > this.watermark) return undefined
      if (!this.#mayLook(next)) this.holdup = { kind: 'more' }
      const due = this.holdup ? undefined : next.review()
      if (!due) continue
      if (due.at > this.#situation.horizon) this.holdup = { kind: 'waiting', at: due.at }
      else {
        next.take(due)
        return due
      }
    }
  }

  /** Starts an execution. */
  begin(time: number, firing?: DueTimer, trace?: Moment['trace']): void {
    this.time = time
    this.firing = firing
    this.trace = trace
    for (const timers of this.#timerList) timers.begin()
    for (const windows of this.#windowList) windows.begin()
  }

  /** Shows the running execution's changes to the ones after it, and returns about their length. `awaits` says that something may come back for it. */
  keep(awaits: boolean): number {
    if (awaits) this.#awaited = Math.min(this.#awaited, this.time)
    let length = 0
    for (const timers of this.#timerList) length += timers.keep()
    for (const windows of this.#windowList) windows.keep(this.time, Math.min(this.time, this.#slowestWatermark()))
    return length
  }

  /** Removes windows that have emptied, and hands all changes to the transaction. */
  finish(): StoredClock {
    const slowest = this.#slowestWatermark()
    for (const windows of this.#windowList) {
      // A pass may sweep more keys than it has added, so that a busy lane does not fall behind.
      this.#looks = -windows.newKeys
      while (windows.schedule.firstTime + windows.keptMs <= slowest && this.#mayLook(windows)) windows.sweep(slowest)
      windows.flush()
    }
    const clock: StoredClock = {
      time: finite(this.#clock),
      lag: finite(this.#lag),
      wall: Math.max(this.#now, this.#wall),
      nextTimer: finite(this.#nextTimer()),
      awaited: finite(this.#awaited),
      nextSweep: finite(Math.min(...this.#windowList.map(({ schedule, keptMs }) => schedule.firstTime + keptMs))),
    }
    this.#clocks.set(this.#situation.name, clock)
    this.#clocks.flush()
    this.#schedules.flush()
    return clock
  }

  #nextTimer(): number {
    return this.#timerList.reduce((next, { schedule }) => Math.min(next, schedule.firstTime), Number.POSITIVE_INFINITY)
  }

  /** A timer or a reply runs at its own time, however far the clock has gone past that, and must find its windows as they were. */
  #slowestWatermark(): number {
    if (!this.isOwn) return Number.NEGATIVE_INFINITY
    return Math.min(this.watermark, this.#situation.slowest - this.#graceMs, this.#nextTimer(), this.#awaited)
  }

  #mayLook({ schedule }: Timers | Windows): boolean {
    if (!schedule.first()) this.#uncachedPages++
    return ++this.#looks <= DUE_AT_A_TIME && this.#uncachedPages <= PAGES_AT_A_TIME
  }
}

const finite = (value: number): number | undefined => (Number.isFinite(value) ? value : undefined)
