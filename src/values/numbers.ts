// The widths that a field's number can have, and how each is read, narrowed and written.

export type IntegerType = 'Byte' | 'Short' | 'Integer' | 'Long'
export type NumberType = IntegerType | 'Float' | 'Double'

export const NUMBER_TYPES: readonly NumberType[] = ['Byte', 'Short', 'Integer', 'Long', 'Float', 'Double']
export const INTEGER_BITS: Readonly<Record<IntegerType, number>> = { Byte: 8, Short: 16, Integer: 32, Long: 64 }

export function isIntegerType(type: NumberType): type is IntegerType {
  return type !== 'Float' && type !== 'Double'
}

const [MIN_INT, MAX_INT] = [-(2 ** 31), 2 ** 31 - 1]
const [MIN_LONG, MAX_LONG] = [-(2n ** 63n), 2n ** 63n - 1n]

/** Java's cast: a double truncates and saturates, and a wider integer wraps. */
export function castNumber(type: NumberType, value: number | bigint): number | bigint {
  if (type === 'Double') return Number(value)
  if (type === 'Float') return Math.fround(Number(value))
  if (type === 'Long') return castToLong(value)
  const int = typeof value === 'bigint' ? Number(BigInt.asIntN(32, value)) : Math.min(Math.max(value, MIN_INT), MAX_INT)
  const spare = 32 - INTEGER_BITS[type]
  return (int << spare) >> spare
}

function castToLong(value: number | bigint): number | bigint {
  if (typeof value === 'bigint') {
    const wrapped = BigInt.asIntN(64, value)
    return Number.isSafeInteger(Number(wrapped)) ? Number(wrapped) : wrapped
  }
  const whole = Math.trunc(value) || 0
  if (Number.isSafeInteger(whole)) return whole
  if (Math.abs(whole) < 2 ** 63) return BigInt(whole)
  return whole < 0 ? MIN_LONG : MAX_LONG
}

const DECIMAL = /^[+-]?(?:NaN|Infinity|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?[dDfF]?)$/

/** Undefined if the text is not a number of that type. */
export function readNumber(type: NumberType, text: string): number | bigint | undefined {
  if (!isIntegerType(type)) {
    if (DECIMAL.test(text.trim())) return castNumber(type, Number.parseFloat(text))
  } else if (/^[+-]?\d+$/.test(text)) {
    const value = BigInt(text)
    if (BigInt.asIntN(INTEGER_BITS[type], value) === value) return castNumber(type, value)
  }
  return undefined
}

/** `Double.toString` and its siblings. */
export function formatNumber(type: NumberType, value: number | bigint): string {
  if (typeof value === 'bigint' || isIntegerType(type) || !Number.isFinite(value)) return String(value)
  const shortest = type === 'Float' ? shortestFloat(value) : value
  const size = Math.abs(shortest)
  if (size === 0) return Object.is(shortest, -0) ? '-0.0' : '0.0'
  if (size >= 1e-3 && size < 1e7) return Number.isInteger(shortest) ? `${shortest}.0` : String(shortest)
  const [digits = '', exponent] = shortest.toExponential().split('e')
  return `${digits.includes('.') ? digits : `${digits}.0`}E${Number(exponent)}`
}

function shortestFloat(value: number): number {
  for (let digits = 2; digits < 9 && value !== 0; digits++) {
    const candidate = Number(value.toPrecision(digits))
    if (Math.fround(candidate) === value) return candidate
  }
  return value === 0 ? value : Number(value.toPrecision(9))
}
