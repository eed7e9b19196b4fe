import { describeValue } from '../../../values/describe.ts'
import { JavaCollection } from '../../collections/collections.ts'
import { JavaMap } from '../../collections/maps.ts'
import { Pattern } from '../../regex/pattern.ts'
import { JavaException, javaEquals } from '../../values/java-object.ts'
import { naturalOrder } from '../../values/ordering.ts'
import { areBig, compareBig } from './big-arithmetic.ts'
import { toBoolean } from './conversions.ts'
import { asObject, exactValue, isNumber, spelledNumber, text, typeOf } from './numbers.ts'

const isNull = (value: unknown): value is null | undefined => value === null || value === undefined

/** NaN unless both are numbers, or one is and the other spells one. */
function numericOrder(a: unknown, b: unknown): number {
  const x = isNumber(a) ? exactValue(a) : (spelledNumber(a) ?? Number.NaN)
  const y = isNumber(b) ? exactValue(b) : (spelledNumber(b) ?? Number.NaN)
  if (x < y) return -1
  if (x > y) return 1
  return x >= y ? 0 : Number.NaN
}

/** `==` compares values, and converts the other side to a number or a boolean. */
export function equal(a: unknown, b: unknown): boolean {
  if (typeof a === typeof b && typeof a !== 'object') return a === b
  if (isNull(a) || isNull(b)) return isNull(a) && isNull(b)
  if (typeof a === 'boolean' || typeof b === 'boolean') return toBoolean(a) === toBoolean(b)
  if (areBig(a, b)) return compareBig(a, b) === 0
  return isNumber(a) || isNumber(b) ? numericOrder(a, b) === 0 : javaEquals(a, b)
}

/** `equals()`, which converts nothing: a Long never equals an Integer. */
export function strictlyEqual(a: unknown, b: unknown): boolean {
  if (typeof a === 'string') return a === b
  return isNumber(a) && isNumber(b) ? typeOf(a) === typeOf(b) && numericOrder(a, b) === 0 : javaEquals(a, b)
}

/** To be compared with zero. It is NaN, which makes every comparison false, for null and for what has no order. */
export function order(a: unknown, b: unknown): number {
  if (typeof a === 'number' && typeof b === 'number') return a === b ? 0 : a - b
  if (isNumber(a) && isNumber(b)) return numericOrder(a, b)
  if (areBig(a, b)) return compareBig(a, b)
  if (isNull(a) || isNull(b) || (typeof a === 'object' && !('compareTo' in a))) return Number.NaN
  const numeric = isNumber(a) || isNumber(b) ? numericOrder(a, b) : Number.NaN
  return Number.isNaN(numeric) ? naturalOrder(a, b) : numeric
}

export function truth(value: unknown): boolean {
  if (typeof value === 'boolean') return value
  throw new JavaException('java.lang.ClassCastException', `a condition is ${describeValue(value)}, not a boolean`)
}

/** `value == empty`. */
export function isBlank(value: unknown): boolean {
  if (typeof value === 'string') return value.trim() === ''
  if (isNumber(value)) return Number(value) === 0
  if (value instanceof JavaCollection) return value.isEmpty()
  return Array.isArray(value) ? value.length === 0 : isNull(value) || value === false
}

/** What makes `a or b` go on to `b`. False does not. */
export function isAbsent(value: unknown): boolean {
  return isNull(value) || value === ''
}

export function contains(whole: unknown, part: unknown): boolean {
  if (typeof whole === 'string') return whole.includes(text(part))
  if (whole instanceof JavaMap) return whole.containsKey(asObject(part))
  if (whole instanceof JavaCollection) return whole.contains(asObject(part))
  return (
    Array.isArray(whole) &&
    whole.some((item) => (isNumber(item) && isNumber(part) ? equal(item, part) : javaEquals(item, part)))
  )
}

export function matches(value: unknown, regex: unknown): boolean {
  return new Pattern(text(regex)).matcher(text(value)).matches()
}
