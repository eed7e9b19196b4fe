// `executor.timers` and `executor.windows`, which are the same in every flavour.
import { types } from 'node:util'
import type { LaneTime } from '../context/time/lane-time.ts'
import type { Timers } from '../context/time/timers.ts'
import type { Windows } from '../context/time/windows.ts'
import { badValue, messageOf } from '../errors/errors.ts'
import type { TimeHandles } from '../logic/execution.ts'
import { recordText } from '../logic/records.ts'
import { required } from '../model/keys.ts'
import { MAX_TIME_KEY_LENGTH, MAX_WINDOW_VALUE_LENGTH } from '../ops/limits.ts'
import { DURATION_HINT, parseDuration } from '../text/times.ts'
import { describeValue } from '../values/describe.ts'
import type { EventType, PolicyEvent } from '../values/events.ts'
import { decodeItem, encodeItem } from '../values/item-codec.ts'
import { toPlain } from '../values/plain.ts'
import { eventOf } from './emit.ts'

/** How a timer's event is kept until it fires. */
export interface TimerCodec {
  readonly type: EventType
  encode(event: PolicyEvent): string
  /** Throws if the text does not fit the event, which an upgrade may have changed. */
  decode(text: string): PolicyEvent
}

export interface TimerHandle {
  set(key: unknown, when: unknown, fields?: unknown): void
  cancel(key: unknown): boolean
  get(key: unknown): object | undefined
}

export interface WindowHandle {
  add(key: unknown, value?: unknown): void
  count(key: unknown): number
  sum(key: unknown): number
  values(key: unknown): unknown[]
  clear(key: unknown): void
}

/** The executions of a pass share these, so they are frozen. */
export function timeHandles(lane: LaneTime, codecs: ReadonlyMap<string, TimerCodec>): TimeHandles {
  const byName = <T>(all: ReadonlyMap<string, T>, handle: (one: T, name: string) => object): object =>
    Object.freeze(Object.fromEntries(Array.from(all, ([name, one]) => [name, Object.freeze(handle(one, name))])))
  return {
    timers: byName(lane.timers, (timers, name) => timerHandle(timers, required(codecs, name), lane)),
    windows: byName(lane.windows, (windows) => windowHandle(windows, lane)),
  }
}

function timerHandle(timers: Timers, { type, encode, decode }: TimerCodec, lane: LaneTime): TimerHandle {
  const owner = `timer "${timers.name}"`
  // Most logic gives the same duration each time.
  let [lastText, lastMs]: [string?, (number | undefined)?] = []
  function millisOf(when: unknown): number {
    if (typeof when === 'string' && when !== lastText) [lastText, lastMs] = [when, parseDuration(when)]
    const millis = typeof when === 'string' ? lastMs : typeof when === 'bigint' ? Number(when) : when
    if (typeof millis === 'number' && millis >= 0 && millis < A_TIME) return Math.round(millis)
    const hint =
      typeof millis === 'number' && millis >= A_TIME ? 'for a point in time, give new Date(…)' : DURATION_HINT
    throw badValue(`${owner} needs a duration or a Date, not ${describeValue(when)}; ${hint}`)
  }
  return {
    set(key: unknown, given: unknown, fields?: unknown): void {
      const when = typeof given === 'object' && !types.isDate(given) ? toPlain(given, undefined) : given
      const isDate = types.isDate(when) && !Number.isNaN(when.getTime())
      const at = isDate ? when.getTime() : lane.time + millisOf(when)
      timers.set(keyText(key, owner), at, !isDate, encode(eventOf(type, fields)), lane)
    },
    cancel: (key: unknown): boolean => timers.cancel(keyText(key, owner)),
    get(key: unknown): object | undefined {
      const pending = timers.get(keyText(key, owner))
      if (!pending) return undefined
      try {
        const { values } = decode(pending.fields)
        const fields = type.fields.map(({ name, type }, index) => [name, toPlain(values[index] ?? null, type, name)])
        return { at: pending.at, fields: Object.fromEntries(fields) }
      } catch (error) {
        throw badValue(`${owner} was set for an earlier form of its event: ${messageOf(error)}`)
      }
    },
  }
}

/** As a duration this is 31 years. It is far more likely to be a time since 1970. */
const A_TIME = 1e12

function windowHandle(windows: Windows, lane: LaneTime): WindowHandle {
  const owner = `window "${windows.name}"`
  return {
    add(key: unknown, given: unknown = 1): void {
      const value = toPlain(given, undefined)
      if (typeof value === 'number' && !Number.isFinite(value)) throw badValue(`${owner} cannot hold ${value}`)
      const stored = typeof value === 'number' ? value : encodeItem(value)
      if (typeof stored === 'string' && stored.length > MAX_WINDOW_VALUE_LENGTH)
        throw badValue(`a value of ${owner} cannot be longer than ${MAX_WINDOW_VALUE_LENGTH} characters`)
      windows.add(keyText(key, owner), stored)
    },
    count: (key: unknown): number => windows.total(keyText(key, owner), lane).count,
    sum(key: unknown): number {
      const { sum } = windows.total(keyText(key, owner), lane)
      if (Number.isNaN(sum)) throw badValue(`${owner} has a value that is no number, so it has no sum`)
      return sum
    },
    values: (key: unknown): unknown[] =>
      windows.values(keyText(key, owner), lane).map((value) => (typeof value === 'string' ? decodeItem(value) : value)),
    clear: (key: unknown): void => windows.clear(keyText(key, owner)),
  }
}

function keyText(given: unknown, owner: string): string {
  const key = typeof given === 'object' ? toPlain(given, undefined) : given
  if (typeof key === 'number' || typeof key === 'bigint') return recordText(key)
  if (typeof key !== 'string')
    throw badValue(`a key of ${owner} must be a string or a number, not ${describeValue(key)}`)
  if (key.length > MAX_TIME_KEY_LENGTH)
    throw badValue(`a key of ${owner} cannot be longer than ${MAX_TIME_KEY_LENGTH} characters`)
  // Stores keep keys as UTF-8, in which two such keys could become one.
  if (!key.isWellFormed()) throw badValue(`a key of ${owner} holds half a Unicode character`)
  return key
}
