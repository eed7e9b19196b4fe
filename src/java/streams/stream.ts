// Streams. As in Java, each is lazy, and can be used once.
import { castNumber } from '../../values/numbers.ts'
import { JavaIterator, JavaList, refuseChange } from '../collections/collections.ts'
import { LinkedHashSet } from '../collections/sets.ts'
import { asDouble, asInstance, asInteger, asLong, nonNull } from '../values/arguments.ts'
import { illegalArgument, JavaException, JavaObject } from '../values/java-object.ts'
import { exactNumber, JavaNumber } from '../values/numbers.ts'
import { Optional } from '../values/optional.ts'
import { asComparison } from '../values/ordering.ts'
import { averageOf, type Collector, collectWith, type Primitive, sumOf } from './collectors.ts'

type Change = (...items: unknown[]) => unknown
type Step = (items: Iterable<unknown>) => Iterable<unknown>

const NAMES: Readonly<Record<Primitive, string>> = { Integer: 'Int', Long: 'Long', Double: 'Double' }

/** `OptionalInt` and its siblings. */
class OptionalNumber extends Optional {
  readonly #type: Primitive

  constructor(type: Primitive, value: unknown) {
    super(value)
    this.#type = type
  }

  override get className(): string {
    return `java.util.Optional${NAMES[this.#type]}`
  }

  getAsInt(): unknown {
    return this.get()
  }

  getAsLong(): unknown {
    return this.get()
  }

  getAsDouble(): unknown {
    return this.get()
  }

  override toString(): string {
    return `Optional${NAMES[this.#type]}${this.isPresent() ? `[${boxedAs(this.#type, this.get())}]` : '.empty'}`
  }
}

const exactValue = (type: Primitive, value: unknown): number | bigint =>
  castNumber(type, type === 'Long' ? asLong(value) : asDouble(value))
const boxedAs = (type: Primitive, value: unknown): JavaNumber => new JavaNumber(type, exactValue(type, value))

function atLeastZero(count: unknown): number {
  if (asInteger(count) < 0) throw illegalArgument(String(asInteger(count)))
  return asInteger(count)
}

export class Stream extends JavaObject {
  #items: Iterable<unknown> | undefined
  /** Set for an `IntStream` and its siblings, whose items are plain numbers. */
  readonly #type: Primitive | undefined

  constructor(items: Iterable<unknown>, type?: Primitive) {
    super()
    this.#items = type ? mapped(items, (item) => exactNumber(exactValue(type, item))) : items
    this.#type = type
  }

  get className(): string {
    return `java.util.stream.${this.#type ? NAMES[this.#type] : ''}Stream`
  }

  filter(test: Change): Stream {
    return this.#then(function* (items) {
      for (const item of items) if (test(item)) yield item
    })
  }

  map(change: Change): Stream {
    return this.#then((items) => mapped(items, change))
  }

  mapToObj(change: Change): Stream {
    return new Stream(mapped(this.#take(), change))
  }

  mapToInt(change: Change): Stream {
    return new Stream(mapped(this.#take(), change), 'Integer')
  }

  mapToLong(change: Change): Stream {
    return new Stream(mapped(this.#take(), change), 'Long')
  }

  mapToDouble(change: Change): Stream {
    return new Stream(mapped(this.#take(), change), 'Double')
  }

  boxed(): Stream {
    const type = this.#primitive('boxed')
    return this.mapToObj((item) => boxedAs(type, item))
  }

  flatMap(change: Change): Stream {
    return this.#then(function* (items) {
      for (const inner of mapped(items, change)) if (inner !== null) yield* asStream(inner).#take()
    })
  }

  peek(action: Change): Stream {
    return this.filter((item) => {
      action(item)
      return true
    })
  }

  distinct(): Stream {
    const seen = new LinkedHashSet()
    return this.filter((item) => seen.add(item))
  }

  sorted(order?: unknown): Stream {
    return this.#then(function* (items) {
      yield* [...items].sort(asComparison(order))
    })
  }

  limit(count: unknown): Stream {
    let left = atLeastZero(count)
    return this.#then(function* (items) {
      if (left === 0) return
      for (const item of items) {
        yield item
        if (--left === 0) return
      }
    })
  }

  skip(count: unknown): Stream {
    let left = atLeastZero(count)
    return this.dropWhile(() => left-- > 0)
  }

  takeWhile(test: Change): Stream {
    return this.#then(function* (items) {
      for (const item of items) {
        if (!test(item)) return
        yield item
      }
    })
  }

  dropWhile(test: Change): Stream {
    let hasBegun = false
    return this.filter((item) => {
      hasBegun ||= !test(item)
      return hasBegun
    })
  }

  forEach(action: Change): void {
    for (const item of this.#take()) action(item)
  }

  forEachOrdered(action: Change): void {
    this.forEach(action)
  }

  toArray(): unknown[] {
    return [...this.#take()]
  }

  toList(): JavaList {
    return JavaList.view(this.toArray(), refuseChange)
  }

  iterator(): JavaIterator {
    return new JavaIterator(this.toArray(), refuseChange)
  }

  collect(collector: Collector): unknown {
    return collectWith(collector, this.toArray())
  }

  reduce(...args: [combine: Change] | [identity: unknown, combine: Change]): unknown {
    const items = this.toArray()
    if (args.length === 1) return this.#optional(items.length > 0 ? [items.reduce((a, b) => args[0](a, b))] : [])
    return items.reduce((a, b) => args[1](a, b), args[0])
  }

  count(): number {
    return this.toArray().length
  }

  min(order?: unknown): unknown {
    const compare = asComparison(order)
    return this.reduce((a, b) => (compare(a, b) <= 0 ? a : b))
  }

  max(order?: unknown): unknown {
    const compare = asComparison(order)
    return this.reduce((a, b) => (compare(a, b) >= 0 ? a : b))
  }

  sum(): unknown {
    return exactNumber(sumOf(this.#primitive('sum'), this.toArray()))
  }

  average(): Optional {
    const [type, items] = [this.#primitive('average'), this.toArray()]
    return new OptionalNumber('Double', items.length > 0 ? averageOf(type, items) : null)
  }

  anyMatch(test: Change): boolean {
    for (const item of this.#take()) if (test(item)) return true
    return false
  }

  allMatch(test: Change): boolean {
    return !this.anyMatch((item) => !test(item))
  }

  noneMatch(test: Change): boolean {
    return !this.anyMatch(test)
  }

  findFirst(): Optional {
    return this.#optional(this.limit(1).toArray())
  }

  findAny(): Optional {
    return this.findFirst()
  }

  override toString(): string {
    return this.className
  }

  #take(): Iterable<unknown> {
    const items = this.#items
    this.#items = undefined
    if (items) return items
    throw new JavaException('java.lang.IllegalStateException', 'stream has already been operated upon or closed')
  }

  #then(step: Step): Stream {
    return new Stream(step(this.#take()), this.#type)
  }

  #primitive(method: string): Primitive {
    if (this.#type) return this.#type
    const message = `a stream of objects has no ${method}(); call mapToInt, mapToLong or mapToDouble first`
    throw new JavaException('java.lang.NoSuchMethodException', message)
  }

  /** Takes one item, or none. */
  #optional(found: readonly unknown[]): Optional {
    const value = found.length > 0 ? nonNull(found[0], 'the item is null') : null
    return this.#type ? new OptionalNumber(this.#type, value) : new Optional(value)
  }
}

export const asStream = (value: unknown): Stream => asInstance(Stream, 'java.util.stream.Stream', value)

function* mapped(items: Iterable<unknown>, change: Change): Iterable<unknown> {
  for (const item of items) yield change(item) ?? null
}
