import { objectInOrder } from '../../text/member-order.ts'
import type { NumberType } from '../../values/numbers.ts'
import type { ValueType } from '../../values/value-type.ts'
import { nonNull } from '../values/arguments.ts'
import { JavaObject, javaEquals, javaHash, javaText, unsupportedOperation } from '../values/java-object.ts'
import { asDeclared, NUMBER_TYPE_AT, numberTypeOf, type TypedContainer } from '../values/numbers.ts'
import { JavaCollection, JavaIterator, JavaList, refuseChange } from './collections.ts'

/** The keys of any map, for our own code: Java has no such method, and a script's key must not hide it. */
export const KEYS: unique symbol = Symbol('keys')

/** How the maps of fields and of an album tell the schema of a key's value. */
export const TYPE_AT: unique symbol = Symbol('typeAt')

type Remapping = (a: unknown, b: unknown) => unknown

/** All of `java.util.Map`, from five methods. */
export abstract class JavaMap extends JavaObject implements TypedContainer {
  abstract [KEYS](): unknown[]

  /** Null for a key that is absent, here and in `put` and `remove`. */
  abstract get(key: unknown): unknown

  abstract put(key: unknown, value: unknown): unknown

  abstract remove(key: unknown): unknown

  abstract containsKey(key: unknown): boolean

  [NUMBER_TYPE_AT](key: unknown): NumberType | undefined {
    const type = this[TYPE_AT](key)
    return numberTypeOf(type?.className ?? type?.schema.definition)
  }

  [TYPE_AT](_key: unknown): ValueType | undefined {
    return undefined
  }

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
    for (const [key, value] of entriesOf(nonNull(other))) this.put(key, value)
  }

  replace(key: unknown, ...values: [unknown] | [expected: unknown, unknown]): unknown {
    if (values.length === 1) return this.containsKey(key) ? this.put(key, values[0]) : null
    const matches = holds(this, key, values[0])
    if (matches) this.put(key, values[1])
    return matches
  }

  replaceAll(change: Remapping): void {
    for (const [key, value] of entriesOf(this)) this.put(key, change(key, value))
  }

  compute(key: unknown, change: Remapping): unknown {
    const value = change(key, valueAt(this, key)) ?? null
    if (value === null) this.remove(key)
    else this.put(key, value)
    return value
  }

  computeIfAbsent(key: unknown, create: (key: unknown) => unknown): unknown {
    return this.get(key) ?? this.compute(key, () => create(key))
  }

  computeIfPresent(key: unknown, change: Remapping): unknown {
    return this.get(key) === null ? null : this.compute(key, change)
  }

  merge(key: unknown, value: unknown, combine: Remapping): unknown {
    return this.compute(key, (_, old) => (old === null ? nonNull(value) : combine(old, value)))
  }

  clear(): void {
    for (const key of this[KEYS]()) this.remove(key)
  }

  forEach(action: (key: unknown, value: unknown) => void): void {
    for (const [key, value] of entriesOf(this)) action(key, value)
  }

  keySet(): KeySet {
    return new KeySet(this)
  }

  /** A list, because scripts index it. What is removed from it is removed from the map. */
  values(): JavaList {
    const keys = this[KEYS]()
    const values = keys.map((key) => valueAt(this, key))
    return JavaList.view(values, (start, count, added) => {
      if (added.length > 0) throw unsupportedOperation("a map's values can only be removed; copy them to an ArrayList")
      for (const key of keys.splice(start, count)) this.remove(key)
    })
  }

  entrySet(): JavaSet<MapEntry> {
    return new EntrySet(this)
  }

  override equals(other: unknown): boolean {
    if (!(other instanceof JavaMap) || other.size() !== this.size()) return false
    return entriesOf(this).every(([key, value]) => holds(other, key, value))
  }

  override hashCode(): number {
    return this.entrySet().hashCode()
  }

  override toString(): string {
    return `{${this.entrySet().toArray().join(', ')}}`
  }

  override toJSON(): unknown {
    return objectInOrder(entriesOf(this).map(([key, value]) => [javaText(key), value]))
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
      return map.containsKey(name) ? valueAt(map, name) : undefined
    },
    set(base, name, value, map: JavaMap) {
      if (!namesEntry(base, name, map)) return Reflect.set(base, name, value, map)
      map.put(name, value)
      return true
    },
  }),
)

const valueAt = (map: JavaMap, key: unknown): unknown => asDeclared(map, key, map.get(key))

/** The entries of a Java map, or of the script's own object where Java would take it for one. */
export function entriesOf(map: object): [unknown, unknown][] {
  return map instanceof JavaMap ? map[KEYS]().map((key) => [key, valueAt(map, key)]) : Object.entries(map)
}

function holds(map: JavaMap, key: unknown, value: unknown): boolean {
  return map.containsKey(key) && javaEquals(value, valueAt(map, key))
}

/** `remove(key, value)`. */
export function removeIfEqual(map: JavaMap, key: unknown, value: unknown): boolean {
  const matches = holds(map, key, value)
  if (matches) map.remove(key)
  return matches
}

export class MapEntry extends JavaObject {
  readonly key: unknown
  #value: unknown
  readonly #write: (value: unknown) => void

  constructor(key: unknown, value: unknown, write: (value: unknown) => void = refuseChange) {
    super()
    this.key = key
    this.#value = value
    this.#write = write
  }

  get className(): string {
    return 'java.util.Map$Entry'
  }

  get value(): unknown {
    return this.#value
  }

  set value(value: unknown) {
    this.#write(value)
    this.#value = value
  }

  getKey(): unknown {
    return this.key
  }

  getValue(): unknown {
    return this.value
  }

  setValue(value: unknown): unknown {
    const previous = this.value
    this.value = value
    return previous
  }

  override equals(other: unknown): boolean {
    return other instanceof MapEntry && javaEquals(this.key, other.key) && javaEquals(this.value, other.value)
  }

  override hashCode(): number {
    return javaHash(this.key) ^ javaHash(this.value)
  }

  override toString(): string {
    return `${javaText(this.key)}=${javaText(this.value)}`
  }

  override toJSON(): unknown {
    return { key: this.key, value: this.value }
  }
}

/** Every set is a live view of a map. */
export abstract class JavaSet<T = unknown, M extends JavaMap = JavaMap> extends JavaCollection<T> {
  readonly #map: M

  constructor(map: M) {
    super()
    this.#map = map
  }

  static mapOf<T, M extends JavaMap>(set: JavaSet<T, M>): M {
    return set.#map
  }

  get className(): string {
    return 'java.util.Set'
  }

  override size(): number {
    return this.#map.size()
  }

  override equals(other: unknown): boolean {
    return other instanceof JavaSet && other.size() === this.size() && this.containsAll(other)
  }

  override hashCode(): number {
    return this.toArray().reduce((hash: number, item) => (hash + javaHash(item)) | 0, 0)
  }
}
const { mapOf } = JavaSet

export class KeySet<M extends JavaMap = JavaMap> extends JavaSet<unknown, M> {
  toArray(): unknown[] {
    return mapOf(this)[KEYS]()
  }

  iterator(): JavaIterator {
    return new JavaIterator(this.toArray(), (key) => mapOf(this).remove(key))
  }

  override contains(key: unknown): boolean {
    return mapOf(this).containsKey(key)
  }

  remove(key: unknown): boolean {
    const present = this.contains(key)
    mapOf(this).remove(key)
    return present
  }
}

class EntrySet extends JavaSet<MapEntry> {
  toArray(): MapEntry[] {
    const map = mapOf(this)
    return entriesOf(map).map(([key, value]) => new MapEntry(key, value, (changed) => map.put(key, changed)))
  }

  iterator(): JavaIterator<MapEntry> {
    return new JavaIterator(this.toArray(), ({ key }) => mapOf(this).remove(key))
  }

  remove(entry: unknown): boolean {
    return entry instanceof MapEntry && removeIfEqual(mapOf(this), entry.key, entry.value)
  }
}
