// The classes of `java.math`.
import { Big, type BigDecimal as Decimal } from 'bigdecimal.js'
import { formatNumber, isIntegerType } from '../../values/numbers.ts'
import { asBytes } from '../jdk/charsets.ts'
import { defineClass, type JavaClass } from '../jdk/java-class.ts'
import { asDouble, asInteger, asLong, asText } from '../values/arguments.ts'
import { JavaNumber, numberIn } from '../values/numbers.ts'
import { BigDecimal, exactDecimal, parseDecimal } from './big-decimal.ts'
import { BigInteger, badNumber, parseBigInteger } from './big-integer.ts'
import { WHOLE } from './big-number.ts'
import { asRoundingMode, JavaMathContext, MATH_CONTEXTS, ROUNDING_MODES, roundingModeNamed } from './rounding.ts'

function newDecimal(value: unknown, ...rest: unknown[]): BigDecimal {
  const context = rest.at(-1) instanceof JavaMathContext ? rest.pop() : undefined
  const number = numberIn(value)
  let decimal: Decimal
  if (value instanceof BigInteger) decimal = Big(value[WHOLE](), asInteger(rest[0] ?? 0))
  else decimal = number === undefined ? parseDecimal(asText(value)) : exactDecimal(number)
  return new BigDecimal(decimal).round(context)
}

/** A double gives the digits that it prints as, so 5.0 has a scale of 1. */
function decimalValueOf(value: unknown, scale?: unknown): BigDecimal {
  const isLong = value instanceof JavaNumber ? isIntegerType(value.type) : Number.isSafeInteger(value)
  if (isLong || scale !== undefined) return new BigDecimal(Big(asLong(value), asInteger(scale ?? 0)))
  return new BigDecimal(parseDecimal(formatNumber('Double', asDouble(value))))
}

const unsigned = (bytes: Buffer): bigint => BigInt(`0x0${bytes.toString('hex')}`)

/** Takes text and a radix, bytes in two's complement, or a sign and bytes. */
function newInteger(first: unknown, second?: unknown): BigInteger {
  if (numberIn(first) !== undefined && second !== undefined)
    return new BigInteger(BigInt(Math.sign(asInteger(first))) * unsigned(asBytes(second)))
  if (!(Symbol.iterator in Object(first)) || typeof first === 'string')
    return parseBigInteger(asText(first), asInteger(second ?? 10))
  const bytes = asBytes(first)
  if (bytes.length === 0) throw badNumber('')
  return new BigInteger(BigInt.asIntN(bytes.length * 8, unsigned(bytes)))
}

const byName = <T>(entry: (mode: (typeof ROUNDING_MODES)[number]) => [string, T]): Record<string, T> =>
  Object.fromEntries(ROUNDING_MODES.map(entry))

export const BIG_NUMBER_CLASSES: readonly JavaClass[] = [
  defineClass('java.math.BigDecimal', {
    construct: newDecimal,
    statics: {
      ...byName((mode) => [`ROUND_${mode}`, mode.ordinal()]),
      ZERO: newDecimal(0),
      ONE: newDecimal(1),
      TEN: newDecimal(10),
      valueOf: decimalValueOf,
    },
  }),
  defineClass('java.math.BigInteger', {
    construct: newInteger,
    statics: {
      ZERO: new BigInteger(0n),
      ONE: new BigInteger(1n),
      TWO: new BigInteger(2n),
      TEN: new BigInteger(10n),
      valueOf: (value: unknown) => new BigInteger(asLong(value)),
    },
  }),
  defineClass('java.math.RoundingMode', {
    statics: {
      ...byName((mode) => [mode.name(), mode]),
      values: () => [...ROUNDING_MODES],
      valueOf: (mode: unknown) => (numberIn(mode) === undefined ? roundingModeNamed(mode) : asRoundingMode(mode)),
    },
  }),
  defineClass('java.math.MathContext', {
    construct: (precision, mode) => new JavaMathContext(precision, mode),
    statics: MATH_CONTEXTS,
  }),
]
