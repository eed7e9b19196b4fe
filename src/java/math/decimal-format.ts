// `DecimalFormat` and `NumberFormat`, as in the United States.
import { Big, type BigDecimal as Decimal } from 'bigdecimal.js'
import { describeValue } from '../../values/describe.ts'
import { defineClass, type JavaClass } from '../jdk/java-class.ts'
import { checkLocale } from '../jdk/locale.ts'
import { asChar, asInstance, asInteger, asText } from '../values/arguments.ts'
import { addProperties, illegalArgument, JavaException, JavaObject } from '../values/java-object.ts'
import { JavaNumber, numberIn } from '../values/numbers.ts'
import { calculated, decimalIn, exactDecimal, parseDecimal } from './big-decimal.ts'
import { BigInteger } from './big-integer.ts'
import { BigNumber, WHOLE } from './big-number.ts'
import { type DecimalLayout, readDecimalPattern } from './decimal-pattern.ts'
import { asRoundingMode, type JavaRoundingMode, roundingModeNamed } from './rounding.ts'

class DecimalFormatSymbols extends JavaObject {
  #point = '.'
  #separator = ','

  get className(): string {
    return 'java.text.DecimalFormatSymbols'
  }

  getDecimalSeparator(): string {
    return this.#point
  }

  setDecimalSeparator(character: unknown): void {
    this.#point = asChar(character)
  }

  getGroupingSeparator(): string {
    return this.#separator
  }

  setGroupingSeparator(character: unknown): void {
    this.#separator = asChar(character)
  }

  override toString(): string {
    return this.className
  }
}
addProperties(DecimalFormatSymbols)

/** A double has two: the digits that it prints as, and those of its binary value, which decide how it rounds. */
interface Digits {
  readonly shown: Decimal
  readonly exact: Decimal
}

const NUMBER = /^(?:\d[\d,]*(?:\.\d*)?|\.\d+)(?:E-?\d+)?/

class DecimalFormat extends JavaObject {
  #layout: DecimalLayout
  #mode = roundingModeNamed('HALF_EVEN')
  #point = '.'
  #separator = ','

  constructor(pattern: unknown) {
    super()
    this.#layout = readDecimalPattern(asText(pattern))
  }

  get className(): string {
    return 'java.text.DecimalFormat'
  }

  applyPattern(pattern: unknown): void {
    this.#layout = readDecimalPattern(asText(pattern))
  }

  setDecimalFormatSymbols(given: unknown): void {
    const symbols = asInstance(DecimalFormatSymbols, 'java.text.DecimalFormatSymbols', given)
    this.#point = symbols.getDecimalSeparator()
    this.#separator = symbols.getGroupingSeparator()
  }

  getRoundingMode(): JavaRoundingMode {
    return this.#mode
  }

  setRoundingMode(mode: unknown): void {
    this.#mode = asRoundingMode(mode)
  }

  getMinimumFractionDigits(): number {
    return this.#layout.minimumFractionDigits
  }

  setMinimumFractionDigits(count: unknown): void {
    this.#layout.minimumFractionDigits = Math.max(asInteger(count), 0)
    this.#layout.maximumFractionDigits = Math.max(asInteger(count), this.getMaximumFractionDigits())
  }

  getMaximumFractionDigits(): number {
    return this.#layout.maximumFractionDigits
  }

  setMaximumFractionDigits(count: unknown): void {
    this.#layout.maximumFractionDigits = Math.max(asInteger(count), 0)
    this.#layout.minimumFractionDigits = Math.min(this.getMaximumFractionDigits(), this.getMinimumFractionDigits())
  }

  getMinimumIntegerDigits(): number {
    return this.#layout.minimumIntegerDigits
  }

  setMinimumIntegerDigits(count: unknown): void {
    this.#layout.minimumIntegerDigits = Math.max(asInteger(count), 0)
  }

  isGroupingUsed(): boolean {
    return this.#layout.groupingUsed
  }

  setGroupingUsed(used: unknown): void {
    this.#layout.groupingUsed = used === true
  }

  getGroupingSize(): number {
    return this.#layout.groupingSize
  }

  setGroupingSize(size: unknown): void {
    this.#layout.groupingSize = asInteger(size)
  }

  format(value: unknown): string {
    const { multiplier, positive, negative } = this.#layout
    const number = value instanceof BigNumber ? value.doubleValue() : numberIn(value)
    if (number === undefined) throw illegalArgument(`Cannot format ${describeValue(value)} as a Number`)
    if (Number.isNaN(number)) return 'NaN'
    const { prefix, suffix } = number < 0 || Object.is(number, -0) ? negative : positive
    const digits = digitsOf(value instanceof BigNumber ? value : number, multiplier)
    if (!digits) return `${prefix}∞${suffix}`
    return prefix + (this.#layout.exponentDigits > 0 ? this.#scientific(digits) : this.#fixed(digits)) + suffix
  }

  /** Reads as much of the text as is a number. It gives a Long if that can hold it, and else a Double. */
  parse(given: unknown): JavaNumber {
    const text = asText(given)
    const { positive, negative, multiplier, groupingUsed } = this.#layout
    for (const affixes of [negative, positive]) {
      if (!text.startsWith(affixes.prefix)) continue
      const rest = text.slice(affixes.prefix.length)
      const usual = (character: string): string => {
        if (character === this.#point) return '.'
        return character === this.#separator && groupingUsed ? ',' : character.replace(/[.,]/, ' ')
      }
      const [digits] = NUMBER.exec(rest.split('').map(usual).join('')) ?? []
      if (digits === undefined || !rest.startsWith(affixes.suffix, digits.length)) continue
      return narrowest(parseDecimal(digits.replaceAll(',', '')), affixes === negative, multiplier)
    }
    throw new JavaException('java.text.ParseException', `Unparseable number: "${text}"`)
  }

  override toString(): string {
    return this.className
  }

  #rounded({ shown, exact }: Digits, scale: number): Decimal {
    if (shown.stripTrailingZeros().scale() <= scale) return shown.abs()
    return calculated(() => exact.setScale(scale, this.#mode.ordinal()).abs())
  }

  #fixed(digits: Digits): string {
    const { minimumIntegerDigits, minimumFractionDigits, maximumFractionDigits } = this.#layout
    const [whole = '', fraction = ''] = this.#rounded(digits, maximumFractionDigits).toPlainString().split('.')
    const after = fraction.replace(/0+$/, '').padEnd(minimumFractionDigits, '0')
    const before = whole.replace(/^0/, '').padStart(after ? minimumIntegerDigits : minimumIntegerDigits || 1, '0')
    const size = this.#layout.groupingUsed ? this.#layout.groupingSize : 0
    const groups = size > 0 ? before.split(new RegExp(`(?=(?:.{${size}})+$)`)) : [before]
    return this.#joined(groups.join(this.#separator), after)
  }

  #scientific(digits: Digits): string {
    const { minimumIntegerDigits: fewest, maximumIntegerDigits: most, exponentDigits } = this.#layout
    const { minimumFractionDigits, maximumFractionDigits } = this.#layout
    const magnitudeOf = (decimal: Decimal): number => decimal.precision() - decimal.scale()
    const rounded = this.#rounded(digits, most + maximumFractionDigits - magnitudeOf(digits.shown))
    // With room for more digits before the point than it must have, the exponent is a multiple of that room.
    const inSteps = most > 1 && most > fewest
    const magnitude = magnitudeOf(rounded)
    let exponent = inSteps ? Math.floor((magnitude - 1) / most) * most : magnitude - fewest
    const isZero = rounded.signum() === 0
    const before = inSteps ? (isZero ? 1 : magnitude - exponent) : fewest
    if (isZero) exponent = 0
    const significant = String(rounded.unscaledValue()).replace(/0+$/, '')
    const all = significant.padEnd(Math.max(fewest + minimumFractionDigits, before), '0')
    const power = String(Math.abs(exponent)).padStart(exponentDigits, '0')
    return `${this.#joined(all.slice(0, before), all.slice(before))}E${exponent < 0 ? '-' : ''}${power}`
  }

  #joined(before: string, after: string): string {
    return after || this.#layout.alwaysShowsPoint ? before + this.#point + after : before
  }
}
addProperties(DecimalFormat)

/** Undefined for an infinity. */
function digitsOf(value: BigNumber | number | bigint, multiplier: number): Digits | undefined {
  if (typeof value === 'number') {
    const product = value * multiplier
    return Number.isFinite(product) ? { shown: parseDecimal(String(product)), exact: exactDecimal(product) } : undefined
  }
  const whole = value instanceof BigInteger ? value[WHOLE]() : value
  const exact = (typeof whole === 'bigint' ? Big(whole) : decimalIn(whole)).multiply(multiplier)
  return { shown: exact, exact }
}

function narrowest(size: Decimal, isNegative: boolean, multiplier: number): JavaNumber {
  const value = (isNegative ? size.negate() : size).divide(multiplier).stripTrailingZeros()
  const whole = value.toBigInt()
  const isLong = value.scale() <= 0 && BigInt.asIntN(64, whole) === whole && !(isNegative && whole === 0n)
  return isLong
    ? new JavaNumber('Long', whole)
    : new JavaNumber('Double', (Number(size) / multiplier) * (isNegative ? -1 : 1))
}

const takingLocale =
  <T>(make: () => T) =>
  (...locale: unknown[]): T => {
    checkLocale(locale)
    return make()
  }

const USUAL_PATTERN = '#,##0.###'
const newSymbols = takingLocale(() => new DecimalFormatSymbols())

const FORMATS = {
  getInstance: takingLocale(() => new DecimalFormat(USUAL_PATTERN)),
  getNumberInstance: takingLocale(() => new DecimalFormat(USUAL_PATTERN)),
  getPercentInstance: takingLocale(() => new DecimalFormat('#,##0%')),
  getCurrencyInstance: takingLocale(() => new DecimalFormat('¤#,##0.00')),
}

export const NUMBER_FORMAT_CLASSES: readonly JavaClass[] = [
  defineClass('java.text.NumberFormat', { statics: FORMATS, includes: (value) => value instanceof DecimalFormat }),
  defineClass('java.text.DecimalFormat', {
    construct(pattern = USUAL_PATTERN, symbols = newSymbols()) {
      const format = new DecimalFormat(pattern)
      format.setDecimalFormatSymbols(symbols)
      return format
    },
    statics: FORMATS,
  }),
  defineClass('java.text.DecimalFormatSymbols', { construct: newSymbols, statics: { getInstance: newSymbols } }),
]
