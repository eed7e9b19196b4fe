// Tells whether a double says what the text of a number said.

export const DECIMAL = /^[+-]?(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE][+-]?\d+)?$/
/** Only a number with sixteen digits, or with a long exponent, can be more than a double holds. */
const SUSPECT = /(?<![\d.])\d(?:[\d.]{15,}(?:[eE][+-]?\d+)?|[\d.]*[eE][+-]?\d{3,})/g
/** The same, written out, which is several times as fast. */
const SUSPICIOUS = /\d[\d.][\d.][\d.][\d.][\d.][\d.][\d.][\d.][\d.][\d.][\d.][\d.][\d.][\d.][\d.]|\d[eE][+-]?\d\d\d/
const MOST_DIGITS = 100
const MOST_SHOWN = 50

function digitsOf(text: string): string {
  const [, whole = '', fraction = ''] = DECIMAL.exec(text) ?? []
  const digits = (whole + fraction).replace(/^0+/, '')
  let end = digits.length
  while (digits[end - 1] === '0') end--
  return digits.slice(0, end)
}

/** True for text that is some way of printing a double, as 0.1 and 0.10000000000000001 both are. */
export function fitsDouble(text: string): boolean {
  const [size, digits] = [Math.abs(Number(text)), digitsOf(text)]
  if (size === 0 || !Number.isFinite(size)) return digits === '' && size === 0
  // Programs print a double with up to 17 digits, and differ on the last. Below this size, it is never one of cents.
  if (digits.length <= 17 && size < 1e13) return true
  if (digits.length > MOST_DIGITS) return false
  return [size.toExponential(), size.toExponential(digits.length - 1)].some((printed) => digitsOf(printed) === digits)
}

export function whyUnfit(text: string): string {
  const shown = text.length > MOST_SHOWN ? `${text.slice(0, MOST_SHOWN)}…` : text
  return `a number cannot hold ${shown}, which would become ${Number(text)}; round it, or take it as a string`
}

/** A quick look at a whole text, strings and all. If it says false, every number in it fits a double. */
export function mayHoldUnfitNumber(text: string): boolean {
  if (!SUSPICIOUS.test(text)) return false
  for (const [number] of text.matchAll(SUSPECT)) if (/\D/.test(number) && !fitsDouble(number)) return true
  return false
}
