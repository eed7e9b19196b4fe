// One name's timers, in one pass of one lane.
//
// A timer is an item, and its lane's schedule lists its key. The schedule is only a list of when to look: cancelling a
// timer, putting it off or taking it to another lane leaves it alone, so a heartbeat changes just one item. An entry that
// comes up is held against the item, and is then fired, listed again for later, or dropped.
import { badValue } from '../../errors/errors.ts'
import { exceedsBytes, MAX_ITEM_BYTES, MAX_OVERDUE_TIMERS, tooLong } from '../../ops/limits.ts'
import type { AlbumTransaction } from '../transaction.ts'
import type { JsonItems } from './json-items.ts'
import { awayKey, deadlineOf, type StoredTimer } from './stored.ts'
import { emptyRoot, Timeline } from './timeline.ts'

export interface PendingTimer {
  readonly at: number
  /** The time of the execution that set it. */
  readonly setAt: number
  /** As JSON. */
  readonly fields: string
}

export interface DueTimer extends PendingTimer {
  readonly name: string
  readonly key: string
  readonly overdue: number
  readonly trace?: StoredTimer[7]
}

/** What the running execution is, as far as timers and windows need to know. */
export interface Moment {
  readonly time: number
  /** The lane's clock, less the grace. */
  readonly watermark: number
  /** False for a reply or a fed-back event. */
  readonly isOwn: boolean
  /** Set if a timer has started it. */
  readonly firing: DueTimer | undefined
  readonly trace: StoredTimer[7]
}

export interface TimerLane {
  readonly name: string
  readonly listens: boolean
  readonly schedules: JsonItems
}

/** One key that the running execution has used. Null stands for no timer. */
interface Use {
  readonly key: string
  readonly before: StoredTimer | null
  after: StoredTimer | null
}

export class Timers {
  readonly name: string
  /** It is opened at once, since every pass must know when the next timer is due. */
  readonly schedule: Timeline
  readonly #album: AlbumTransaction
  readonly #lane: TimerLane
  readonly #uses = new Map<string, Use>()
  readonly #awayOf = (lane: string): number => this.#lane.schedules.get<number>(awayKey(lane)) ?? 0

  constructor(name: string, album: AlbumTransaction, lane: TimerLane) {
    this.name = name
    this.schedule = new Timeline(lane.schedules, `timers/${name}/${lane.name}`, emptyRoot, true)
    this.#album = album
    this.#lane = lane
  }

  get(key: string): PendingTimer | undefined {
    return this.#shown(this.#use(key).after)
  }

  /** One that is set `byDuration` is put off when its listener is away. */
  set(
    key: string,
    when: number,
    byDuration: boolean,
    fields: string,
    { time, watermark, firing, trace }: Moment,
  ): void {
    const use = this.#use(key)
    if (use.after && use.after[1] > time) return
    if (exceedsBytes(fields, MAX_ITEM_BYTES))
      throw badValue(tooLong(`the event of timer "${this.name}"`, MAX_ITEM_BYTES))
    // A timer that sets itself again for the same moment would otherwise hold its lane for ever.
    const at = firing ? Math.max(when, time + 1) : when
    const overdue = firing && at <= watermark ? firing.overdue + 1 : 0
    if (overdue > MAX_OVERDUE_TIMERS)
      throw badValue(`${MAX_OVERDUE_TIMERS} timers in a row have set the next one for a time that had passed`)
    const { name: lane, listens } = this.#lane
    const listedAt = use.before?.[2] === lane ? Math.min(use.before[3], at) : at
    const timer: StoredTimer = [at, time, lane, listedAt, fields]
    if (listens && byDuration) timer[5] = this.#awayOf(lane)
    if (overdue > 0) timer[6] = overdue
    if (trace) timer[7] = trace
    use.after = timer
  }

  /** False if there was none. */
  cancel(key: string): boolean {
    const use = this.#use(key)
    const wasPending = use.after !== null
    use.after = null
    return wasPending
  }

  /** Starts an execution. What the last one did is dropped, unless it was kept. */
  begin(): void {
    if (this.#uses.size > 0) this.#uses.clear()
  }

  /** What the running execution found of each key that it used, and what it left there if that is something else. */
  views(): { key: string; read: PendingTimer | undefined; written?: PendingTimer | null }[] {
    return Array.from(this.#uses.values(), ({ key, before, after }) => ({
      key,
      read: this.#shown(before),
      written: after === before ? undefined : (this.#shown(after) ?? null),
    }))
  }

  /** Shows the running execution's changes to the ones after it, and returns their length. */
  keep(): number {
    let length = 0
    if (this.#uses.size === 0) return length
    for (const { key, before, after } of this.#uses.values()) {
      if (after === before) continue
      if (after && (before?.[2] !== after[2] || before[3] !== after[3])) this.schedule.add([after[3], key])
      length += this.#write(key, after)
    }
    return length
  }

  /** Looks at the schedule's first entry. If that is not a timer's deadline it is dealt with, and nothing is returned. */
  review(): DueTimer | undefined {
    const [time, key] = (this.schedule.first() ?? []) as [number?, string?]
    const timer = key === undefined ? null : this.#read(key)
    const isOurs = timer !== null && timer[2] === this.#lane.name && timer[3] === time
    const pending = isOurs ? this.#shown(timer) : undefined
    if (pending && pending.at === time)
      return { ...pending, name: this.name, key: key as string, overdue: timer?.[6] ?? 0, trace: timer?.[7] }
    this.schedule.shift()
    if (pending && timer) {
      timer[3] = pending.at
      this.schedule.add([pending.at, key])
      this.#write(key as string, timer)
    }
    return undefined
  }

  /** Removes the timer that `review` has just given. */
  take({ key }: DueTimer): void {
    this.schedule.shift()
    this.#write(key, null)
  }

  #use(key: string): Use {
    let use = this.#uses.get(key)
    if (!use) {
      const before = this.#read(key)
      use = { key, before, after: before }
      this.#uses.set(key, use)
    }
    return use
  }

  #read(key: string): StoredTimer | null {
    const text = this.#album.text(key)
    return text === null ? null : JSON.parse(text)
  }

  #write(key: string, timer: StoredTimer | null): number {
    const text = timer && JSON.stringify(timer)
    this.#album.keep(key, text)
    return key.length + (text?.length ?? 0)
  }

  #shown(timer: StoredTimer | null): PendingTimer | undefined {
    return timer ? { at: deadlineOf(timer, this.#awayOf), setAt: timer[1], fields: timer[4] } : undefined
  }
}
