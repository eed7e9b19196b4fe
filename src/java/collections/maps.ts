import { NUMBER_TYPES } from '../../values/numbers.ts'
import { nonNull } from '../values/arguments.ts'
import { JavaObject, javaHash, javaText } from '../values/java-object.ts'
import { JavaNumber, numberIn } from '../values/numbers.ts'
import { type JavaIterator, refuseChange } from './collections.ts'
import { entriesOf, JavaMap, KEYS, type KeySet, removeIfEqual } from './java-map.ts'

export { entriesOf, JavaMap, KEYS, MapEntry, removeIfEqual } from './java-map.ts'

export type Entries = Iterable<readonly [unknown, unknown]>

const DEFAULT_BUCKETS = 16
const LOAD_FACTOR = 0.75

function bucketsFor(capacity: number, largestSize: number): number {
  let buckets = 1
  while (buckets < capacity || largestSize > buckets * LOAD_FACTOR) buckets *= 2
  return buckets
}

/** The order in which Java's HashMap visits keys that were added in the given order. Policies depend on it. */
export function inHashOrder<T>(keys: readonly T[], capacity = DEFAULT_BUCKETS, largestSize = keys.length): T[] {
  const buckets = bucketsFor(capacity, largestSize)
  return keys
    .map((key) => ({ key, hash: javaHash(key) }))
    .map(({ key, hash }) => ({ key, bucket: (hash ^ (hash >>> 16)) & (buckets - 1) }))
    .sort((a, b) => a.bucket - b.bucket)
    .map(({ key }) => key)
}

/** The capacity that Java gives the copy of a map of this size. */
export function capacityOfCopy(size: number): number {
  return size === 0 ? DEFAULT_BUCKETS : Math.floor(size / LOAD_FACTOR + 1)
}

/** Equal keys have the same identity, so that a JavaScript Map can hold them. */
function identityOf(key: unknown): unknown {
  if (typeof key === 'string') return ` ${key}`
  if (key instanceof JavaNumber) return `${key.type}:${key.value}`
  // The hash tells apart what prints alike, such as two dates within a second.
  return key instanceof JavaObject ? `${key.className} ${key.hashCode()} ${key}` : (key ?? null)
}

export class LinkedHashMap extends JavaMap {
  readonly #entries = new Map<unknown, { readonly key: unknown; readonly value: unknown }>()

  constructor(entries: Entries = []) {
    super()
    for (const [key, value] of entries) this.#entries.set(this.#identityOf(key), { key, value })
  }

  get className(): string {
    return 'java.util.LinkedHashMap'
  }

  [KEYS](): unknown[] {
    return Array.from(this.#entries.values(), ({ key }) => key)
  }

  get(key: unknown): unknown {
    return this.#entries.get(this.#identityOf(key))?.value ?? null
  }

  put(key: unknown, value: unknown): unknown {
    const identity = this.#identityOf(key)
    const previous = this.#entries.get(identity)?.value ?? null
    this.#entries.set(identity, { key, value })
    return previous
  }

  remove(key: unknown, ...expected: unknown[]): unknown {
    if (expected.length > 0) return removeIfEqual(this, key, expected[0])
    const previous = this.get(key)
    this.#entries.delete(this.#identityOf(key))
    return previous
  }

  containsKey(key: unknown): boolean {
    return this.#entries.has(this.#identityOf(key))
  }

  override size(): number {
    return this.#entries.size
  }

  clone(): LinkedHashMap {
    return new LinkedHashMap(entriesOf(this))
  }

  /** A plain number has no class, so it finds, and is found by, a number of any class that has its value. */
  #identityOf(key: unknown): unknown {
    const identity = identityOf(key)
    if (typeof key === 'string' || numberIn(key) === undefined || this.#entries.has(identity)) return identity
    const others = key instanceof JavaNumber ? [key.value] : NUMBER_TYPES.map((type) => `${type}:${key}`)
    return others.find((other) => this.#entries.has(other)) ?? identity
  }
}

export class HashMap extends LinkedHashMap {
  #capacity: number | undefined
  /** Java's table never shrinks, so the order of a map depends on how large it has been. */
  #largestSize = 0
  /** The keys that `compute` and its kin added, which Java puts first in their buckets. */
  #computed: Set<unknown> | undefined

  constructor(entries: Entries = [], capacity?: number) {
    super(entries)
    this.#capacity = capacity
  }

  override get className(): string {
    return 'java.util.HashMap'
  }

  override [KEYS](): unknown[] {
    // A concurrent map grows when it reaches its load, and a plain one when it exceeds it.
    const load = Math.max(this.#largestSize, this.size()) + Number(this instanceof ConcurrentHashMap)
    return inHashOrder(this.#chained(), this.#capacity, load)
  }

  /** The entries in an order of adding that gives this map again. For one that was read, it is that of its source. */
  static entriesAsAdded(map: HashMap): [unknown, unknown][] {
    return map.#chained().map((key) => [key, map.get(key)])
  }

  /** The size of the map's table, unless a new map with the same entries would have that too. */
  static unusualCapacity(map: HashMap): number | undefined {
    const buckets = bucketsFor(map.#capacity ?? DEFAULT_BUCKETS, Math.max(map.#largestSize, map.size()))
    return buckets === bucketsFor(DEFAULT_BUCKETS, map.size()) ? undefined : buckets
  }

  #chained(): unknown[] {
    const keys = super[KEYS]()
    if (!this.#computed) return keys
    const isComputed = (key: unknown) => this.#computed?.has(identityOf(key))
    return [...keys.filter(isComputed).reverse(), ...keys.filter((key) => !isComputed(key))]
  }

  override compute(...[key, change]: Parameters<JavaMap['compute']>): unknown {
    const isNew = !this.containsKey(key) && !(this instanceof ConcurrentHashMap)
    const value = super.compute(key, change)
    if (isNew && value !== null) this.#computed = (this.#computed ?? new Set()).add(identityOf(key))
    return value
  }

  /** A map that has held nothing yet takes its size from the other, and so may get fewer buckets than usual. */
  override putAll(other: object): void {
    const isUnused = this.size() + this.#largestSize === 0 && !(this instanceof ConcurrentHashMap)
    super.putAll(other)
    if (isUnused && this.size() > 0) this.#capacity = Math.max(this.#capacity ?? 0, capacityOfCopy(this.size()))
  }

  override remove(key: unknown, ...expected: unknown[]): unknown {
    this.#largestSize = Math.max(this.#largestSize, this.size())
    const removed = super.remove(key, ...expected)
    if (this.#computed && !this.containsKey(key)) this.#computed.delete(identityOf(key))
    return removed
  }

  override clone(): HashMap {
    return new HashMap(entriesOf(this), capacityOfCopy(this.size()))
  }
}

export class ConcurrentHashMap extends HashMap {
  override get className(): string {
    return 'java.util.concurrent.ConcurrentHashMap'
  }

  override put(key: unknown, value: unknown): unknown {
    const message = `a ${this.className} cannot hold null`
    return super.put(nonNull(key, message), nonNull(value, message))
  }
}

export class Properties extends ConcurrentHashMap {
  override get className(): string {
    return 'java.util.Properties'
  }

  /** As in Java, a value that is not text is not a property. */
  getProperty(key: unknown, fallback: unknown = null): unknown {
    const value = this.get(javaText(key))
    return typeof value === 'string' ? value : fallback
  }

  setProperty(key: unknown, value: unknown): unknown {
    return this.put(key === null ? null : javaText(key), value === null ? null : javaText(value))
  }

  stringPropertyNames(): KeySet {
    const texts = entriesOf(this).filter((entry) => entry.every((part) => typeof part === 'string'))
    return new ReadOnlyMap(new HashMap(texts)).keySet()
  }

  propertyNames(): JavaIterator {
    return this.keySet().iterator()
  }

  override clone(): Properties {
    return new Properties(entriesOf(this))
  }
}

/** A live view of another map. */
export class ReadOnlyMap extends JavaMap {
  readonly #map: JavaMap

  constructor(map: JavaMap) {
    super()
    this.#map = map
  }

  get className(): string {
    return 'java.util.Collections$UnmodifiableMap'
  }

  [KEYS](): unknown[] {
    return this.#map[KEYS]()
  }

  get(key: unknown): unknown {
    return this.#map.get(key)
  }

  containsKey(key: unknown): boolean {
    return this.#map.containsKey(key)
  }

  override size(): number {
    return this.#map.size()
  }

  put(): never {
    return refuseChange()
  }

  remove(): never {
    return refuseChange()
  }
}
