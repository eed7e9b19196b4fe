import { MAX_DIGITS } from '../../ops/limits.ts'
import { AS_PLAIN } from '../../values/instance.ts'
import { asInstance, asInteger } from '../values/arguments.ts'
import { JavaException } from '../values/java-object.ts'
import { arithmeticError, BigNumber, WHOLE } from './big-number.ts'

const valueIn = (other: unknown): bigint => asInstance(BigInteger, 'java.math.BigInteger', other)[WHOLE]()
const sizeOf = (value: bigint): bigint => (value < 0n ? -value : value)

function divisorIn(other: unknown): bigint {
  if (valueIn(other) === 0n) throw arithmeticError('BigInteger divide by zero')
  return valueIn(other)
}

export class BigInteger extends BigNumber {
  readonly #value: bigint

  constructor(value: bigint) {
    super()
    this.#value = value
    Object.freeze(this)
  }

  get className(): string {
    return 'java.math.BigInteger'
  }

  [WHOLE](): bigint {
    return this.#value
  }

  [AS_PLAIN](): number | bigint {
    return Number.isSafeInteger(Number(this.#value)) ? Number(this.#value) : this.#value
  }

  add(other: unknown): BigInteger {
    return new BigInteger(this.#value + valueIn(other))
  }

  subtract(other: unknown): BigInteger {
    return new BigInteger(this.#value - valueIn(other))
  }

  multiply(other: unknown): BigInteger {
    return new BigInteger(this.#value * valueIn(other))
  }

  divide(other: unknown): BigInteger {
    return new BigInteger(this.#value / divisorIn(other))
  }

  remainder(other: unknown): BigInteger {
    return new BigInteger(this.#value % divisorIn(other))
  }

  divideAndRemainder(other: unknown): BigInteger[] {
    return [this.divide(other), this.remainder(other)]
  }

  mod(other: unknown): BigInteger {
    const modulus = valueIn(other)
    if (modulus <= 0n) throw arithmeticError('BigInteger: modulus not positive')
    return new BigInteger(((this.#value % modulus) + modulus) % modulus)
  }

  pow(exponent: unknown): BigInteger {
    if (asInteger(exponent) < 0) throw arithmeticError('Negative exponent')
    return new BigInteger(this.#value ** BigInt(asInteger(exponent)))
  }

  gcd(other: unknown): BigInteger {
    let [a, b] = [sizeOf(this.#value), sizeOf(valueIn(other))]
    while (b > 0n) [a, b] = [b, a % b]
    return new BigInteger(a)
  }

  negate(): BigInteger {
    return new BigInteger(-this.#value)
  }

  abs(): BigInteger {
    return new BigInteger(sizeOf(this.#value))
  }

  signum(): number {
    return Math.sign(Number(this.#value))
  }

  and(other: unknown): BigInteger {
    return new BigInteger(this.#value & valueIn(other))
  }

  or(other: unknown): BigInteger {
    return new BigInteger(this.#value | valueIn(other))
  }

  xor(other: unknown): BigInteger {
    return new BigInteger(this.#value ^ valueIn(other))
  }

  not(): BigInteger {
    return new BigInteger(~this.#value)
  }

  shiftLeft(distance: unknown): BigInteger {
    return new BigInteger(this.#value << BigInt(asInteger(distance)))
  }

  shiftRight(distance: unknown): BigInteger {
    return new BigInteger(this.#value >> BigInt(asInteger(distance)))
  }

  testBit(index: unknown): boolean {
    if (asInteger(index) < 0) throw arithmeticError('Negative bit address')
    return ((this.#value >> BigInt(asInteger(index))) & 1n) === 1n
  }

  bitLength(): number {
    const bits = this.#value < 0n ? ~this.#value : this.#value
    return bits === 0n ? 0 : bits.toString(2).length
  }

  compareTo(other: unknown): number {
    return Math.sign(Number(this.#value - valueIn(other)))
  }

  override equals(other: unknown): boolean {
    return other instanceof BigInteger && other.#value === this.#value
  }

  override hashCode(): number {
    const words = sizeOf(this.#value)
      .toString(16)
      .split(/(?=(?:.{8})+$)/)
    const hash = words.reduce((sum, word) => (Math.imul(sum, 31) + Number.parseInt(word, 16)) | 0, 0)
    return Math.imul(hash, this.signum())
  }

  override toString(radix: unknown = 10): string {
    const base = asInteger(radix)
    return this.#value.toString(base >= 2 && base <= 36 ? base : 10)
  }
}

export const badNumber = (text: string): JavaException =>
  new JavaException('java.lang.NumberFormatException', `For input string: "${text}"`)

/** Arithmetic on a bigint cannot be interrupted, so text from an event must not make a huge one. */
export function checkDigits(count: number): void {
  if (count > MAX_DIGITS) throw new JavaException('java.lang.NumberFormatException', `more than ${MAX_DIGITS} digits`)
}

export function parseBigInteger(text: string, radix = 10): BigInteger {
  checkDigits(text.length)
  const digits = Array.from(text.replace(/^[+-]/, ''), (digit) => Number.parseInt(digit, radix))
  if (radix < 2 || digits.length === 0 || digits.some(Number.isNaN)) throw badNumber(text)
  const size = digits.reduce((sum, digit) => sum * BigInt(radix) + BigInt(digit), 0n)
  return new BigInteger(text.startsWith('-') ? -size : size)
}
