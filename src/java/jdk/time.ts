import { currentExecution } from '../../logic/execution.ts'
import { DateTimeFormatter, ISO_FORMATS } from '../time/date-time-formatter.ts'
import {
  Adjuster,
  callStatic,
  constant,
  defaultZoneId,
  instantOf,
  parseTemporal,
  temporalClassName,
} from '../time/temporal.ts'
import { DATE_TIME_TYPES, TEMPORAL_API, TEMPORAL_TYPES, type TemporalType } from '../time/temporal-api.ts'
import { asText } from '../values/arguments.ts'
import { unsupportedOperation } from '../values/java-object.ts'
import { defineClass, type JavaClass } from './java-class.ts'
import { checkLocale } from './locale.ts'

const now = (): unknown => instantOf(currentExecution().millis())

/** The static methods that need the execution's clock, the default zone or our formatter. */
function ownStatics(type: TemporalType): Record<string, unknown> {
  if (type === 'Instant') return { now }
  if (type === 'ZoneId') return { systemDefault: defaultZoneId }
  if (type === 'YearMonth' || type === 'Year') {
    const today = (zone: unknown): unknown => callStatic('LocalDate', 'ofInstant', [now(), zone])
    return {
      now: (zone: unknown = defaultZoneId()) => callStatic(type, 'from', [today(zone)]),
      parse: (text: unknown, formatter?: unknown) => parseWithoutFormatter(type, text, formatter),
    }
  }
  if (!DATE_TIME_TYPES.some((name) => name === type)) return {}
  return {
    now: (zone: unknown = defaultZoneId()) => callStatic(type, 'ofInstant', [now(), zone]),
    parse: (text: unknown, formatter?: DateTimeFormatter) =>
      formatter ? callStatic(type, 'from', [formatter.parse(text)]) : parseTemporal(type, asText(text)),
  }
}

function parseWithoutFormatter(type: TemporalType, text: unknown, formatter: unknown): unknown {
  if (formatter === undefined) return parseTemporal(type, asText(text))
  throw unsupportedOperation(`${type}.parse takes no formatter here; parse a LocalDate, and pass that to ${type}.from`)
}

const ADJUSTERS = `firstDayOfMonth lastDayOfMonth firstDayOfNextMonth firstDayOfYear lastDayOfYear firstDayOfNextYear
  firstInMonth lastInMonth dayOfWeekInMonth next nextOrSame previous previousOrSame`.split(/\s+/)

function temporalClass(type: TemporalType): JavaClass {
  const { statics, constants } = TEMPORAL_API[type]
  return defineClass(temporalClassName(type), {
    statics: {
      ...Object.fromEntries(constants.map((name) => [name, constant(type, name)])),
      ...Object.fromEntries(statics.map((name) => [name, (...args: unknown[]) => callStatic(type, name, args)])),
      ...ownStatics(type),
    },
  })
}

export const TIME_CLASSES: readonly JavaClass[] = [
  ...TEMPORAL_TYPES.map(temporalClass),
  defineClass('java.time.temporal.TemporalAdjusters', {
    statics: Object.fromEntries(ADJUSTERS.map((name) => [name, (...args: unknown[]) => new Adjuster(name, args)])),
  }),
  defineClass('java.time.format.DateTimeFormatter', {
    statics: {
      ...Object.fromEntries(ISO_FORMATS.map((name) => [name, new DateTimeFormatter(name)])),
      BASIC_ISO_DATE: new DateTimeFormatter('yyyyMMdd[XX]'),
      ofPattern(pattern: unknown, ...locale: unknown[]) {
        checkLocale(locale)
        return new DateTimeFormatter(asText(pattern))
      },
    },
  }),
]
