// `String.format`, in the English locale.

import type { BigDecimal as Decimal } from 'bigdecimal.js'
import { describeValue } from '../../values/describe.ts'
import { INTEGER_BITS, isIntegerType } from '../../values/numbers.ts'
import { BigDecimal, decimalIn, parseDecimal } from '../math/big-decimal.ts'
import { BigInteger } from '../math/big-integer.ts'
import { BigNumber } from '../math/big-number.ts'
import { asChar } from '../values/arguments.ts'
import { JavaException, javaHash, javaText } from '../values/java-object.ts'
import { JavaNumber, numberIn } from '../values/numbers.ts'
import { fixedNotation, generalNotation, scientificNotation } from './decimal.ts'
import { formatDate } from './format-date.ts'

interface Specifier {
  readonly conversion: string
  readonly flags: string
  readonly width: number
  readonly precision: number | undefined
}

const SPECIFIER = /%(?:(\d+)\$)?([-#+ 0,(<]*)(\d*)(?:\.(\d+))?([tT]?.?)/gs
const FLAGS_OF: Readonly<Record<string, string>> = { d: '+ 0,(', f: '+ 0,(', g: '+ 0,(', e: '+ 0(', x: '#0', o: '#0' }

const formatError = (kind: string, message: string): JavaException =>
  new JavaException(`java.util.${kind}Exception`, message)

export function formatText(format: string, args: readonly unknown[]): string {
  let next = 0
  let last = -1
  const expand = (all: string, index = '', flags = '', width = '', precision = '', conversion = ''): string => {
    if (conversion === 'n') return '\n'
    if (conversion !== '%' && !flags.includes('<')) last = index ? Number(index) - 1 : next++
    if (conversion !== '%' && !(last in args)) throw formatError('MissingFormatArgument', `Format specifier '${all}'`)
    const specifier = { conversion, flags, width: Number(width), precision: precision ? Number(precision) : undefined }
    checkSpecifier(all, specifier)
    const text = conversion === '%' ? '%' : convert(specifier, args[last])
    const cased = /^[A-Z]/.test(conversion) ? text.toUpperCase() : text
    return flags.includes('-') ? cased.padEnd(specifier.width) : cased.padStart(specifier.width)
  }
  return format.replace(SPECIFIER, expand)
}

function checkSpecifier(text: string, { conversion, flags, width, precision }: Specifier): void {
  if (!/^(?:[sSbBhHcCdoxXeEfgG%]|[tT].)$/.test(conversion)) {
    throw formatError('UnknownFormatConversion', `Conversion = '${conversion}'`)
  }
  const allowed = `-<${FLAGS_OF[conversion.toLowerCase()] ?? ''}`
  if ([...flags].some((flag) => !allowed.includes(flag))) throw formatError('FormatFlagsConversionMismatch', text)
  if (/-.*0|0.*-|\+.* | .*\+/.test(flags)) throw formatError('IllegalFormatFlags', text)
  if (width === 0 && /[-0]/.test(flags)) throw formatError('MissingFormatWidth', text)
  if (precision !== undefined && /^[cdoxt]/i.test(conversion)) throw formatError('IllegalFormatPrecision', text)
}

function convert(specifier: Specifier, value: unknown): string {
  const { conversion, precision } = specifier
  const kind = conversion.charAt(0).toLowerCase()
  const isNull = value === null || value === undefined
  if (kind === 'b') return String(!isNull && value !== false).slice(0, precision)
  if (kind === 's' || isNull) return javaText(value).slice(0, precision)
  if (kind === 'h') return (javaHash(value) >>> 0).toString(16).slice(0, precision)
  if (kind === 'c') return asChar(value)
  if (kind === 't') return formatDate(conversion.charAt(1), value)

  if (value instanceof BigNumber) return convertBig(specifier, kind, value)

  const number = numberIn(value)
  const wantsInteger = 'dox'.includes(kind)
  // A plain number has no class, so its value decides. Java refuses %d for a whole Double, but its meaning is clear.
  const fits =
    value instanceof JavaNumber
      ? isIntegerType(value.type) === wantsInteger || (value.type === 'Double' && Number.isInteger(number))
      : !wantsInteger || typeof number === 'bigint' || Number.isInteger(number)
  if (number === undefined || !fits) {
    throw formatError('IllegalFormatConversion', `%${conversion} cannot format ${describeValue(value)}`)
  }
  if (kind === 'x' || kind === 'o') return unsigned(specifier, BigInt(number), bitsOf(value))
  const isNegative = number < 0 || Object.is(number, -0)
  if (kind === 'd') return signed(specifier, number < 0, String(BigInt(number)).replace('-', ''))
  if (Number.isNaN(number)) return 'NaN'
  const size = Math.abs(Number(number))
  if (!Number.isFinite(size)) return signed({ ...specifier, width: 0 }, isNegative, 'Infinity')
  return signed(specifier, isNegative, inNotation(kind, parseDecimal(String(size)), precision))
}

function inNotation(kind: string, size: Decimal, precision = 6): string {
  if (kind === 'g') return generalNotation(size, Math.max(precision, 1))
  return (kind === 'f' ? fixedNotation : scientificNotation)(size, precision)
}

function convertBig(specifier: Specifier, kind: string, value: BigNumber): string {
  const radix = { d: 10, o: 8, x: 16 }[kind]
  if (value instanceof BigInteger && radix) return signed(specifier, value.signum() < 0, value.abs().toString(radix))
  if (value instanceof BigDecimal && !radix)
    return signed(specifier, value.signum() < 0, inNotation(kind, decimalIn(value).abs(), specifier.precision))
  throw formatError('IllegalFormatConversion', `%${specifier.conversion} cannot format ${describeValue(value)}`)
}

function bitsOf(value: unknown): number {
  if (value instanceof JavaNumber && isIntegerType(value.type)) return INTEGER_BITS[value.type]
  return (Number(value) | 0) === value ? 32 : 64
}

function unsigned({ conversion, flags, width }: Specifier, value: bigint, bits: number): string {
  const [radix, marker] = conversion === 'o' ? [8, '0'] : [16, '0x']
  const prefix = flags.includes('#') ? marker : ''
  const digits = BigInt.asUintN(bits, value).toString(radix)
  return prefix + (flags.includes('0') ? digits.padStart(width - prefix.length, '0') : digits)
}

function signed({ flags, width }: Specifier, isNegative: boolean, digits: string): string {
  const grouped = flags.includes(',')
    ? digits.replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','))
    : digits
  const [minus, close] = isNegative && flags.includes('(') ? ['(', ')'] : ['-', '']
  const sign = isNegative ? minus : (/[+ ]/.exec(flags)?.[0] ?? '')
  return sign + (grouped + close).padStart(flags.includes('0') ? width - sign.length : 0, '0')
}
