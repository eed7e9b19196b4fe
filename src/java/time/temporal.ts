// java.time, as js-joda's objects in wrappers that give them Java's names.
import type * as JsJoda from '@js-joda/core'
import { asInteger, asText, nonNull } from '../values/arguments.ts'
import { addProperties, JavaException, JavaObject } from '../values/java-object.ts'
import { exactNumber, numberIn } from '../values/numbers.ts'
import { joda, parseZoned } from './joda.ts'
import { DATE_TIME_TYPES, TEMPORAL_API, TEMPORAL_TYPES, type TemporalType } from './temporal-api.ts'
import { defaultZone } from './zones.ts'

const EXCEPTIONS: Readonly<Record<string, string>> = {
  DateTimeException: 'java.time.DateTimeException',
  DateTimeParseException: 'java.time.format.DateTimeParseException',
  UnsupportedTemporalTypeException: 'java.time.temporal.UnsupportedTemporalTypeException',
  ArithmeticException: 'java.lang.ArithmeticException',
  IllegalArgumentException: 'java.lang.IllegalArgumentException',
  NullPointerException: 'java.lang.NullPointerException',
}

export function withJavaExceptions<T>(action: () => T): T {
  try {
    return action()
  } catch (error) {
    const className = error instanceof Error && EXCEPTIONS[error.name]
    throw className ? new JavaException(className, error.message.replace(/\n.*/s, '')) : error
  }
}

export class JavaTime extends JavaObject {
  readonly #type: TemporalType
  /** A constant is only named until it is used. */
  #value: object | string

  constructor(type: TemporalType, valueOrConstant: object | string) {
    super()
    this.#type = type
    this.#value = valueOrConstant
  }

  static unwrap(time: JavaTime): object {
    if (typeof time.#value === 'string') time.#value = Reflect.get(joda()[time.#type], time.#value) as object
    return time.#value
  }

  get className(): string {
    return temporalClassName(this.#type)
  }

  override equals(other: unknown): boolean {
    return other instanceof JavaTime && other.#type === this.#type && other.toString() === this.toString()
  }

  override toString(): string {
    return String(JavaTime.unwrap(this))
  }
}

export const temporalClassName = (type: TemporalType): string => `${TEMPORAL_API[type].package}.${type}`

/** What `TemporalAdjusters` gives. It has no text, and so is no `JavaTime`, which an album stores as text. */
export class Adjuster extends JavaObject {
  readonly adjuster: object

  constructor(name: string, args: readonly unknown[]) {
    super()
    this.adjuster = Reflect.get(joda().TemporalAdjusters, name)(...args.map(toJoda))
  }

  get className(): string {
    return 'java.time.temporal.TemporalAdjuster'
  }

  override toString(): string {
    return this.className
  }
}

function toJoda(argument: unknown): unknown {
  if (argument instanceof Adjuster) return argument.adjuster
  if (argument instanceof JavaTime) return JavaTime.unwrap(argument)
  return numberIn(argument) === undefined ? asText(argument) : asInteger(argument)
}

export function fromJoda(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(fromJoda)
  if (typeof value !== 'object' || value === null) return value
  const type = TEMPORAL_TYPES.find((name) => value instanceof joda()[name]) as TemporalType
  // Scripts compare days and months with ==, so each must be one object.
  return type === 'DayOfWeek' || type === 'Month' ? constant(type, String(value)) : new WRAPPERS[type](type, value)
}

function call(target: object, name: string, args: readonly unknown[]): unknown {
  return withJavaExceptions(() => fromJoda(Reflect.get(target, name).apply(target, args.map(toJoda))))
}

export function callStatic(type: TemporalType, name: string, args: readonly unknown[]): unknown {
  return call(joda()[type], name, args)
}

const constants = new Map<string, JavaTime>()

export function constant(type: TemporalType, name: string): JavaTime {
  const value = constants.get(`${type}.${name}`) ?? new WRAPPERS[type](type, name)
  constants.set(`${type}.${name}`, value)
  return value
}

export const instantOf = (time: number): JavaTime => callStatic('Instant', 'ofEpochMilli', [time]) as JavaTime

/** js-joda's own idea of the default zone has no id, and could not be stored. */
export const defaultZoneId = (): JavaTime => callStatic('ZoneId', 'of', [defaultZone().id]) as JavaTime

/** The inverse of `toString`. */
export function parseTemporal(type: TemporalType, text: string): JavaTime {
  const { statics, constants } = TEMPORAL_API[type]
  if (type === 'ZonedDateTime') return withJavaExceptions(() => fromJoda(parseZoned(text))) as JavaTime
  if (statics.includes('parse')) return callStatic(type, 'parse', [text]) as JavaTime
  if (type === 'ZoneId' || type === 'ZoneOffset') return callStatic(type, 'of', [text]) as JavaTime
  const letters = (name: string): string => name.replaceAll('_', '').toUpperCase()
  return constant(
    type,
    nonNull(
      constants.find((name) => letters(name) === letters(text)),
      `${text} is not a ${type}`,
    ),
  )
}

type Methods = Record<string, (this: JavaTime, ...args: never[]) => unknown>

const durationOf = (time: JavaTime): JsJoda.Duration => JavaTime.unwrap(time) as JsJoda.Duration
const nanosOf = (time: JavaTime): bigint =>
  BigInt(durationOf(time).seconds()) * 1_000_000_000n + BigInt(durationOf(time).nano())
const part = (seconds: number, range: number) =>
  function (this: JavaTime): number {
    return (Math.trunc(durationOf(this).seconds() / seconds) % range) + 0
  }

/** What Java gained after js-joda was ported, and what needs more than 53 bits. */
const DURATION_METHODS: Methods = {
  toSeconds: part(1, Number.POSITIVE_INFINITY),
  toDaysPart: part(86_400, Number.POSITIVE_INFINITY),
  toHoursPart: part(3600, 24),
  toMinutesPart: part(60, 60),
  toSecondsPart: part(1, 60),
  toMillisPart() {
    return Math.floor(durationOf(this).nano() / 1e6)
  },
  toNanos() {
    return exactNumber(nanosOf(this))
  },
  dividedBy(divisor: unknown) {
    if (!(divisor instanceof JavaTime)) return call(durationOf(this), 'dividedBy', [divisor])
    if (nanosOf(divisor) === 0n) throw new JavaException('java.lang.ArithmeticException', 'Division by zero')
    return exactNumber(nanosOf(this) / nanosOf(divisor))
  },
}

function format(this: JavaTime, formatter: { format(time: JavaTime): string }): string {
  return formatter.format(this)
}

function wrapperFor(type: TemporalType): typeof JavaTime {
  const methods: Methods = type === 'Duration' ? { ...DURATION_METHODS } : {}
  if (type === 'YearMonth' || DATE_TIME_TYPES.some((name) => name === type)) methods.format = format
  for (const name of TEMPORAL_API[type].methods) {
    // js-joda's getters have no prefix: `year()` for `getYear()`.
    const jodaName = name.replace(/^get(?!Long)(.)/, (_, initial: string) => initial.toLowerCase())
    methods[name] = function (...args) {
      return call(JavaTime.unwrap(this), jodaName, args)
    }
  }
  class Wrapper extends JavaTime {}
  for (const [name, value] of Object.entries(methods)) Object.defineProperty(Wrapper.prototype, name, { value })
  addProperties(Wrapper)
  return Wrapper
}

const WRAPPERS = Object.fromEntries(TEMPORAL_TYPES.map((type) => [type, wrapperFor(type)])) as Record<
  TemporalType,
  typeof JavaTime
>
