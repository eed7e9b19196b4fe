import { MapEntry } from '../collections/maps.ts'
import { nonNull } from '../values/arguments.ts'
import { asComparison, type Comparison, naturalOrder } from '../values/ordering.ts'
import { defineClass } from './java-class.ts'

/** A function, so that a script's own `sort` can use it too. */
function comparator(compare: Comparison): Comparison {
  const chained: Comparison = (a, b) => compare(a, b)
  return Object.assign(chained, {
    compare,
    reversed: () => comparator((a, b) => compare(b, a)),
    thenComparing(next: (...values: unknown[]) => unknown) {
      const tieBreak = next.length === 1 ? comparing(next) : asComparison(next)
      return comparator((a, b) => compare(a, b) || tieBreak(a, b))
    },
  })
}

function comparing(keyOf: (value: unknown) => unknown, order?: unknown): Comparison {
  const compare = asComparison(order)
  return comparator((a, b) => compare(keyOf(a), keyOf(b)))
}

export function reverseOrder(order?: unknown): Comparison {
  const compare = asComparison(order)
  return comparator((a, b) => compare(b, a))
}

export const COMPARATOR = defineClass('java.util.Comparator', {
  construct: (order) => comparator(asComparison(nonNull(order))),
  statics: {
    naturalOrder: () => comparator(naturalOrder),
    reverseOrder,
    comparing,
    comparingInt: comparing,
    comparingLong: comparing,
    comparingDouble: comparing,
  },
})

export const MAP_ENTRY = defineClass('java.util.Map.Entry', {
  statics: {
    comparingByKey: (order?: unknown) => comparing((entry) => (entry as MapEntry).key, order),
    comparingByValue: (order?: unknown) => comparing((entry) => (entry as MapEntry).value, order),
  },
  includes: (value) => value instanceof MapEntry,
})
