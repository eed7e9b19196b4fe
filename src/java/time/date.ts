import { types } from 'node:util'
import { asInstance, asInteger } from '../values/arguments.ts'
import { addProperties, illegalArgument, JavaObject } from '../values/java-object.ts'
import { numberIn } from '../values/numbers.ts'
import { simpleDatePattern } from './date-pattern.ts'
import type { Moment } from './pattern-letters.ts'
import { instantOf, type JavaTime } from './temporal.ts'
import { defaultZone, wallClock, type Zone } from './zones.ts'

/** How Gson writes a date. */
export const GSON_DATE_PATTERN = 'MMM d, yyyy, h:mm:ss a'

/** A little less than JavaScript's dates can hold, which leaves room for offsets. */
const MAX_TIME = 8.6e15

export function asTime(value: unknown): number {
  const time = asInteger(value)
  if (Math.abs(time) > MAX_TIME) throw illegalArgument(`the time ${value} is more than 270,000 years away`)
  return time
}

/** The milliseconds of a Java date, a script's date or a number. */
export function timeOf(value: unknown): number {
  if (types.isDate(value)) return asTime(value.getTime())
  return numberIn(value) === undefined ? asInstance(JavaDate, 'java.util.Date', value).getTime() : asTime(value)
}

export function momentOf(time: number, zone: Zone): Moment {
  const offset = zone.offsetAt(time)
  const wall = new Date(time + offset)
  return { wall, nano: wall.getUTCMilliseconds() * 1e6, offset, zone }
}

export class JavaDate extends JavaObject {
  #time: number

  constructor(time: number) {
    super()
    this.#time = time
  }

  get className(): string {
    return 'java.util.Date'
  }

  getTime(): number {
    return this.#time
  }

  setTime(time: unknown): void {
    this.#time = asTime(time)
  }

  before(other: unknown): boolean {
    return this.#time < timeOf(other)
  }

  after(other: unknown): boolean {
    return this.#time > timeOf(other)
  }

  compareTo(other: unknown): number {
    return Math.sign(this.#time - timeOf(other))
  }

  getYear(): number {
    return this.#wall().getUTCFullYear() - 1900
  }

  getMonth(): number {
    return this.#wall().getUTCMonth()
  }

  getDate(): number {
    return this.#wall().getUTCDate()
  }

  getDay(): number {
    return this.#wall().getUTCDay()
  }

  getHours(): number {
    return this.#wall().getUTCHours()
  }

  getMinutes(): number {
    return this.#wall().getUTCMinutes()
  }

  getSeconds(): number {
    return this.#wall().getUTCSeconds()
  }

  toInstant(): JavaTime {
    return instantOf(this.#time)
  }

  clone(): JavaDate {
    return new JavaDate(this.#time)
  }

  override equals(other: unknown): boolean {
    return other instanceof JavaDate && other.#time === this.#time
  }

  override hashCode(): number {
    return this.#time ^ Math.floor(this.#time / 2 ** 32)
  }

  override toString(): string {
    return this.#format('EEE MMM dd HH:mm:ss zzz y')
  }

  override toJSON(): string {
    return this.#format(GSON_DATE_PATTERN)
  }

  #wall(): Date {
    return wallClock(defaultZone(), this.#time)
  }

  #format(pattern: string): string {
    return simpleDatePattern(pattern).format(momentOf(this.#time, defaultZone()))
  }
}
addProperties(JavaDate)
