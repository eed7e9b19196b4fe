import { asInstance, asLong } from '../values/arguments.ts'
import { JavaObject } from '../values/java-object.ts'
import { exactNumber, type JavaNumber } from '../values/numbers.ts'
import { defineClass } from './java-class.ts'

const CLASS_NAME = 'java.util.concurrent.TimeUnit'
const LIMIT = 2n ** 63n

/** Each unit's constant, its method, and its nanoseconds. */
const UNITS = [
  ['NANOSECONDS', 'toNanos', 1],
  ['MICROSECONDS', 'toMicros', 1e3],
  ['MILLISECONDS', 'toMillis', 1e6],
  ['SECONDS', 'toSeconds', 1e9],
  ['MINUTES', 'toMinutes', 60e9],
  ['HOURS', 'toHours', 3600e9],
  ['DAYS', 'toDays', 86_400e9],
] as const

class TimeUnit extends JavaObject {
  readonly #name: string
  readonly #nanos: bigint

  constructor(name: string, nanos: number) {
    super()
    this.#name = name
    this.#nanos = BigInt(nanos)
    Object.freeze(this)
  }

  get className(): string {
    return CLASS_NAME
  }

  /** Truncates, and stops at the limits of a long. */
  convert(duration: unknown, from: unknown): number | JavaNumber {
    const value = (asLong(duration) * asInstance(TimeUnit, CLASS_NAME, from).#nanos) / this.#nanos
    return exactNumber(value < -LIMIT ? -LIMIT : value < LIMIT ? value : LIMIT - 1n)
  }

  name(): string {
    return this.#name
  }

  override toString(): string {
    return this.#name
  }
}

const units = UNITS.map(([name, method, nanos]) => {
  const unit = new TimeUnit(name, nanos)
  Object.defineProperty(TimeUnit.prototype, method, {
    value(this: TimeUnit, duration: unknown): unknown {
      return unit.convert(duration, this)
    },
  })
  return [name, unit]
})

export const TIME_UNIT = defineClass(CLASS_NAME, { statics: Object.fromEntries(units) })
