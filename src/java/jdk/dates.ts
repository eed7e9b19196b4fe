// The date classes from before java.time.

import { currentExecution } from '../../logic/execution.ts'
import { CALENDAR_FIELDS, Calendar } from '../time/calendar.ts'
import { asTime, JavaDate } from '../time/date.ts'
import { DAY_NAMES, MONTH_NAMES } from '../time/gregorian.ts'
import { SimpleDateFormat } from '../time/simple-date-format.ts'
import { JavaTime } from '../time/temporal.ts'
import { TimeZone, zoneOrGmt } from '../time/time-zone.ts'
import { defaultZone } from '../time/zones.ts'
import { asInteger, asText } from '../values/arguments.ts'
import { unsupportedOperation } from '../values/java-object.ts'
import { defineClass, type JavaClass } from './java-class.ts'
import { checkLocale } from './locale.ts'

const now = (): number => currentExecution().millis()

const numbered = (names: readonly string[], first: number): Record<string, number> =>
  Object.fromEntries(names.map((name, index) => [name.toUpperCase(), first + index]))

function calendarAt(fields: readonly unknown[]): Calendar {
  const calendar = new Calendar(0, defaultZone())
  calendar.clear()
  calendar.set(...fields)
  return calendar
}

/** Takes a zone, a locale, both or neither. */
function calendarNow(...args: unknown[]): Calendar {
  const zone = args[0] instanceof TimeZone ? TimeZone.zoneOf(args.shift()) : defaultZone()
  checkLocale(args)
  return new Calendar(now(), zone)
}

function newDate(...args: unknown[]): JavaDate {
  const [first, ...rest] = args
  if (typeof first === 'string') throw unsupportedOperation('new Date(text) is not supported; use SimpleDateFormat')
  if (rest.length > 0) return calendarAt([1900 + asInteger(first), ...rest]).getTime()
  return new JavaDate(args.length === 0 ? now() : asTime(first))
}

/** A `ZoneId` writes an offset without the "GMT" that a `TimeZone` needs. */
const idOf = (zone: unknown): string =>
  zone instanceof JavaTime
    ? String(zone)
        .replace(/^Z$/, 'UTC')
        .replace(/^(?:UTC?)?(?=[+-])/, 'GMT')
    : asText(zone)

const CALENDAR_STATICS = {
  ...numbered(CALENDAR_FIELDS, 0),
  ...numbered(MONTH_NAMES, 0),
  ...numbered(DAY_NAMES, 1),
  ...numbered(['AM', 'PM'], 0),
  DATE: CALENDAR_FIELDS.indexOf('DAY_OF_MONTH'),
  getInstance: calendarNow,
}

export const DATE_CLASSES: readonly JavaClass[] = [
  defineClass('java.util.Date', {
    construct: newDate,
    statics: { from: (instant: { toEpochMilli(): number }) => new JavaDate(asTime(instant.toEpochMilli())) },
  }),
  defineClass('java.util.Calendar', { statics: CALENDAR_STATICS }),
  defineClass('java.util.GregorianCalendar', {
    construct: (...args) => (args.length >= 3 ? calendarAt(args) : calendarNow(...args)),
    statics: CALENDAR_STATICS,
  }),
  defineClass('java.util.TimeZone', {
    statics: {
      getTimeZone: (zone: unknown) => new TimeZone(zoneOrGmt(idOf(zone))),
      getDefault: () => new TimeZone(defaultZone()),
    },
  }),
  defineClass('java.text.SimpleDateFormat', {
    construct(pattern = 'M/d/yy, h:mm a', ...locale) {
      checkLocale(locale)
      return new SimpleDateFormat(asText(pattern), defaultZone(), currentExecution().surroundings.now)
    },
  }),
]
