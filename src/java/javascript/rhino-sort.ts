// Rhino 1.7 sorts short runs by insertion, and splits longer ones as quicksort does. Scripts depend on both: insertion
// asks only whether one item is greater, so a comparator may give a boolean, and the splits decide the order of ties.
import { PdpaError } from '../../errors/errors.ts'

const LONGEST_RUN = 17

type Compare = (a: unknown, b: unknown) => number

function insert(items: unknown[], from: number, to: number, compare: Compare): void {
  for (let next = from + 1; next < to; next++) {
    const item = items[next]
    let place = next
    for (; place > from && compare(items[place - 1], item) > 0; place--) items[place] = items[place - 1]
    items[place] = item
  }
}

/** Of the first, the middle and the last item, the place of the one that is neither least nor greatest. */
function medianOfThree(items: unknown[], from: number, to: number, compare: Compare): number {
  const places = [from, (from + to - 1) >>> 1, to - 1]
  const least = places.reduce((best, place) => (compare(items[best], items[place]) > 0 ? place : best))
  const [a = from, b = from] = places.filter((place) => place !== least)
  return compare(items[a], items[b]) < 0 ? a : b
}

/** Moves what is less than a pivot before it, and gives the place after the pivot. */
function split(items: unknown[], from: number, to: number, compare: Compare): number {
  const swap = (a: number, b: number): void => {
    ;[items[a], items[b]] = [items[b], items[a]]
  }
  swap(from, medianOfThree(items, from, to, compare))
  const pivot = items[from]
  for (let low = from + 1, high = to - 1; ; swap(low++, high--)) {
    while (low < to - 1 && compare(items[low], pivot) < 0) low++
    while (high > from && compare(items[high], pivot) >= 0) high--
    if (low < high) continue
    swap(from, high)
    return high + 1
  }
}

function sortRange(items: unknown[], from: number, to: number, compare: Compare, splitsLeft: number): void {
  if (to - from > LONGEST_RUN && splitsLeft > 0) {
    const middle = split(items, from, to, compare)
    sortRange(items, from, middle, compare, splitsLeft - 1)
    sortRange(items, middle, to, compare, splitsLeft - 1)
  } else insert(items, from, to, compare)
}

export function sortAsRhino(array: unknown[], comparator: (a: unknown, b: unknown) => unknown): unknown[] {
  let hasSaidLess = false
  function compare(a: unknown, b: unknown): number {
    if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined)
    const order = Number(comparator(a, b))
    // As in Java's Double.compare, -0 is less than 0, and NaN is greater.
    if (order < 0 || Object.is(order, -0)) {
      hasSaidLess = true
      return -1
    }
    return order === 0 ? 0 : 1
  }
  const items = [...array]
  sortRange(items, 0, items.length, compare, 2 * Math.floor(Math.log2(items.length)))
  const wasSplit = items.length > LONGEST_RUN
  if (wasSplit && !hasSaidLess && items.some((item, index) => index > 0 && compare(items[index - 1], item) > 0)) {
    const problem = `Rhino leaves more than ${LONGEST_RUN} items unsorted if the comparator is never negative`
    throw new PdpaError('bad-value', `${problem}; return -1, 0 or 1 from it`)
  }
  return Object.assign(array, items)
}
