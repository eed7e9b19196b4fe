import { illegalArgument } from '../values/java-object.ts'
import { asComparison, type Comparison } from '../values/ordering.ts'
import { noSuchElement } from './collections.ts'
import { entriesOf, JavaMap, KEYS, type KeySet, MapEntry, removeIfEqual } from './java-map.ts'
import { type Entries, LinkedHashMap, ReadOnlyMap } from './maps.ts'

interface Entry {
  readonly key: unknown
  value: unknown
}

/** A place between keys: just before `key`, or just after it. */
interface Cut {
  readonly key: unknown
  readonly after: boolean
}

const before = (key: unknown): Cut => ({ key, after: false })
const after = (key: unknown): Cut => ({ key, after: true })
const keyOf = (entry: MapEntry | null): unknown => (entry ? entry.key : null)

/** A sorted array. The maps from `headMap`, `tailMap` and `subMap` share it, and see it between two cuts. */
export class TreeMap extends JavaMap {
  readonly #comparator: unknown
  readonly #compare: Comparison
  #entries: Entry[] = []
  #from: Cut | undefined
  #to: Cut | undefined

  constructor(entries: Entries = [], comparator: unknown = null) {
    super()
    this.#comparator = comparator
    this.#compare = asComparison(comparator)
    for (const [key, value] of entries) this.put(key, value)
  }

  get className(): string {
    return 'java.util.TreeMap'
  }

  comparator(): unknown {
    return this.#comparator
  }

  [KEYS](): unknown[] {
    return this.#entries.slice(this.#start(), this.#end()).map(({ key }) => key)
  }

  override size(): number {
    return this.#end() - this.#start()
  }

  get(key: unknown): unknown {
    return this.#entries[this.#indexOf(key)]?.value ?? null
  }

  containsKey(key: unknown): boolean {
    return this.#indexOf(key) >= 0
  }

  put(key: unknown, value: unknown): unknown {
    const entry = this.#entries[this.#indexOf(key)]
    const previous = entry?.value ?? null
    if (entry) entry.value = value
    else if (this.#admits(key)) this.#entries.splice(this.#position(before(key)), 0, { key, value })
    else throw illegalArgument('key out of range')
    return previous
  }

  remove(key: unknown, ...expected: unknown[]): unknown {
    if (expected.length > 0) return removeIfEqual(this, key, expected[0])
    const index = this.#indexOf(key)
    return index < 0 ? null : (this.#entries.splice(index, 1)[0]?.value ?? null)
  }

  override clear(): void {
    this.#entries.splice(this.#start(), this.size())
  }

  firstEntry(): MapEntry | null {
    return this.#entryAt(this.#start())
  }

  lastEntry(): MapEntry | null {
    return this.#entryAt(this.#end() - 1)
  }

  lowerEntry(key: unknown): MapEntry | null {
    return this.#entryBelow(before(key))
  }

  floorEntry(key: unknown): MapEntry | null {
    return this.#entryBelow(after(key))
  }

  ceilingEntry(key: unknown): MapEntry | null {
    return this.#entryAbove(before(key))
  }

  higherEntry(key: unknown): MapEntry | null {
    return this.#entryAbove(after(key))
  }

  firstKey(): unknown {
    return this.#present(this.firstEntry()).key
  }

  lastKey(): unknown {
    return this.#present(this.lastEntry()).key
  }

  lowerKey(key: unknown): unknown {
    return keyOf(this.lowerEntry(key))
  }

  floorKey(key: unknown): unknown {
    return keyOf(this.floorEntry(key))
  }

  ceilingKey(key: unknown): unknown {
    return keyOf(this.ceilingEntry(key))
  }

  higherKey(key: unknown): unknown {
    return keyOf(this.higherEntry(key))
  }

  pollFirstEntry(): MapEntry | null {
    return this.#taken(this.firstEntry())
  }

  pollLastEntry(): MapEntry | null {
    return this.#taken(this.lastEntry())
  }

  headMap(key: unknown, inclusive: unknown = false): TreeMap {
    return this.#between(this.#from, this.#inner({ key, after: inclusive === true }))
  }

  tailMap(key: unknown, inclusive: unknown = true): TreeMap {
    return this.#between(this.#inner({ key, after: inclusive !== true }), this.#to)
  }

  subMap(...args: unknown[]): TreeMap {
    const [from, withFrom, to, withTo] = args.length === 2 ? [args[0], true, args[1], false] : args
    return this.tailMap(from, withFrom).headMap(to, withTo)
  }

  /** A read-only copy, where Java has a view. */
  descendingMap(): JavaMap {
    return new ReadOnlyMap(new LinkedHashMap(entriesOf(this).reverse()))
  }

  descendingKeySet(): KeySet {
    return this.descendingMap().keySet()
  }

  clone(): TreeMap {
    return new TreeMap(entriesOf(this), this.#comparator)
  }

  #start(): number {
    return this.#from ? this.#position(this.#from) : 0
  }

  #end(): number {
    return this.#to ? Math.max(this.#position(this.#to), this.#start()) : this.#entries.length
  }

  #precedes(key: unknown, cut: Cut): boolean {
    const order = this.#compare(key, cut.key)
    return order < 0 || (order === 0 && cut.after)
  }

  /** How many entries precede the cut. */
  #position(cut: Cut): number {
    let [low, high] = [0, this.#entries.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      if (this.#precedes(this.#entries[middle]?.key, cut)) low = middle + 1
      else high = middle
    }
    return low
  }

  #admits(key: unknown): boolean {
    // Even an empty map refuses a key that has no order.
    this.#compare(key, key)
    return !(this.#from && this.#precedes(key, this.#from)) && (!this.#to || this.#precedes(key, this.#to))
  }

  #indexOf(key: unknown): number {
    const index = this.#position(before(key))
    const entry = this.#entries[index]
    return entry && this.#compare(entry.key, key) === 0 && this.#admits(key) ? index : -1
  }

  #entryAt(index: number): MapEntry | null {
    const entry = index >= this.#start() && index < this.#end() ? this.#entries[index] : undefined
    return entry ? new MapEntry(entry.key, entry.value) : null
  }

  #entryBelow(cut: Cut): MapEntry | null {
    return this.#entryAt(Math.min(this.#position(cut), this.#end()) - 1)
  }

  #entryAbove(cut: Cut): MapEntry | null {
    return this.#entryAt(Math.max(this.#position(cut), this.#start()))
  }

  #present(entry: MapEntry | null): MapEntry {
    if (!entry) throw noSuchElement('there is no first or last key when there are none')
    return entry
  }

  #taken(entry: MapEntry | null): MapEntry | null {
    if (entry) this.remove(entry.key)
    return entry
  }

  #inner(cut: Cut): Cut {
    const isBelow = this.#from && this.#compare(cut.key, this.#from.key) < 0
    if (isBelow || (this.#to && this.#compare(cut.key, this.#to.key) > 0)) throw illegalArgument('key out of range')
    return cut
  }

  #between(from: Cut | undefined, to: Cut | undefined): TreeMap {
    const view = new TreeMap([], this.#comparator)
    view.#entries = this.#entries
    view.#from = from
    view.#to = to
    return view
  }
}
