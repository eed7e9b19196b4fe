// Decimals, between their text and Avro's two's complement.
import { MAX_DIGITS } from '../../ops/limits.ts'
import { BadValue } from '../bad-value.ts'

/** `unscaled` × 10 ^ −`scale`. */
export interface Decimal {
  readonly unscaled: bigint
  readonly scale: number
}

/** Any decimal of up to this many digits comes back unchanged from a double. */
export const EXACT_DIGITS = 15
const MAX_WRITTEN_SCALE = 80
const MAX_BYTES = Math.ceil(MAX_DIGITS / Math.log10(256))

const tooLong = (): BadValue => new BadValue(`a decimal cannot have more than ${MAX_DIGITS} digits`)

export function parseDecimal(text: string): Decimal | undefined {
  const [, whole, fraction = '', exponent = '0'] = /^([+-]?\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(text) ?? []
  if (whole === undefined) return undefined
  const scale = fraction.length - Number(exponent)
  if (text.length > MAX_DIGITS || Math.abs(scale) > MAX_DIGITS) throw tooLong()
  return { unscaled: BigInt(whole + fraction), scale }
}

export function decimalText({ unscaled, scale }: Decimal): string {
  // Written out, five bytes of a big-decimal could become a thousand characters.
  if (Math.abs(scale) > MAX_WRITTEN_SCALE) return `${unscaled}e${-scale}`
  if (scale <= 0) return String(unscaled * 10n ** BigInt(-scale))
  const digits = digitsOf(unscaled).padStart(scale + 1, '0')
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`
}

export const digitsOf = (value: bigint): string => String(value < 0n ? -value : value)

/** The decimal as a number, if that is sure to stand for the same digits. */
export function decimalNumber(decimal: Decimal): number | undefined {
  const digits = digitsOf(decimal.unscaled)
  if (digits.length <= EXACT_DIGITS && decimal.scale >= 0 && decimal.scale < 300) return Number(decimalText(decimal))
  const number = Number(decimalText(decimal))
  const isShort = /^0*$/.test(digits.slice(EXACT_DIGITS)) && Math.abs(number) > 1e-300 && Math.abs(number) < 1e300
  return isShort || (Number.isSafeInteger(number) && rescaled(decimal, 0) !== undefined) ? number : undefined
}

/** The unscaled value at another scale, unless that would drop digits. */
export function rescaled({ unscaled, scale }: Decimal, wanted: number): bigint | undefined {
  const factor = 10n ** BigInt(Math.abs(wanted - scale))
  if (wanted >= scale) return unscaled * factor
  return unscaled % factor === 0n ? unscaled / factor : undefined
}

export function decimalIn(bytes: Buffer, scale: number): Decimal {
  if (bytes.length === 0) throw new BadValue('a decimal has no bytes')
  if (bytes.length > MAX_BYTES || Math.abs(scale) > MAX_DIGITS) throw tooLong()
  return { unscaled: BigInt.asIntN(bytes.length * 8, BigInt(`0x${bytes.toString('hex')}`)), scale }
}

/** In `size` bytes, or else as few as hold it. */
export function twosComplement(value: bigint, size?: number): Buffer {
  const needed = Math.floor((value < 0n ? ~value : value).toString(2).length / 8) + 1
  const length = size ?? needed
  if (needed > length) throw new BadValue(`the decimal does not fit into ${size} bytes`)
  const hex = BigInt.asUintN(length * 8, value).toString(16)
  return Buffer.from(hex.padStart(length * 2, '0'), 'hex')
}
