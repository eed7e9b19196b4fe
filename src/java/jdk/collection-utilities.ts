// `Arrays` and `Collections`.

import { type JavaCollection, JavaList, noSuchElement, refuseChange } from '../collections/collections.ts'
import { JavaMap, JavaSet, KeySet } from '../collections/java-map.ts'
import { ReadOnlyMap } from '../collections/maps.ts'
import { Stream } from '../streams/stream.ts'
import { asIndex, asInstance, asInteger, asItems, asRange, nonNull, varargs } from '../values/arguments.ts'
import { javaEquals, unsupportedOperation } from '../values/java-object.ts'
import { asComparison, type Comparison } from '../values/ordering.ts'
import type { JavaRandom } from '../values/random.ts'
import { fixedList, fixedMap, fixedSet } from './collection-classes.ts'
import { COMPARATOR, MAP_ENTRY, reverseOrder } from './comparators.ts'
import { defineClass, type JavaClass } from './java-class.ts'
import { newRandom } from './util.ts'

const asList = (list: unknown): JavaList => asInstance(JavaList, 'java.util.List', list)

function extreme(collection: unknown, compare: Comparison): unknown {
  const items = asItems(collection)
  if (items.length === 0) throw noSuchElement('the collection is empty')
  return items.reduce((best, item) => (compare(item, best) > 0 ? item : best))
}

function binarySearch(sorted: unknown, key: unknown, order?: unknown): number {
  const [items, compare] = [asItems(sorted), asComparison(order)]
  let [low, high] = [0, items.length - 1]
  while (low <= high) {
    const middle = (low + high) >>> 1
    const side = compare(items[middle], key)
    if (side === 0) return middle
    if (side < 0) low = middle + 1
    else high = middle - 1
  }
  return -low - 1
}

function swap(list: JavaList, a: unknown, b: unknown): void {
  list.set(a, list.set(b, list.get(a)))
}

function keepSize(_start: number, count: number, added: readonly unknown[]): void {
  if (added.length !== count) throw unsupportedOperation('a list from Arrays.asList has a fixed size')
}

/** Java pads with the zero of the array's type, which only its elements can tell. */
function copyOfRange(array: unknown[], from: unknown, to: unknown): unknown[] {
  const [start, end] = asRange(asIndex(from, array.length + 1, 'Array'), to, Number.POSITIVE_INFINITY)
  const zero = typeof array[0] === 'number' ? 0 : null
  return Array.from({ length: end - start }, (_, index) => (start + index < array.length ? array[start + index] : zero))
}

/** The arguments of a method that works on a whole array, or on a range of it. */
function rangeIn(array: unknown[], args: unknown[]): [number, number] {
  return args.length >= 2 ? asRange(args.shift(), args.shift(), array.length) : [0, array.length]
}

const deepList = (value: unknown): unknown => (Array.isArray(value) ? new JavaList(value.map(deepList)) : value)
const flatList = (array: unknown): JavaList | null => (array === null ? null : new JavaList(asItems(array)))

const ARRAYS = defineClass('java.util.Arrays', {
  statics: {
    asList: (...items: unknown[]) => JavaList.view(varargs(items) as unknown[], keepSize),
    toString: (array: unknown) => String(flatList(array)),
    stream: (array: unknown) => new Stream(asItems(array)),
    deepToString: (array: unknown) => String(deepList(array)),
    equals: (a: unknown, b: unknown) => javaEquals(flatList(a), flatList(b)),
    deepEquals: (a: unknown, b: unknown) => javaEquals(deepList(a), deepList(b)),
    hashCode: (array: unknown) => flatList(array)?.hashCode() ?? 0,
    copyOf: (array: unknown[], length: unknown) => copyOfRange(array, 0, length),
    copyOfRange,
    binarySearch,
    fill(array: unknown[], ...args: unknown[]) {
      const range = rangeIn(array, args)
      array.fill(args[0], ...range)
    },
    sort(array: unknown[], ...args: unknown[]) {
      JavaList.view(array, keepSize)
        .subList(...rangeIn(array, args))
        .sort(args[0])
    },
  },
})

function unmodifiable(collection: unknown): JavaCollection {
  if (collection instanceof JavaList) return JavaList.view(collection, refuseChange)
  return collection instanceof KeySet
    ? new ReadOnlyMap(JavaSet.mapOf(collection)).keySet()
    : fixedSet(asItems(collection))
}

const COLLECTIONS = defineClass('java.util.Collections', {
  statics: {
    EMPTY_LIST: fixedList([]),
    EMPTY_SET: fixedSet([]),
    EMPTY_MAP: fixedMap([]),
    emptyList: () => fixedList([]),
    emptySet: () => fixedSet([]),
    emptyMap: () => fixedMap([]),
    singletonList: (item: unknown) => fixedList([item]),
    singleton: (item: unknown) => fixedSet([item]),
    singletonMap: (key: unknown, value: unknown) => fixedMap([[key, value]]),
    nCopies: (count: unknown, item: unknown) => fixedList(Array(asInteger(count)).fill(item)),
    unmodifiableCollection: unmodifiable,
    unmodifiableList: (list: unknown) => unmodifiable(Array.isArray(list) ? new JavaList(list) : asList(list)),
    unmodifiableSet: unmodifiable,
    unmodifiableMap: (map: unknown) => new ReadOnlyMap(asInstance(JavaMap, 'java.util.Map', map)),
    synchronizedCollection: nonNull,
    synchronizedList: nonNull,
    synchronizedSet: nonNull,
    synchronizedMap: nonNull,
    addAll: (collection: JavaCollection, ...items: unknown[]) => collection.addAll(varargs(items)),
    frequency: (items: unknown, item: unknown) => asItems(items).filter((other) => javaEquals(other, item)).length,
    disjoint: (a: JavaCollection, b: unknown) => !asItems(b).some((item) => a.contains(item)),
    max: (items: unknown, order?: unknown) => extreme(items, asComparison(order)),
    min: (items: unknown, order?: unknown) => extreme(items, reverseOrder(order)),
    binarySearch,
    reverseOrder,
    sort: (list: unknown, order?: unknown) => asList(list).sort(order),
    fill: (list: unknown, item: unknown) => asList(list).replaceAll(() => item),
    swap: (list: unknown, a: unknown, b: unknown) => swap(asList(list), a, b),
    reverse(list: unknown) {
      const items = asList(list).toArray()
      asList(list).replaceAll(() => items.pop())
    },
    shuffle(list: unknown, random: JavaRandom = newRandom()) {
      for (let size = asList(list).size(); size > 1; size--) swap(asList(list), size - 1, random.nextInt(size))
    },
  },
})

export const COLLECTION_UTILITIES: readonly JavaClass[] = [ARRAYS, COLLECTIONS, COMPARATOR, MAP_ENTRY]
