// bigdecimal.js is a port of Java's class. This gives it Java's overloads and exceptions.
import { Big, type BigDecimal as Decimal } from 'bigdecimal.js'
import { messageOf } from '../../errors/errors.ts'
import { fitsDouble } from '../../text/decimals.ts'
import { AS_PLAIN } from '../../values/instance.ts'
import { asInstance, asInteger } from '../values/arguments.ts'
import { JavaException } from '../values/java-object.ts'
import { BigInteger, badNumber, checkDigits } from './big-integer.ts'
import { arithmeticError, BigNumber, WHOLE } from './big-number.ts'
import { asRoundingMode, contextOf, JavaMathContext, roundingModeNamed } from './rounding.ts'

/** Gives the library's refusals the class that Java's have. */
export function calculated<T>(calculate: () => T): T {
  try {
    return calculate()
  } catch (error) {
    throw error instanceof RangeError ? arithmeticError(messageOf(error)) : error
  }
}

const made = (calculate: () => Decimal): BigDecimal => new BigDecimal(calculated(calculate))

export class BigDecimal extends BigNumber {
  readonly #value: Decimal

  constructor(value: Decimal) {
    super()
    this.#value = value
    Object.freeze(this)
  }

  static decimalIn(value: unknown): Decimal {
    return asInstance(BigDecimal, 'java.math.BigDecimal', value).#value
  }

  get className(): string {
    return 'java.math.BigDecimal'
  }

  [WHOLE](exact = false): bigint {
    return calculated(() => (exact ? this.#value.toBigIntExact() : this.#value.toBigInt()))
  }

  /** Text, if a number would round it. */
  [AS_PLAIN](): number | string {
    return fitsDouble(this.toString()) ? this.doubleValue() : this.toString()
  }

  add(other: unknown, context?: unknown): BigDecimal {
    return made(() => this.#value.add(decimalIn(other), contextOf(context)))
  }

  subtract(other: unknown, context?: unknown): BigDecimal {
    return made(() => this.#value.subtract(decimalIn(other), contextOf(context)))
  }

  multiply(other: unknown, context?: unknown): BigDecimal {
    return made(() => this.#value.multiply(decimalIn(other), contextOf(context)))
  }

  /** After the divisor comes nothing, a context, a mode, or a scale and a mode. */
  divide(other: unknown, ...rounding: unknown[]): BigDecimal {
    const [divisor, [first]] = [decimalIn(other), rounding]
    if (rounding.length === 0) return made(() => this.#value.divide(divisor))
    if (first instanceof JavaMathContext)
      return made(() => this.#value.divideWithMathContext(divisor, contextOf(first)))
    const scale = rounding.length > 1 ? asInteger(first) : this.scale()
    return made(() => this.#value.divide(divisor, scale, asRoundingMode(rounding.at(-1)).ordinal()))
  }

  divideToIntegralValue(other: unknown, context?: unknown): BigDecimal {
    return made(() => this.#value.divideToIntegralValue(decimalIn(other), contextOf(context)))
  }

  remainder(other: unknown, context?: unknown): BigDecimal {
    return made(() => this.#value.remainder(decimalIn(other), contextOf(context)))
  }

  divideAndRemainder(other: unknown, context?: unknown): BigDecimal[] {
    return [this.divideToIntegralValue(other, context), this.remainder(other, context)]
  }

  pow(exponent: unknown, context?: unknown): BigDecimal {
    return made(() => this.#value.pow(asInteger(exponent), contextOf(context)))
  }

  sqrt(context: unknown): BigDecimal {
    return made(() => this.#value.sqrt(contextOf(context)))
  }

  negate(context?: unknown): BigDecimal {
    return made(() => this.#value.negate(contextOf(context)))
  }

  abs(context?: unknown): BigDecimal {
    return made(() => this.#value.abs(contextOf(context)))
  }

  round(context: unknown): BigDecimal {
    return made(() => this.#value.round(contextOf(context)))
  }

  setScale(scale: unknown, mode: unknown = roundingModeNamed('UNNECESSARY')): BigDecimal {
    return made(() => this.#value.setScale(asInteger(scale), asRoundingMode(mode).ordinal()))
  }

  movePointLeft(places: unknown): BigDecimal {
    return made(() => this.#value.movePointLeft(asInteger(places)))
  }

  movePointRight(places: unknown): BigDecimal {
    return made(() => this.#value.movePointRight(asInteger(places)))
  }

  scaleByPowerOfTen(power: unknown): BigDecimal {
    return made(() => this.#value.scaleByPowerOfTen(asInteger(power)))
  }

  stripTrailingZeros(): BigDecimal {
    return made(() => this.#value.stripTrailingZeros())
  }

  ulp(): BigDecimal {
    return made(() => this.#value.ulp())
  }

  signum(): number {
    return this.#value.signum()
  }

  scale(): number {
    return this.#value.scale()
  }

  precision(): number {
    return this.#value.precision()
  }

  unscaledValue(): BigInteger {
    return new BigInteger(this.#value.unscaledValue())
  }

  toBigInteger(): BigInteger {
    return new BigInteger(this[WHOLE]())
  }

  toBigIntegerExact(): BigInteger {
    return new BigInteger(this[WHOLE](true))
  }

  compareTo(other: unknown): number {
    return this.#value.compareTo(decimalIn(other))
  }

  /** As in Java, 2.0 is not 2.00. */
  override equals(other: unknown): boolean {
    return other instanceof BigDecimal && this.#value.equals(other.#value)
  }

  override hashCode(): number {
    return (Math.imul(this.unscaledValue().hashCode(), 31) + this.scale()) | 0
  }

  toPlainString(): string {
    return this.#value.toPlainString()
  }

  toEngineeringString(): string {
    return this.#value.toEngineeringString()
  }

  override toString(): string {
    return this.#value.toString()
  }
}
export const { decimalIn } = BigDecimal

export function parseDecimal(text: string): Decimal {
  checkDigits(text.length)
  const [, whole = '', fraction = '', exponent = '0'] = /^[+-]?(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/.exec(text) ?? []
  if (whole + fraction === '') throw badNumber(text)
  checkDigits(Math.abs(Number(exponent)))
  return Big(BigInt(`${text.startsWith('-') ? '-' : ''}${whole}${fraction}`), fraction.length - Number(exponent))
}

/** All the digits of a double's binary value, as `new BigDecimal(0.1)` has them. */
export function exactDecimal(value: number | bigint): Decimal {
  if (typeof value === 'bigint') return Big(value)
  if (!Number.isFinite(value)) throw new JavaException('java.lang.NumberFormatException', 'Infinite or NaN')
  let [whole, halvings] = [value, 0]
  for (; !Number.isInteger(whole); halvings++) whole *= 2
  return Big(BigInt(whole) * 5n ** BigInt(halvings), halvings)
}
