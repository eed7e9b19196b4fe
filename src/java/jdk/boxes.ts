// The classes of Java's primitive values.

import {
  castNumber,
  formatNumber,
  INTEGER_BITS,
  type IntegerType,
  isIntegerType,
  NUMBER_TYPES,
  type NumberType,
} from '../../values/numbers.ts'
import { JAVA_WHITESPACE } from '../regex/classes.ts'
import { asChar, asDouble, asInteger, asText } from '../values/arguments.ts'
import { JavaException, javaText } from '../values/java-object.ts'
import { exactNumber, JavaNumber, numberIn, parseNumber } from '../values/numbers.ts'
import { compareNumbers } from '../values/ordering.ts'
import { defineClass, type JavaClass } from './java-class.ts'

type Statics = Record<string, unknown>

/** -1 for a character that is no digit in this radix. */
function digitOf(character: string, radix: number): number {
  const digit = Number.parseInt(character, radix)
  return Number.isNaN(digit) ? -1 : digit
}

function parseInRadix(type: NumberType, text: string, radix: number): number | bigint {
  const [, sign = '', digits = ''] = /^([+-]?)(.*)$/s.exec(text) ?? []
  const values = [...digits].map((character) => digitOf(character, radix))
  if (values.length === 0 || values.includes(-1)) {
    throw new JavaException('java.lang.NumberFormatException', `For input string: "${text}" under radix ${radix}`)
  }
  return parseNumber(type, sign + values.reduce((sum, digit) => sum * BigInt(radix) + BigInt(digit), 0n))
}

function integerStatics(type: IntegerType, box: (value: unknown) => JavaNumber): Statics {
  const bits = INTEGER_BITS[type]
  const limit = 2n ** BigInt(bits - 1)
  const unsigned = (radix: number) => (value: unknown) => BigInt.asUintN(bits, BigInt(box(value).value)).toString(radix)
  return {
    MIN_VALUE: exactNumber(-limit),
    MAX_VALUE: exactNumber(limit - 1n),
    SIZE: bits,
    BYTES: bits / 8,
    toString: (value: unknown, radix: unknown = 10) => box(value).value.toString(asInteger(radix)),
    toHexString: unsigned(16),
    toOctalString: unsigned(8),
    toBinaryString: unsigned(2),
    bitCount: (value: unknown) => unsigned(2)(value).replaceAll('0', '').length,
    signum: (value: unknown) => Math.sign(Number(box(value))),
    sum: (a: unknown, b: unknown) => exactNumber(castNumber(type, BigInt(box(a).value) + BigInt(box(b).value))),
    decode(value: unknown) {
      const [, sign = '', prefix = '', digits = ''] = /^([+-]?)(0[xX]|#|0(?=.))?(.*)$/s.exec(asText(value)) ?? []
      return new JavaNumber(type, parseInRadix(type, sign + digits, { '': 10, '0': 8 }[prefix] ?? 16))
    },
  }
}

function floatingStatics(type: NumberType, box: (value: unknown) => JavaNumber): Statics {
  return {
    MIN_VALUE: type === 'Float' ? 2 ** -149 : Number.MIN_VALUE,
    MAX_VALUE: type === 'Float' ? (2 - 2 ** -23) * 2 ** 127 : Number.MAX_VALUE,
    NaN: Number.NaN,
    POSITIVE_INFINITY: Number.POSITIVE_INFINITY,
    NEGATIVE_INFINITY: Number.NEGATIVE_INFINITY,
    toString: (value: unknown) => formatNumber(type, box(value).value),
    isNaN: (value: unknown) => Number.isNaN(asDouble(value)),
    isFinite: (value: unknown) => Number.isFinite(asDouble(value)),
    isInfinite: (value: unknown) => Math.abs(asDouble(value)) === Number.POSITIVE_INFINITY,
    sum: (a: unknown, b: unknown) => castNumber(type, asDouble(a) + asDouble(b)),
  }
}

function numberClass(type: NumberType): JavaClass {
  const parse = (text: unknown, radix?: unknown): number | bigint =>
    radix === undefined ? parseNumber(type, javaText(text)) : parseInRadix(type, javaText(text), asInteger(radix))
  const box = (value: unknown, radix?: unknown): JavaNumber =>
    new JavaNumber(type, numberIn(value) ?? parse(value, radix))
  const compare = (a: unknown, b: unknown): number => compareNumbers(box(a).value, box(b).value)
  return defineClass(`java.lang.${type}`, {
    construct: (value) => box(value),
    statics: {
      ...(isIntegerType(type) ? integerStatics(type, box) : floatingStatics(type, box)),
      valueOf: box,
      [type === 'Integer' ? 'parseInt' : `parse${type}`]: (text: unknown, radix?: unknown) =>
        exactNumber(parse(text, radix)),
      compare,
      max: (a: unknown, b: unknown) => exactNumber(box(compare(a, b) < 0 ? b : a).value),
      min: (a: unknown, b: unknown) => exactNumber(box(compare(a, b) > 0 ? b : a).value),
      hashCode: (value: unknown) => box(value).hashCode(),
    },
  })
}

const parseBoolean = (value: unknown): boolean => javaText(value).toLowerCase() === 'true'

const BOOLEAN = defineClass('java.lang.Boolean', {
  construct: parseBoolean,
  statics: {
    TRUE: true,
    FALSE: false,
    valueOf: parseBoolean,
    parseBoolean,
    toString: (value: unknown) => String(parseBoolean(value)),
    compare: (a: unknown, b: unknown) => Number(parseBoolean(a)) - Number(parseBoolean(b)),
    logicalAnd: (a: unknown, b: unknown) => parseBoolean(a) && parseBoolean(b),
    logicalOr: (a: unknown, b: unknown) => parseBoolean(a) || parseBoolean(b),
    logicalXor: (a: unknown, b: unknown) => parseBoolean(a) !== parseBoolean(b),
  },
})

const isIn = (set: RegExp) => (character: unknown) => set.test(asChar(character))

/** A code gives a code, and a char a char. One that would become two, as "ß" does, stays as it is. */
const changingCase = (change: (text: string) => string) => (value: unknown) => {
  const character = asChar(value)
  const changed = change(character).length === character.length ? change(character) : character
  return numberIn(value) === undefined ? changed : changed.codePointAt(0)
}

const CHARACTER = defineClass('java.lang.Character', {
  construct: asChar,
  statics: {
    valueOf: asChar,
    toString: asChar,
    isDigit: isIn(/\p{Nd}/u),
    isLetter: isIn(/\p{L}/u),
    isLetterOrDigit: isIn(/[\p{L}\p{Nd}]/u),
    isAlphabetic: isIn(/\p{Alphabetic}/u),
    isUpperCase: isIn(/\p{Uppercase}/u),
    isLowerCase: isIn(/\p{Lowercase}/u),
    isSpaceChar: isIn(/\p{Z}/u),
    isWhitespace: isIn(new RegExp(`[${JAVA_WHITESPACE}]`)),
    toUpperCase: changingCase((text) => text.toUpperCase()),
    toLowerCase: changingCase((text) => text.toLowerCase()),
    digit: (character: unknown, radix: unknown) => digitOf(asChar(character), asInteger(radix)),
    getNumericValue: (character: unknown) => digitOf(asChar(character), 36),
  },
})

export const BOX_CLASSES: readonly JavaClass[] = [...NUMBER_TYPES.map(numberClass), BOOLEAN, CHARACTER]
