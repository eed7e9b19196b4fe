// One name's windows, in one pass of one lane. Each key has a timeline. The lane that gave a key its first entry lists it
// in a schedule, and so comes back to remove it when it may have emptied.
import { badValue } from '../../errors/errors.ts'
import { MAX_READS } from '../../ops/limits.ts'
import type { AlbumTransaction } from '../transaction.ts'
import { JsonItems } from './json-items.ts'
import { type Entry, emptyRoot, numberIn, type Root, Timeline, type Total } from './timeline.ts'
import type { Moment, TimerLane } from './timers.ts'

/** Its lane's schedule has it under the time of what was then its last entry. */
export interface WindowRoot extends Root {
  lane?: string
  listedAt?: number
}

/** What the running execution has learned of one key's earlier entries, and what it has done to the key. */
export interface WindowUse {
  readonly key: string
  total: Total | undefined
  entries: Entry[] | undefined
  cleared: boolean
  /** Since it was last cleared. */
  added: unknown[]
}

export class Windows {
  readonly name: string
  readonly schedule: Timeline
  /** An entry is kept for twice the window's length, so that an event which is late by up to that length sees all of its own. */
  readonly keptMs: number
  /** How many keys this pass has given their first entry. */
  newKeys = 0
  readonly #overMs: number
  readonly #items: JsonItems
  readonly #lane: TimerLane
  readonly #uses = new Map<string, WindowUse>()

  constructor(name: string, overMs: number, album: AlbumTransaction, lane: TimerLane) {
    this.name = name
    this.schedule = new Timeline(lane.schedules, `windows/${name}/${lane.name}`, emptyRoot, true)
    this.keptMs = 2 * overMs
    this.#overMs = overMs
    this.#items = new JsonItems(album)
    this.#lane = lane
  }

  /** The value is in its stored form. */
  add(key: string, value: unknown): void {
    this.#use(key).added.push(value)
  }

  clear(key: string): void {
    Object.assign(this.#use(key), { cleared: true, added: [] })
  }

  total(key: string, moment: Moment): Total {
    const use = this.#use(key)
    if (!use.cleared) use.total ??= this.#timeline(key).total(this.#start(moment), moment.time)
    let { count = 0, sum = 0 } = (!use.cleared && use.total) || {}
    for (const value of use.added) [count, sum] = [count + 1, sum + numberIn(value)]
    return { count, sum }
  }

  values(key: string, moment: Moment): unknown[] {
    const [use, { count }] = [this.#use(key), this.total(key, moment)]
    if (count > MAX_READS)
      throw badValue(`window "${this.name}" has ${count} values, and only ${MAX_READS} can be listed`)
    if (use.cleared) return use.added
    use.entries ??= this.#timeline(key).entries(this.#start(moment), moment.time)
    return [...use.entries.map(([, value]) => value), ...use.added]
  }

  /** Starts an execution. What the last one did is dropped, unless it was kept. */
  begin(): void {
    if (this.#uses.size > 0) this.#uses.clear()
  }

  views(): WindowUse[] {
    return [...this.#uses.values()]
  }

  /** Shows the running execution's changes to the ones after it. No lane's watermark is before `slowest`. */
  keep(time: number, slowest: number): void {
    if (this.#uses.size === 0) return
    for (const { key, cleared, added } of this.#uses.values()) {
      if (!cleared && added.length === 0) continue
      const timeline = this.#timeline(key)
      timeline.dropUpTo(cleared ? Number.POSITIVE_INFINITY : slowest - this.keptMs)
      for (const value of added) timeline.add([time, value])
      if (added.length === 0 || timeline.root.lane !== undefined) continue
      this.#list(key, timeline)
      this.newKeys++
    }
  }

  /** Deals with the schedule's first entry, which must be old enough. */
  sweep(slowest: number): void {
    const [time, key] = (this.schedule.first() ?? []) as [number?, string?]
    this.schedule.shift()
    if (key === undefined) return
    const timeline = this.#timeline(key)
    if (timeline.root.lane !== this.#lane.name || timeline.root.listedAt !== time) return
    timeline.dropUpTo(slowest - this.keptMs)
    if (timeline.root.rows.length > 0) this.#list(key, timeline)
  }

  flush(): void {
    this.#items.flush()
  }

  /**
   * What is older may be gone. A late event sees none of it, so that its answer does not depend on when it went. For timers
   * and replies it has been kept.
   */
  #start({ time, watermark, firing, isOwn }: Moment): number {
    return Math.max(time - this.#overMs, (firing || !isOwn ? time : watermark) - this.keptMs)
  }

  #list(key: string, timeline: Timeline<WindowRoot>): void {
    Object.assign(timeline.root, { lane: this.#lane.name, listedAt: timeline.lastTime })
    timeline.save()
    this.schedule.add([timeline.lastTime, key])
  }

  #timeline(key: string): Timeline<WindowRoot> {
    return new Timeline<WindowRoot>(this.#items, key, emptyRoot, false)
  }

  #use(key: string): WindowUse {
    let use = this.#uses.get(key)
    if (!use) {
      use = { key, total: undefined, entries: undefined, cleared: false, added: [] }
      this.#uses.set(key, use)
    }
    return use
  }
}
