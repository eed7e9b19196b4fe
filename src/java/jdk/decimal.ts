// Java rounds the digits that a double prints as, half up. JavaScript's `toFixed` rounds its binary value,
// and so makes 1.00 of 1.005.

/** The digits of `size` times ten to the `power`, rounded to a whole number. */
function scaled(size: number, power: number): string {
  const [mantissa = '', exponent] = size.toExponential().split('e')
  const digits = mantissa.replace('.', '')
  const shift = BigInt(Number(exponent) + 1 - digits.length + power)
  if (shift >= 0n) return String(BigInt(digits) * 10n ** shift)
  return String((BigInt(digits) + 10n ** -shift / 2n) / 10n ** -shift)
}

const withPoint = (digits: string, places: number): string =>
  places === 0 ? digits : `${digits.slice(0, -places)}.${digits.slice(-places)}`

export function fixedNotation(size: number, places: number): string {
  return withPoint(scaled(size, places).padStart(places + 1, '0'), places)
}

export function scientificNotation(size: number, places: number): string {
  const unrounded = Number(size.toExponential().split('e')[1])
  const digits = scaled(size, places - unrounded).padStart(places + 1, '0')
  const exponent = unrounded + digits.length - places - 1
  const power = `${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`
  return `${withPoint(digits.slice(0, places + 1), places)}e${power}`
}

/** `%g`: whichever notation suits the size, with that many significant digits. */
export function generalNotation(size: number, precision: number): string {
  const scientific = scientificNotation(size, precision - 1)
  const exponent = Number(scientific.split('e')[1])
  return exponent < -4 || exponent >= precision ? scientific : fixedNotation(size, precision - 1 - exponent)
}
