import { castNumber } from '../../values/numbers.ts'
import { type JavaCollection, JavaList } from '../collections/collections.ts'
import { HashMap, type JavaMap, LinkedHashMap } from '../collections/maps.ts'
import { HashSet } from '../collections/sets.ts'
import { fixedList, fixedSet } from '../jdk/collection-classes.ts'
import { asDouble, asInstance, asLong, asText, nonNull } from '../values/arguments.ts'
import { JavaException, JavaObject, javaText } from '../values/java-object.ts'
import { JavaNumber } from '../values/numbers.ts'
import { Optional } from '../values/optional.ts'
import { asComparison } from '../values/ordering.ts'

export type Primitive = 'Integer' | 'Long' | 'Double'
type Change = (...items: unknown[]) => unknown

const COLLECT: unique symbol = Symbol('collect')

export class Collector extends JavaObject {
  readonly [COLLECT]: (items: unknown[]) => unknown

  constructor(collect: (items: unknown[]) => unknown) {
    super()
    this[COLLECT] = collect
  }

  get className(): string {
    return 'java.util.stream.Collector'
  }

  override toString(): string {
    return this.className
  }
}

export const collectWith = (collector: unknown, items: unknown[]): unknown =>
  asInstance(Collector, 'java.util.stream.Collector', collector)[COLLECT](items)

/** Integers wrap. Doubles are added with Kahan's compensation, as Java adds them, so ten times 0.1 is 1. */
export function sumOf(type: Primitive, items: readonly unknown[]): number | bigint {
  if (type !== 'Double')
    return castNumber(
      type,
      items.map(asLong).reduce((a, b) => a + b, 0n),
    )
  let [sum, excess, plainSum] = [0, 0, 0]
  for (const item of items.map(asDouble)) {
    const next = sum + (item - excess)
    excess = next - sum - (item - excess)
    sum = next
    plainSum += item
  }
  return Number.isFinite(plainSum) ? sum - excess : plainSum
}

export const averageOf = (type: Primitive, items: readonly unknown[]): number =>
  Number(sumOf(type === 'Double' ? type : 'Long', items)) / Math.max(items.length, 1)

const each = (items: readonly unknown[], change: Change): unknown[] => items.map((item) => change(item) ?? null)
const toList = (): Collector => new Collector((items) => new JavaList(items))

const summing = (type: Primitive) => (change: Change) =>
  new Collector((items) => new JavaNumber(type, sumOf(type, each(items, change))))
const averaging = (type: Primitive) => (change: Change) =>
  new Collector((items) => new JavaNumber('Double', averageOf(type, each(items, change))))

function best(order: unknown, sign: number): Collector {
  const compare = asComparison(order)
  const better = (a: unknown, b: unknown): unknown => (sign * compare(a, b) >= 0 ? a : b)
  return new Collector((items) => new Optional(items.length > 0 ? items.reduce(better) : null))
}

function toMap(keyOf: Change, valueFor: Change, combine?: Change, create: Change = () => new HashMap()): Collector {
  return new Collector((items) => {
    const map = create() as JavaMap
    for (const item of items) {
      const [key, value] = [keyOf(item), nonNull(valueFor(item), 'a value of toMap is null')]
      if (combine) map.merge(key, value, combine)
      else if (map.putIfAbsent(key, value) !== null)
        throw new JavaException('java.lang.IllegalStateException', `Duplicate key ${javaText(key)}`)
    }
    return map
  })
}

/** After the key's function come nothing, a collector, or a map's supplier and a collector. */
function groupingBy(keyOf: Change, ...rest: unknown[]): Collector {
  return new Collector((items) => {
    const groups = rest.length > 1 ? ((rest[0] as Change)() as JavaMap) : new HashMap()
    for (const item of items) {
      const key = nonNull(keyOf(item), 'element cannot be mapped to a null key')
      ;(groups.computeIfAbsent(key, () => []) as unknown[]).push(item)
    }
    groups.replaceAll((_, group) => collectWith(rest.at(-1) ?? toList(), group as unknown[]))
    return groups
  })
}

function partitioningBy(test: Change, downstream: unknown = toList()): Collector {
  return new Collector((items) => {
    const verdicts = items.map((item) => Boolean(test(item)))
    const part = (verdict: boolean): unknown[] => items.filter((_, index) => verdicts[index] === verdict)
    return new LinkedHashMap([false, true].map((verdict) => [verdict, collectWith(downstream, part(verdict))]))
  })
}

/** The static methods of `Collectors`. */
export const COLLECTORS = {
  toList,
  toSet: () => new Collector((items) => new HashSet(items)),
  toUnmodifiableList: () => new Collector(fixedList),
  toUnmodifiableSet: () => new Collector(fixedSet),
  toCollection: (create: Change) =>
    new Collector((items) => {
      const collection = create() as JavaCollection
      collection.addAll(items)
      return collection
    }),
  toMap,
  groupingBy,
  partitioningBy,
  joining: (separator: unknown = '', prefix: unknown = '', suffix: unknown = '') =>
    new Collector((items) => asText(prefix) + items.map(javaText).join(asText(separator)) + asText(suffix)),
  counting: () => new Collector((items) => new JavaNumber('Long', items.length)),
  summingInt: summing('Integer'),
  summingLong: summing('Long'),
  summingDouble: summing('Double'),
  averagingInt: averaging('Integer'),
  averagingLong: averaging('Long'),
  averagingDouble: averaging('Double'),
  minBy: (order: unknown) => best(order, -1),
  maxBy: (order: unknown) => best(order, 1),
  mapping: (change: Change, downstream: unknown) =>
    new Collector((items) => collectWith(downstream, each(items, change))),
  filtering: (test: Change, downstream: unknown) =>
    new Collector((items) =>
      collectWith(
        downstream,
        items.filter((item) => test(item)),
      ),
    ),
  collectingAndThen: (first: unknown, finish: Change) => new Collector((items) => finish(collectWith(first, items))),
}
