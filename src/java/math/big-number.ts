import { AS_PLAIN, NUMBER_TEXT } from '../../values/instance.ts'
import { castNumber, INTEGER_BITS, type IntegerType } from '../../values/numbers.ts'
import { JavaException, JavaObject } from '../values/java-object.ts'
import { exactNumber, type JavaNumber } from '../values/numbers.ts'

/** The whole part of a number. */
export const WHOLE: unique symbol = Symbol('whole')

export const arithmeticError = (message: string): JavaException =>
  new JavaException('java.lang.ArithmeticException', message)

/** What `BigDecimal` and `BigInteger` have of `java.lang.Number`. */
export abstract class BigNumber extends JavaObject {
  /** With `exact`, throws if there is a fraction. */
  abstract [WHOLE](exact?: boolean): bigint

  abstract compareTo(other: unknown): number

  override valueOf(): number {
    return this.doubleValue()
  }

  doubleValue(): number {
    return Number(this.toString())
  }

  floatValue(): number {
    return Math.fround(this.doubleValue())
  }

  longValue(): number | JavaNumber {
    return exactNumber(castNumber('Long', this[WHOLE]()))
  }

  intValue(): number {
    return Number(castNumber('Integer', this[WHOLE]()))
  }

  shortValue(): number {
    return Number(castNumber('Short', this[WHOLE]()))
  }

  byteValue(): number {
    return Number(castNumber('Byte', this[WHOLE]()))
  }

  longValueExact(): number | JavaNumber {
    return this.#exactly('Long')
  }

  intValueExact(): number | JavaNumber {
    return this.#exactly('Integer')
  }

  min(other: this): this {
    return this.compareTo(other) <= 0 ? this : other
  }

  max(other: this): this {
    return this.compareTo(other) >= 0 ? this : other
  }

  override [NUMBER_TEXT](): string {
    return this.toString()
  }

  abstract override [AS_PLAIN](): unknown

  #exactly(type: IntegerType): number | JavaNumber {
    const whole = this[WHOLE](true)
    if (BigInt.asIntN(INTEGER_BITS[type], whole) === whole) return exactNumber(whole)
    throw arithmeticError(`${this} does not fit a java.lang.${type}`)
  }
}
