import { describeValue } from '../../values/describe.ts'
import { asDouble, nonNull } from './arguments.ts'
import { JavaException } from './java-object.ts'
import { numberIn } from './numbers.ts'

export type Comparison = (a: unknown, b: unknown) => number

/** `String.compareTo`, whose result is a difference and not only a sign. */
export function compareStrings(a: string, b: string): number {
  for (let index = 0; index < a.length && index < b.length; index++) {
    const difference = a.charCodeAt(index) - b.charCodeAt(index)
    if (difference !== 0) return difference
  }
  return a.length - b.length
}

/** `Double.compare`, in which NaN comes last. It keeps longs exact. */
export function compareNumbers(a: number | bigint, b: number | bigint): number {
  if (a < b) return -1
  return a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b))
}

export function naturalOrder(a: unknown, b: unknown): number {
  if (typeof a === 'string' && typeof b === 'string') return compareStrings(a, b)
  if (typeof a === 'boolean' && typeof b === 'boolean') return Number(a) - Number(b)
  const [x, y] = [numberIn(nonNull(a)), numberIn(nonNull(b))]
  if (x !== undefined && y !== undefined) return compareNumbers(x, y)
  if (x === undefined && typeof a === 'object' && a !== null && 'compareTo' in a && typeof a.compareTo === 'function') {
    return a.compareTo(b)
  }
  const message = `${describeValue(a)} cannot be compared with ${describeValue(b)}`
  throw new JavaException('java.lang.ClassCastException', message)
}

/** A comparator is a function, an object with `compare`, or null for the natural order. */
export function asComparison(comparator: unknown): Comparison {
  if (comparator === null || comparator === undefined) return naturalOrder
  const compare: unknown = typeof comparator === 'function' ? comparator : Object(comparator).compare
  if (typeof compare === 'function') return (a, b) => Math.trunc(asDouble(compare.call(comparator, a, b)))
  throw new JavaException('java.lang.ClassCastException', `${describeValue(comparator)} is not a Comparator`)
}
