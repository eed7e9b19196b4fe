import type * as JsJoda from '@js-joda/core'
import { asInstance, asText } from '../values/arguments.ts'
import { addProperties, JavaException, JavaObject } from '../values/java-object.ts'
import { dateTimePattern } from './date-pattern.ts'
import { daysInMonth } from './gregorian.ts'
import { joda, parseZoned } from './joda.ts'
import type { Aspect, ParsedFields } from './pattern-letters.ts'
import { fromJoda, JavaTime, withJavaExceptions } from './temporal.ts'
import { DAY, findZone, fixedZone, GMT } from './zones.ts'

type Temporal = JsJoda.TemporalAccessor

interface Syntax {
  format(value: Temporal): string
  parse(text: string): Temporal
}

export const ISO_FORMATS = [
  'ISO_INSTANT',
  'ISO_LOCAL_DATE',
  'ISO_LOCAL_TIME',
  'ISO_LOCAL_DATE_TIME',
  'ISO_OFFSET_DATE_TIME',
  'ISO_ZONED_DATE_TIME',
  'ISO_DATE',
  'ISO_TIME',
  'ISO_DATE_TIME',
] as const

export class DateTimeFormatter extends JavaObject {
  /** A pattern, or one of `ISO_FORMATS`, none of which would be valid as a pattern. */
  readonly #source: string
  readonly #syntax: Syntax
  readonly #zone: JavaTime | null

  constructor(source: string, zone: JavaTime | null = null) {
    super()
    this.#source = source
    this.#syntax = source.startsWith('ISO_') ? isoSyntax(source) : patternSyntax(source)
    this.#zone = zone
  }

  get className(): string {
    return 'java.time.format.DateTimeFormatter'
  }

  getZone(): JavaTime | null {
    return this.#zone
  }

  withZone(zone: unknown): DateTimeFormatter {
    return new DateTimeFormatter(this.#source, zone === null ? null : asInstance(JavaTime, 'java.time.ZoneId', zone))
  }

  format(time: unknown): string {
    const value = JavaTime.unwrap(asInstance(JavaTime, 'java.time.temporal.TemporalAccessor', time)) as Temporal
    return withJavaExceptions(() => this.#syntax.format(this.#inZone(value)))
  }

  /** Gives the fullest value that the text describes: a `ZonedDateTime`, say, or only a `LocalTime`. */
  parse(text: unknown): JavaTime {
    try {
      return fromJoda(this.#inZone(this.#syntax.parse(asText(text)))) as JavaTime
    } catch (error) {
      if (error instanceof JavaException || !(error instanceof Error)) throw error
      const message = `Text '${text}' could not be parsed: ${error.message.replace(/\n.*/s, '')}`
      throw new JavaException('java.time.format.DateTimeParseException', message)
    }
  }

  override toString(): string {
    return this.#source
  }

  #inZone(value: Temporal): Temporal {
    if (!this.#zone) return value
    const { ChronoField, Instant, LocalDateTime } = joda()
    const zone = JavaTime.unwrap(this.#zone) as JsJoda.ZoneId
    if (value instanceof LocalDateTime) return value.atZone(zone)
    return value.isSupported(ChronoField.INSTANT_SECONDS) ? Instant.from(value).atZone(zone) : value
  }
}
addProperties(DateTimeFormatter)

interface Parts {
  readonly date: JsJoda.LocalDate | null
  readonly time: JsJoda.LocalTime | null
  readonly offset: JsJoda.ZoneOffset | null
  readonly zone: JsJoda.ZoneId | null
}

function partsOf(value: Temporal): Parts {
  const { TemporalQueries, ChronoField, ZoneOffset } = joda()
  const hasOffset = value.isSupported(ChronoField.OFFSET_SECONDS)
  return {
    date: value.query(TemporalQueries.localDate()),
    time: value.query(TemporalQueries.localTime()),
    offset: hasOffset ? ZoneOffset.ofTotalSeconds(value.getLong(ChronoField.OFFSET_SECONDS)) : null,
    zone: value.query(TemporalQueries.zoneId()),
  }
}

function fullest({ date, time, offset, zone }: Parts): Temporal {
  if (date && time) {
    const local = date.atTime(time)
    if (offset) return local.toInstant(offset).atZone(zone ?? offset)
    return zone ? local.atZone(zone) : local
  }
  const value = date ?? time
  if (!value) throw new Error('it holds neither a whole date nor a time')
  return value
}

function isoSyntax(name: string): Syntax {
  // js-joda's ISO_DATE_TIME lacks the zone in brackets that Java's allows.
  const formatter = (hasZone: boolean): JsJoda.DateTimeFormatter =>
    Reflect.get(joda().DateTimeFormatter, hasZone && name === 'ISO_DATE_TIME' ? 'ISO_ZONED_DATE_TIME' : name)
  return {
    format: (value) => formatter(value instanceof joda().ZonedDateTime).format(value),
    parse(text) {
      if (name === 'ISO_INSTANT') return joda().Instant.parse(text)
      const isZoned = name === 'ISO_ZONED_DATE_TIME' || (name === 'ISO_DATE_TIME' && text.endsWith(']'))
      return isZoned ? parseZoned(text) : fullest(partsOf(formatter(false).parse(text)))
    },
  }
}

function patternSyntax(source: string): Syntax {
  const pattern = dateTimePattern(source)
  return {
    format(value) {
      const parts = partsOf(value instanceof joda().YearMonth ? value.atDay(1) : value)
      const { date, time, offset, zone } = parts
      const wall = new Date((date?.toEpochDay() ?? 0) * DAY + (time?.toSecondOfDay() ?? 0) * 1000)
      const moment = {
        wall,
        nano: time?.nano() ?? 0,
        offset: (offset?.totalSeconds() ?? 0) * 1000,
        zone: zone ? (findZone(zone.id()) ?? fixedZone(0, zone.id())) : GMT,
      }
      return pattern.format(moment, (aspect: Aspect) => Boolean(parts[aspect]))
    },
    parse(text) {
      const fields = pattern.parse(text)
      if (!fields) throw new Error(`it does not fit the pattern ${source}`)
      const { ZoneId, ZoneOffset } = joda()
      return fullest({
        date: dateOf(fields),
        time: timeOf(fields),
        offset: fields.offset === undefined ? null : ZoneOffset.ofTotalSeconds(fields.offset / 1000),
        zone: fields.zoneName === undefined ? null : ZoneId.of(fields.zoneName),
      })
    },
  }
}

function dateOf({ shortYear, month, day, dayOfYear, weekday, ...fields }: ParsedFields): JsJoda.LocalDate | null {
  const { LocalDate } = joda()
  const year = shortYear === undefined ? fields.year : 2000 + shortYear
  if (year !== undefined && dayOfYear !== undefined) return LocalDate.ofYearDay(year, dayOfYear)
  if (year === undefined || month === undefined || day === undefined) return null
  // Java's default, "smart" resolution takes 31 April for the last day of April.
  const date = LocalDate.of(year, month, day <= 31 ? Math.min(day, daysInMonth(year, month - 1)) : day)
  if (weekday !== undefined && weekday !== date.dayOfWeek().value() % 7) throw new Error(`${date} is another weekday`)
  return date
}

function timeOf({ hour, clockHour, halfDay, minute, second, nano }: ParsedFields): JsJoda.LocalTime | null {
  const hourOfDay = clockHour === undefined || halfDay === undefined ? hour : clockHour + 12 * halfDay
  return hourOfDay === undefined ? null : joda().LocalTime.of(hourOfDay, minute ?? 0, second ?? 0, nano ?? 0)
}
