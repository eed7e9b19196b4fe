// Java rounds the digits that a double prints as, half up. JavaScript's `toFixed` rounds its binary value,
// and so makes 1.00 of 1.005.
import { type BigDecimal as Decimal, MathContext, RoundingMode } from 'bigdecimal.js'

export function fixedNotation(size: Decimal, places: number): string {
  return size.setScale(places, RoundingMode.HALF_UP).toPlainString()
}

export function scientificNotation(size: Decimal, places: number): string {
  const rounded = size.round(new MathContext(places + 1))
  const exponent = size.signum() === 0 ? 0 : rounded.precision() - rounded.scale() - 1
  const power = `${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`
  return `${fixedNotation(rounded.scaleByPowerOfTen(-exponent), places)}e${power}`
}

/** `%g`: whichever notation suits the size, with that many significant digits. */
export function generalNotation(size: Decimal, precision: number): string {
  const scientific = scientificNotation(size, precision - 1)
  const exponent = Number(scientific.split('e')[1])
  return exponent < -4 || exponent >= precision ? scientific : fixedNotation(size, precision - 1 - exponent)
}
