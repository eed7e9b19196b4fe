import { AS_PLAIN, NUMBER_TEXT } from '../../values/instance.ts'
import { castNumber, formatNumber, type NumberType, readNumber } from '../../values/numbers.ts'
import { JavaException, JavaObject } from './java-object.ts'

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

  override [AS_PLAIN](): unknown {
    return this.value
  }

  override [NUMBER_TEXT](): string {
    return this.toString()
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

/** `Integer.parseInt` and its siblings. */
export function parseNumber(type: NumberType, text: string): number | bigint {
  const value = readNumber(type, text)
  if (value !== undefined) return value
  throw new JavaException('java.lang.NumberFormatException', `For input string: "${text}"`)
}
