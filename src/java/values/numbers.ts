import { JavaException, JavaObject } from './java-object.ts'

export type IntegerType = 'Byte' | 'Short' | 'Integer' | 'Long'
export type NumberType = IntegerType | 'Float' | 'Double'

export const NUMBER_TYPES: readonly NumberType[] = ['Byte', 'Short', 'Integer', 'Long', 'Float', 'Double']
export const INTEGER_BITS: Readonly<Record<IntegerType, number>> = { Byte: 8, Short: 16, Integer: 32, Long: 64 }

export function isIntegerType(type: NumberType): type is IntegerType {
  return type !== 'Float' && type !== 'Double'
}

/**
 * A number that knows its Java type. There are two kinds: what logic boxed itself, as in `new Long(5)`,
 * and a long that a double cannot hold, which stays exact until logic does arithmetic on it.
 */
export class JavaNumber extends JavaObject {
  readonly type: NumberType
  /** A bigint only beyond the safe integers. */
  readonly value: number | bigint

  constructor(type: NumberType, value: number | bigint) {
    super()
    this.type = type
    this.value = castNumber(type, value)
  }

  get className(): string {
    return `java.lang.${this.type}`
  }

  override valueOf(): number {
    return Number(this.value)
  }

  override toString(): string {
    return formatNumber(this.type, this.value)
  }

  override toJSON(): unknown {
    return typeof this.value === 'bigint' ? this.toString() : this.value
  }

  override equals(other: unknown): boolean {
    return other instanceof JavaNumber ? this.type === other.type && this.value === other.value : this.value === other
  }

  override hashCode(): number {
    const view = new DataView(new ArrayBuffer(8))
    if (this.type === 'Long') view.setBigInt64(0, BigInt(this.value))
    else if (this.type === 'Double') view.setFloat64(0, Number(this.value))
    else if (this.type === 'Float') view.setFloat32(0, Number(this.value))
    else view.setInt32(0, Number(this.value))
    return view.getInt32(0) ^ view.getInt32(4)
  }
}

/** The numeric value of anything that is a number to Java. */
export function numberIn(value: unknown): number | bigint | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return value
  return value instanceof JavaNumber ? value.value : undefined
}

/** A number as logic sees it: plain wherever that is exact. */
export function exactNumber(value: number | bigint): number | JavaNumber {
  if (typeof value === 'number') return value
  const fits = !Number.isSafeInteger(Number(value)) && BigInt.asIntN(64, value) === value
  return fits ? new JavaNumber('Long', value) : Number(value)
}

const [MIN_INT, MAX_INT] = [-(2 ** 31), 2 ** 31 - 1]
const [MIN_LONG, MAX_LONG] = [-(2n ** 63n), 2n ** 63n - 1n]

/** Java's cast: a double truncates and saturates, and a wider integer wraps. */
export function castNumber(type: NumberType, value: number | bigint): number | bigint {
  if (type === 'Double') return Number(value)
  if (type === 'Float') return Math.fround(Number(value))
  if (type === 'Long') return castToLong(value)
  const int = typeof value === 'bigint' ? Number(BigInt.asIntN(32, value)) : Math.min(Math.max(value, MIN_INT), MAX_INT)
  const spare = 32 - INTEGER_BITS[type]
  return (int << spare) >> spare
}

function castToLong(value: number | bigint): number | bigint {
  if (typeof value === 'bigint') {
    const wrapped = BigInt.asIntN(64, value)
    return Number.isSafeInteger(Number(wrapped)) ? Number(wrapped) : wrapped
  }
  const whole = Math.trunc(value) || 0
  if (Number.isSafeInteger(whole)) return whole
  if (Math.abs(whole) < 2 ** 63) return BigInt(whole)
  return whole < 0 ? MIN_LONG : MAX_LONG
}

const DECIMAL = /^[+-]?(?:NaN|Infinity|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?[dDfF]?)$/

/** `Integer.parseInt` and its siblings. */
export function parseNumber(type: NumberType, text: string): number | bigint {
  if (!isIntegerType(type)) {
    if (DECIMAL.test(text.trim())) return castNumber(type, Number.parseFloat(text))
  } else if (/^[+-]?\d+$/.test(text)) {
    const value = BigInt(text)
    if (BigInt.asIntN(INTEGER_BITS[type], value) === value) return castNumber(type, value)
  }
  throw new JavaException('java.lang.NumberFormatException', `For input string: "${text}"`)
}

/** `Double.toString` and its siblings. */
export function formatNumber(type: NumberType, value: number | bigint): string {
  if (typeof value === 'bigint' || isIntegerType(type) || !Number.isFinite(value)) return String(value)
  const shortest = type === 'Float' ? shortestFloat(value) : value
  const size = Math.abs(shortest)
  if (size === 0) return Object.is(shortest, -0) ? '-0.0' : '0.0'
  if (size >= 1e-3 && size < 1e7) return Number.isInteger(shortest) ? `${shortest}.0` : String(shortest)
  const [digits = '', exponent] = shortest.toExponential().split('e')
  return `${digits.includes('.') ? digits : `${digits}.0`}E${Number(exponent)}`
}

function shortestFloat(value: number): number {
  for (let digits = 2; digits < 9 && value !== 0; digits++) {
    const candidate = Number(value.toPrecision(digits))
    if (Math.fround(candidate) === value) return candidate
  }
  return value === 0 ? value : Number(value.toPrecision(9))
}
