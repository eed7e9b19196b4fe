import { asInstance, asInteger } from '../values/arguments.ts'
import { addProperties, illegalArgument, JavaObject, unsupportedOperation } from '../values/java-object.ts'
import { asTime, JavaDate, timeOf } from './date.ts'
import {
  dayOfYear,
  daysInMonth,
  daysIntoWeek,
  midnight,
  US_WEEKS,
  type WallFields,
  type WeekRule,
  wallFields,
  wallTime,
  weekOfMonth,
  weekOfYear,
} from './gregorian.ts'
import { instantOf, type JavaTime } from './temporal.ts'
import { TimeZone } from './time-zone.ts'
import { DAY, HOUR, MINUTE, standardOffset, timeOfWallClock, wallClock, type Zone } from './zones.ts'

/** In the order of their numbers in Java. */
export const CALENDAR_FIELDS = [
  'ERA',
  'YEAR',
  'MONTH',
  'WEEK_OF_YEAR',
  'WEEK_OF_MONTH',
  'DAY_OF_MONTH',
  'DAY_OF_YEAR',
  'DAY_OF_WEEK',
  'DAY_OF_WEEK_IN_MONTH',
  'AM_PM',
  'HOUR',
  'HOUR_OF_DAY',
  'MINUTE',
  'SECOND',
  'MILLISECOND',
  'ZONE_OFFSET',
  'DST_OFFSET',
] as const
type Field = (typeof CALENDAR_FIELDS)[number]
type ByField<T> = { readonly [Name in Field]?: T }

interface Reading {
  readonly time: number
  readonly zone: Zone
  readonly weeks: WeekRule
}

const READERS: Readonly<Record<Field, (wall: Date, reading: Reading) => number>> = {
  ERA: (wall) => Number(wall.getUTCFullYear() > 0),
  YEAR: (wall) => wall.getUTCFullYear(),
  MONTH: (wall) => wall.getUTCMonth(),
  WEEK_OF_YEAR: (wall, { weeks }) => weekOfYear(wall, weeks).week,
  WEEK_OF_MONTH: (wall, { weeks }) => weekOfMonth(wall, weeks),
  DAY_OF_MONTH: (wall) => wall.getUTCDate(),
  DAY_OF_YEAR: dayOfYear,
  DAY_OF_WEEK: (wall) => wall.getUTCDay() + 1,
  DAY_OF_WEEK_IN_MONTH: (wall) => Math.ceil(wall.getUTCDate() / 7),
  AM_PM: (wall) => Number(wall.getUTCHours() >= 12),
  HOUR: (wall) => wall.getUTCHours() % 12,
  HOUR_OF_DAY: (wall) => wall.getUTCHours(),
  MINUTE: (wall) => wall.getUTCMinutes(),
  SECOND: (wall) => wall.getUTCSeconds(),
  MILLISECOND: (wall) => wall.getUTCMilliseconds(),
  ZONE_OFFSET: (_, { zone, time }) => standardOffset(zone, time),
  DST_OFFSET: (_, { zone, time }) => zone.offsetAt(time) - standardOffset(zone, time),
}

/** Where each is in `WallFields`. */
const POSITIONS: ByField<number> = {
  YEAR: 0,
  MONTH: 1,
  DAY_OF_MONTH: 2,
  HOUR_OF_DAY: 3,
  MINUTE: 4,
  SECOND: 5,
  MILLISECOND: 6,
}

// Adding hours lets that much time pass, while adding days keeps the time of day when the clocks change.
const ELAPSED_STEPS: ByField<number> = { HOUR: HOUR, HOUR_OF_DAY: HOUR, MINUTE: MINUTE, SECOND: 1000, MILLISECOND: 1 }
const WALL_STEPS: ByField<number> = {
  AM_PM: DAY / 2,
  DAY_OF_MONTH: DAY,
  DAY_OF_YEAR: DAY,
  DAY_OF_WEEK: DAY,
  WEEK_OF_YEAR: 7 * DAY,
  WEEK_OF_MONTH: 7 * DAY,
  DAY_OF_WEEK_IN_MONTH: 7 * DAY,
}
const MAXIMA: ByField<number> = {
  MONTH: 11,
  DAY_OF_WEEK: 7,
  AM_PM: 1,
  HOUR: 11,
  HOUR_OF_DAY: 23,
  MINUTE: 59,
  SECOND: 59,
  MILLISECOND: 999,
}

function asField(value: unknown): Field {
  const field = CALENDAR_FIELDS[asInteger(value)]
  if (!field) throw illegalArgument(`${value} is not a field of Calendar`)
  return field
}

const unsupported = (method: string, field: Field): Error =>
  unsupportedOperation(`Calendar.${method} is not supported for ${field}`)

/** A lenient `GregorianCalendar`. */
export class Calendar extends JavaObject {
  #time: number
  #zone: Zone
  #weeks: WeekRule
  /** What `set` has changed is not carried over until it is read, so that 31 January can become 5 February. */
  #pending: WallFields | undefined

  constructor(time: number, zone: Zone, weeks = US_WEEKS) {
    super()
    this.#time = time
    this.#zone = zone
    this.#weeks = weeks
  }

  get className(): string {
    return 'java.util.GregorianCalendar'
  }

  getTimeInMillis(): number {
    if (this.#pending) this.setTimeInMillis(timeOfWallClock(this.#zone, asTime(wallTime(this.#pending))))
    return this.#time
  }

  setTimeInMillis(time: unknown): void {
    this.#time = asTime(time)
    this.#pending = undefined
  }

  getTime(): JavaDate {
    return new JavaDate(this.getTimeInMillis())
  }

  setTime(date: unknown): void {
    this.setTimeInMillis(timeOf(date))
  }

  getTimeZone(): TimeZone {
    return new TimeZone(this.#zone)
  }

  setTimeZone(zone: unknown): void {
    this.#zone = TimeZone.zoneOf(zone)
  }

  getFirstDayOfWeek(): number {
    return this.#weeks.firstDay + 1
  }

  setFirstDayOfWeek(day: unknown): void {
    this.#weeks = { ...this.#weeks, firstDay: asInteger(day) - 1 }
  }

  getMinimalDaysInFirstWeek(): number {
    return this.#weeks.minimalDays
  }

  setMinimalDaysInFirstWeek(days: unknown): void {
    this.#weeks = { ...this.#weeks, minimalDays: asInteger(days) }
  }

  get(field: unknown): number {
    return READERS[asField(field)](this.#wall(), { time: this.#time, zone: this.#zone, weeks: this.#weeks })
  }

  /** A field and its value, or year, month and day with perhaps hour, minute and second. */
  set(...args: unknown[]): void {
    this.#pending ??= wallFields(this.#wall())
    if (args.length === 2) this.#setField(this.#pending, asField(args[0]), asInteger(args[1]))
    else if ([3, 5, 6].includes(args.length)) this.#pending.splice(0, args.length, ...args.map(asInteger))
    else throw illegalArgument(`Calendar.set does not take ${args.length} arguments`)
  }

  add(fieldNumber: unknown, amount: unknown): void {
    const [field, count, wall] = [asField(fieldNumber), asInteger(amount), this.#wall()]
    const [elapsed, step] = [ELAPSED_STEPS[field], WALL_STEPS[field]]
    if (count === 0) return
    if (elapsed) this.setTimeInMillis(this.#time + count * elapsed)
    else if (step) this.#moveWallClock(count * step)
    else if (field === 'YEAR' || field === 'MONTH') {
      const [year, month, day, ...clock] = wallFields(wall)
      const later = month + count * (field === 'YEAR' ? 12 : 1)
      this.#pending = [year, later, Math.min(day, daysInMonth(year, later)), ...clock]
      this.getTimeInMillis()
    } else throw unsupported('add', field)
  }

  clear(fieldNumber?: unknown): void {
    if (fieldNumber === undefined) this.#pending = [1970, 0, 1, 0, 0, 0, 0]
    else if (['MINUTE', 'SECOND', 'MILLISECOND'].includes(asField(fieldNumber))) this.set(fieldNumber, 0)
    else throw unsupported('clear', asField(fieldNumber))
  }

  getActualMaximum(fieldNumber: unknown): number {
    const [field, [year, month]] = [asField(fieldNumber), wallFields(this.#wall())]
    if (field === 'DAY_OF_MONTH') return daysInMonth(year, month)
    const maximum = field === 'DAY_OF_YEAR' ? dayOfYear(midnight(year, 11, 31)) : MAXIMA[field]
    if (maximum === undefined) throw unsupported('getActualMaximum', field)
    return maximum
  }

  /** As in Java, false for anything but a calendar. */
  before(other: unknown): boolean {
    return other instanceof Calendar && this.compareTo(other) < 0
  }

  after(other: unknown): boolean {
    return other instanceof Calendar && this.compareTo(other) > 0
  }

  compareTo(other: unknown): number {
    return Math.sign(this.getTimeInMillis() - asInstance(Calendar, 'java.util.Calendar', other).getTimeInMillis())
  }

  toInstant(): JavaTime {
    return instantOf(this.getTimeInMillis())
  }

  clone(): Calendar {
    const copy = new Calendar(this.#time, this.#zone, this.#weeks)
    copy.#pending = this.#pending && [...this.#pending]
    return copy
  }

  override equals(other: unknown): boolean {
    return other instanceof Calendar && other.toString() === this.toString()
  }

  override toString(): string {
    return `${this.className}[time=${this.clone().getTimeInMillis()},zone=${this.#zone.id}]`
  }

  override toJSON(): unknown {
    const [year, month, dayOfMonth, hourOfDay, minute, second] = wallFields(this.#wall())
    return { year, month, dayOfMonth, hourOfDay, minute, second }
  }

  #wall(): Date {
    return wallClock(this.#zone, this.getTimeInMillis())
  }

  #moveWallClock(distance: number): void {
    const [unadjusted, offset] = [this.#time + distance, this.#zone.offsetAt(this.#time)]
    const newOffset = this.#zone.offsetAt(asTime(unadjusted))
    const adjusted = unadjusted + offset - newOffset
    const isSameDay =
      Math.floor((adjusted + this.#zone.offsetAt(adjusted)) / DAY) === Math.floor((unadjusted + offset) / DAY)
    this.setTimeInMillis(isSameDay ? adjusted : unadjusted)
  }

  #setField(fields: WallFields, field: Field, value: number): void {
    const [position, [year, month, day, hour]] = [POSITIONS[field], fields]
    if (position !== undefined) fields[position] = value
    else if (field === 'HOUR') fields[3] = (hour < 12 ? 0 : 12) + value
    else if (field === 'AM_PM') fields[3] = 12 * value + (hour % 12)
    else if (field === 'DAY_OF_YEAR') fields.splice(1, 2, 0, value)
    else if (field === 'DAY_OF_WEEK') {
      fields[2] +=
        daysIntoWeek(value - 1, this.#weeks) - daysIntoWeek(midnight(year, month, day).getUTCDay(), this.#weeks)
    } else throw unsupported('set', field)
  }
}
addProperties(Calendar)
