import { AS_PLAIN, NUMBER_TEXT } from '../../values/instance.ts'
import { castNumber, formatNumber, NUMBER_TYPES, type NumberType, readNumber } from '../../values/numbers.ts'
import { JavaException, JavaObject } from './java-object.ts'

const BITS = new DataView(new ArrayBuffer(8))

/**
 * A number that knows its Java class. A plain number has none: it equals a number of any class that has its value.
 * A long that a double cannot hold stays exact until JavaScript does arithmetic on it.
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

  override toString(radix?: number): string {
    return radix === undefined ? formatNumber(this.type, this.value) : this.value.toString(radix)
  }

  override toJSON(): unknown {
    return typeof this.value === 'bigint' ? this.toString() : this.value
  }

  override [AS_PLAIN](): unknown {
    return this.value
  }

  override [NUMBER_TEXT](javaDoubles?: boolean): string {
    return this.type === 'Double' && !javaDoubles ? String(this.value) : this.toString()
  }

  override equals(other: unknown): boolean {
    if (!(other instanceof JavaNumber)) return this.value === other
    return this.type === other.type && Object.is(this.value, other.value)
  }

  override hashCode(): number {
    const view = BITS
    view.setInt32(4, 0)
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

/** A fraction that JavaScript prints as Java does can only be a Double, and so stays plain, which is faster. */
export function double(value: number): number | JavaNumber {
  const size = Math.abs(value)
  return size >= 1e-3 && size < 1e7 && !Number.isInteger(value) ? value : new JavaNumber('Double', value)
}

/** Gives a plain number its class, if that holds it exactly. Any other value stays as it is. */
export function boxed(type: NumberType | undefined, value: unknown): unknown {
  if (typeof value !== 'number' || type === undefined) return value
  if (type === 'Double') return double(value)
  const number = new JavaNumber(type, value)
  return number.value === value ? number : value
}

/** A plain number, wherever that is exact. Any other value stays as it is. */
export function unboxed(value: unknown): unknown {
  // Scripts ask this of maps and records too, on which `instanceof` is slow.
  const inner = value?.constructor === JavaNumber ? (value as JavaNumber).value : value
  return typeof inner === 'number' ? inner : value
}

/** How a map or a record that holds plain numbers tells their class, which its schema gives. */
export const NUMBER_TYPE_AT: unique symbol = Symbol('numberTypeAt')

export interface TypedContainer {
  [NUMBER_TYPE_AT](key: unknown, value: number): NumberType | undefined
}

/** What was read from a container, with the class that is declared for its key. */
export function asDeclared(container: object & Partial<TypedContainer>, key: unknown, value: unknown): unknown {
  return typeof value === 'number' ? boxed(container[NUMBER_TYPE_AT]?.(key, value), value) : (value ?? null)
}

const TYPE_OF_CLASS = new Map(NUMBER_TYPES.map((type) => [`java.lang.${type}`, type]))

export const numberTypeOf = (className: string | undefined): NumberType | undefined =>
  TYPE_OF_CLASS.get(className ?? '')

/** `intValue()` and its siblings. A plain number is narrowed as a double is. */
export function convertNumber(type: NumberType, number: number | bigint | JavaNumber): number | bigint {
  if (typeof number !== 'object') return castNumber(type, number)
  if (number.type === type) return number.value
  return castNumber(type, number.type === 'Long' && type !== 'Double' ? BigInt(number.value) : number.value)
}

/** `Integer.parseInt` and its siblings. */
export function parseNumber(type: NumberType, text: string): number | bigint {
  const value = readNumber(type, text)
  if (value !== undefined) return value
  throw new JavaException('java.lang.NumberFormatException', `For input string: "${text}"`)
}
