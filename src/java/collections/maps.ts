import { nonNull } from '../values/arguments.ts'
import { JavaObject, javaHash, javaText } from '../values/java-object.ts'
import { JavaNumber } from '../values/numbers.ts'
import { type JavaIterator, refuseChange } from './collections.ts'
import { entriesOf, JavaMap, KEYS, type KeySet, removeIfEqual } from './java-map.ts'

export { entriesOf, JavaMap, KEYS, MapEntry, removeIfEqual } from './java-map.ts'

export type Entries = Iterable<readonly [unknown, unknown]>

const DEFAULT_BUCKETS = 16
const LOAD_FACTOR = 0.75

/** The order in which Java's HashMap visits keys that were added in the given order. Policies depend on it. */
export function inHashOrder<T>(keys: readonly T[], capacity = DEFAULT_BUCKETS, largestSize = keys.length): T[] {
  let buckets = 1
  while (buckets < capacity || largestSize > buckets * LOAD_FACTOR) buckets *= 2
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
  if (key instanceof JavaNumber) return key.value
  // The hash tells apart what prints alike, such as two dates within a second.
  return key instanceof JavaObject ? `${key.className} ${key.hashCode()} ${key}` : (key ?? null)
}

export class LinkedHashMap extends JavaMap {
  readonly #entries = new Map<unknown, { readonly key: unknown; readonly value: unknown }>()

  constructor(entries: Entries = []) {
    super()
    for (const [key, value] of entries) this.#entries.set(identityOf(key), { key, value })
  }

  get className(): string {
    return 'java.util.LinkedHashMap'
  }

  [KEYS](): unknown[] {
    return Array.from(this.#entries.values(), ({ key }) => key)
  }

  get(key: unknown): unknown {
    return this.#entries.get(identityOf(key))?.value ?? null
  }

  put(key: unknown, value: unknown): unknown {
    const identity = identityOf(key)
    const previous = this.#entries.get(identity)?.value ?? null
    this.#entries.set(identity, { key, value })
    return previous
  }

  remove(key: unknown, ...expected: unknown[]): unknown {
    if (expected.length > 0) return removeIfEqual(this, key, expected[0])
    const previous = this.get(key)
    this.#entries.delete(identityOf(key))
    return previous
  }

  containsKey(key: unknown): boolean {
    return this.#entries.has(identityOf(key))
  }

  override size(): number {
    return this.#entries.size
  }

  clone(): LinkedHashMap {
    return new LinkedHashMap(entriesOf(this))
  }
}

export class HashMap extends LinkedHashMap {
  readonly #capacity: number
  /** Java's table never shrinks, so the order of a map depends on how large it has been. */
  #largestSize = 0

  constructor(entries: Entries = [], capacity = DEFAULT_BUCKETS) {
    super(entries)
    this.#capacity = capacity
  }

  override get className(): string {
    return 'java.util.HashMap'
  }

  override [KEYS](): unknown[] {
    // A concurrent map grows when it reaches its load, and a plain one when it exceeds it.
    const load = Math.max(this.#largestSize, this.size()) + Number(this instanceof ConcurrentHashMap)
    return inHashOrder(super[KEYS](), this.#capacity, load)
  }

  override remove(key: unknown, ...expected: unknown[]): unknown {
    this.#largestSize = Math.max(this.#largestSize, this.size())
    return super.remove(key, ...expected)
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
