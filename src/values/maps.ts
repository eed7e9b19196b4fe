import { JavaCollection, JavaIterator, JavaList } from './collections.ts'
import { JavaObject, javaEquals, javaHash, javaText } from './java-object.ts'
import { JavaNumber } from './numbers.ts'

/** The keys of any map, for our own code: Java has no such method, and a script's key must not hide it. */
export const KEYS: unique symbol = Symbol('keys')

/** All of `java.util.Map`, from four methods. */
export abstract class JavaMap extends JavaObject {
  abstract [KEYS](): unknown[]

  /** Null for a key that is absent, here and in `put` and `remove`. */
  abstract get(key: unknown): unknown

  abstract put(key: unknown, value: unknown): unknown

  abstract remove(key: unknown): unknown

  abstract containsKey(key: unknown): boolean

  size(): number {
    return this[KEYS]().length
  }

  isEmpty(): boolean {
    return this.size() === 0
  }

  containsValue(value: unknown): boolean {
    return this.values().contains(value)
  }

  getOrDefault(key: unknown, fallback: unknown): unknown {
    return this.containsKey(key) ? this.get(key) : fallback
  }

  putIfAbsent(key: unknown, value: unknown): unknown {
    return this.get(key) ?? this.put(key, value)
  }

  putAll(other: object): void {
    for (const [key, value] of entriesOf(other)) this.put(key, value)
  }

  clear(): void {
    for (const key of this[KEYS]()) this.remove(key)
  }

  forEach(action: (key: unknown, value: unknown) => void): void {
    for (const [key, value] of entriesOf(this)) action(key, value)
  }

  keySet(): JavaCollection {
    return new KeySet(this)
  }

  values(): JavaList {
    return new JavaList(this[KEYS]().map((key) => this.get(key)))
  }

  entrySet(): JavaCollection<MapEntry> {
    return new EntrySet(this)
  }

  override equals(other: unknown): boolean {
    if (!(other instanceof JavaMap) || other.size() !== this.size()) return false
    return entriesOf(this).every(([key, value]) => other.containsKey(key) && javaEquals(value, other.get(key)))
  }

  override hashCode(): number {
    return entriesOf(this).reduce((hash, [key, value]) => (hash + (javaHash(key) ^ javaHash(value))) | 0, 0)
  }

  override toString(): string {
    return `{${this.entrySet().toArray().join(', ')}}`
  }

  override toJSON(): unknown {
    return Object.fromEntries(entriesOf(this).map(([key, value]) => [javaText(key), value]))
  }
}

// Scripts write map["k"] and map.k. Only a lookup that finds no method gets as far as this proxy, so methods
// stay fast. A receiver with a constructor of its own is the prototype of a subclass, which has no entries.
const namesEntry = (base: object, name: string | symbol, receiver: object): boolean =>
  typeof name === 'string' && !(name in base) && !Object.hasOwn(receiver, 'constructor')
Object.setPrototypeOf(
  JavaMap.prototype,
  new Proxy(Object.create(JavaObject.prototype), {
    get(base, name, map: JavaMap) {
      if (!namesEntry(base, name, map)) return Reflect.get(base, name, map)
      return map.containsKey(name) ? map.get(name) : undefined
    },
    set(base, name, value, map: JavaMap) {
      if (!namesEntry(base, name, map)) return Reflect.set(base, name, value, map)
      map.put(name, value)
      return true
    },
  }),
)

/** The entries of a Java map, or of the script's own object where Java would take it for one. */
export function entriesOf(map: object): [unknown, unknown][] {
  return map instanceof JavaMap ? map[KEYS]().map((key) => [key, map.get(key)]) : Object.entries(map)
}

export class MapEntry extends JavaObject {
  readonly key: unknown
  readonly #map: JavaMap

  constructor(map: JavaMap, key: unknown) {
    super()
    this.key = key
    this.#map = map
  }

  get className(): string {
    return 'java.util.Map$Entry'
  }

  get value(): unknown {
    return this.#map.get(this.key)
  }

  getKey(): unknown {
    return this.key
  }

  getValue(): unknown {
    return this.value
  }

  setValue(value: unknown): unknown {
    return this.#map.put(this.key, value)
  }

  override toString(): string {
    return `${javaText(this.key)}=${javaText(this.value)}`
  }
}

/** A live view of a map. */
abstract class MapView<T> extends JavaCollection<T> {
  protected readonly map: JavaMap

  constructor(map: JavaMap) {
    super()
    this.map = map
  }

  get className(): string {
    return 'java.util.Set'
  }

  override size(): number {
    return this.map.size()
  }
}

class KeySet extends MapView<unknown> {
  toArray(): unknown[] {
    return this.map[KEYS]()
  }

  iterator(): JavaIterator {
    return new JavaIterator(this.toArray(), (key) => this.map.remove(key))
  }

  override contains(key: unknown): boolean {
    return this.map.containsKey(key)
  }

  remove(key: unknown): boolean {
    const present = this.contains(key)
    this.map.remove(key)
    return present
  }
}

class EntrySet extends MapView<MapEntry> {
  toArray(): MapEntry[] {
    return this.map[KEYS]().map((key) => new MapEntry(this.map, key))
  }

  iterator(): JavaIterator<MapEntry> {
    return new JavaIterator(this.toArray(), ({ key }) => this.map.remove(key))
  }
}

/** The order in which Java's HashMap visits keys that were added in the given order. Policies depend on it. */
export function inHashOrder<T>(keys: readonly T[]): T[] {
  let buckets = 16
  while (keys.length > buckets * 0.75) buckets *= 2
  return keys
    .map((key) => ({ key, hash: javaHash(key) }))
    .map(({ key, hash }) => ({ key, bucket: (hash ^ (hash >>> 16)) & (buckets - 1) }))
    .sort((a, b) => a.bucket - b.bucket)
    .map(({ key }) => key)
}

/** Equal keys have the same identity, so that a JavaScript Map can hold them. */
function identityOf(key: unknown): unknown {
  if (key instanceof JavaNumber) return key.value
  if (key instanceof JavaObject) return `${key.className} ${key}`
  return typeof key === 'string' ? ` ${key}` : (key ?? null)
}

export class LinkedHashMap extends JavaMap {
  readonly #entries = new Map<unknown, { readonly key: unknown; readonly value: unknown }>()

  constructor(entries: Iterable<readonly [unknown, unknown]> = []) {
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
    const previous = this.get(key)
    this.#entries.set(identityOf(key), { key, value })
    return previous
  }

  remove(key: unknown): unknown {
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
}

export class HashMap extends LinkedHashMap {
  override get className(): string {
    return 'java.util.HashMap'
  }

  override [KEYS](): unknown[] {
    return inHashOrder(super[KEYS]())
  }
}

export class Properties extends HashMap {
  override get className(): string {
    return 'java.util.Properties'
  }

  getProperty(key: unknown, fallback: unknown = null): unknown {
    return this.get(key) ?? fallback
  }

  setProperty(key: unknown, value: unknown): unknown {
    return this.put(javaText(key), javaText(value))
  }

  stringPropertyNames(): JavaCollection {
    return this.keySet()
  }
}
