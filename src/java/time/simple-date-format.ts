import { asText } from '../values/arguments.ts'
import { addProperties, JavaException, JavaObject } from '../values/java-object.ts'
import { JavaDate, momentOf, timeOf } from './date.ts'
import { type DatePattern, simpleDatePattern } from './date-pattern.ts'
import { type WallFields, wallFields, wallTime } from './gregorian.ts'
import type { ParsedFields } from './pattern-letters.ts'
import { TimeZone } from './time-zone.ts'
import { offsetOfAbbreviation } from './zone-names.ts'
import { timeOfWallClock, type Zone } from './zones.ts'

export class SimpleDateFormat extends JavaObject {
  #text: string
  #pattern: DatePattern
  #zone: Zone
  #lenient = true
  /** A year of two digits is read as the one from 80 years before this time to 20 years after. */
  readonly #created: number

  constructor(pattern: string, zone: Zone, created: number) {
    super()
    this.#text = pattern
    this.#pattern = simpleDatePattern(pattern)
    this.#zone = zone
    this.#created = created
  }

  static createdAt(format: SimpleDateFormat): number {
    return format.#created
  }

  get className(): string {
    return 'java.text.SimpleDateFormat'
  }

  toPattern(): string {
    return this.#text
  }

  applyPattern(pattern: unknown): void {
    this.#pattern = simpleDatePattern(asText(pattern))
    this.#text = asText(pattern)
  }

  getTimeZone(): TimeZone {
    return new TimeZone(this.#zone)
  }

  setTimeZone(zone: unknown): void {
    this.#zone = TimeZone.zoneOf(zone)
  }

  isLenient(): boolean {
    return this.#lenient
  }

  setLenient(lenient: unknown): void {
    this.#lenient = lenient === true
  }

  format(date: unknown): string {
    return this.#pattern.format(momentOf(timeOf(date), this.#zone))
  }

  parse(text: unknown): JavaDate {
    const parsed = this.#pattern.parse(asText(text))
    const time = parsed && this.#timeOf(parsed)
    if (time === undefined) throw new JavaException('java.text.ParseException', `Unparseable date: "${text}"`)
    return new JavaDate(time)
  }

  override toString(): string {
    return `${this.className}[${this.#text}]`
  }

  #timeOf(parsed: ParsedFields): number | undefined {
    const { month = 1, day = 1, dayOfYear, clockHour = 0, halfDay = 0, minute = 0, second = 0, nano = 0 } = parsed
    const hour = parsed.hour ?? clockHour + 12 * halfDay
    const fields: WallFields = [parsed.year ?? 1970, month - 1, dayOfYear ?? day, hour, minute, second, nano / 1e6]
    if (parsed.shortYear !== undefined) fields[0] = this.#fullYear(parsed.shortYear, fields)
    const wall = wallTime(fields)
    if (Number.isNaN(wall) || !(this.#lenient || isExact(fields, parsed))) return undefined
    const local = timeOfWallClock(this.#zone, wall)
    if (parsed.zoneName === undefined) return parsed.offset === undefined ? local : wall - parsed.offset
    const offset = offsetOfAbbreviation(parsed.zoneName, wall - local)
    return offset === undefined ? undefined : wall - offset
  }

  #fullYear(shortYear: number, [, ...rest]: WallFields): number {
    const earliest = new Date(this.#created)
    earliest.setUTCFullYear(earliest.getUTCFullYear() - 80)
    const year = Math.floor(earliest.getUTCFullYear() / 100) * 100 + shortYear
    return wallTime([year, ...rest]) < earliest.getTime() ? year + 100 : year
  }
}
addProperties(SimpleDateFormat)

/** True if no field had to be carried over into another. */
function isExact(fields: WallFields, { dayOfYear, weekday, clockHour = 0 }: ParsedFields): boolean {
  const wall = new Date(wallTime(fields))
  const isCounted = (index: number): boolean => dayOfYear !== undefined && (index === 1 || index === 2)
  const isKept = wallFields(wall).every((value, index) => value === fields[index] || isCounted(index))
  return isKept && clockHour < 12 && (weekday ?? wall.getUTCDay()) === wall.getUTCDay()
}
