import { AS_PLAIN, type CopyPlain } from '../../values/instance.ts'
import { asIndex, asItems, asRange } from '../values/arguments.ts'
import {
  JavaException,
  JavaObject,
  javaEquals,
  javaHash,
  javaText,
  unsupportedOperation,
} from '../values/java-object.ts'
import { unboxed } from '../values/numbers.ts'
import { asComparison } from '../values/ordering.ts'

export function noSuchElement(message: string): JavaException {
  return new JavaException('java.util.NoSuchElementException', message)
}

/** Walks a snapshot, so changing the collection on the way is safe. It is also an `Enumeration`. */
export class JavaIterator<T = unknown> {
  readonly #items: readonly T[]
  readonly #remove: (item: T, index: number) => void
  #next = 0
  #removed = 0
  #canRemove = false

  constructor(items: readonly T[], remove: (item: T, index: number) => void) {
    this.#items = items
    this.#remove = remove
  }

  hasNext(): boolean {
    return this.#next < this.#items.length
  }

  next(): T {
    if (!this.hasNext()) throw noSuchElement('the iterator is at its end')
    this.#canRemove = true
    return this.#items[this.#next++] as T
  }

  remove(): void {
    if (!this.#canRemove) throw new JavaException('java.lang.IllegalStateException', 'remove() must follow next()')
    this.#canRemove = false
    this.#remove(this.#items[this.#next - 1] as T, this.#next - 1 - this.#removed++)
  }

  forEachRemaining(action: (item: T) => void): void {
    while (this.hasNext()) action(this.next())
  }

  hasMoreElements(): boolean {
    return this.hasNext()
  }

  nextElement(): T {
    return this.next()
  }

  get [Symbol.toStringTag](): string {
    return 'java.util.Iterator'
  }
}

const isAmong = (items: readonly unknown[], item: unknown): boolean => items.some((other) => javaEquals(other, item))

/** All of `java.util.Collection`, from two methods. */
export abstract class JavaCollection<T = unknown> extends JavaObject implements Iterable<T> {
  /** A copy of the elements. */
  abstract toArray(): T[]

  abstract iterator(): JavaIterator<T>

  size(): number {
    return this.toArray().length
  }

  isEmpty(): boolean {
    return this.size() === 0
  }

  get empty(): boolean {
    return this.isEmpty()
  }

  contains(item: unknown): boolean {
    return isAmong(this.toArray(), item)
  }

  containsAll(items: unknown): boolean {
    return asItems(items).every((item) => this.contains(item))
  }

  add(_item: T): boolean {
    throw unsupportedOperation(`nothing can be added to this ${this.className}`)
  }

  addAll(items: unknown): boolean {
    return (asItems(items) as T[]).map((item) => this.add(item)).includes(true)
  }

  removeIf(test: (item: T) => unknown): boolean {
    const before = this.size()
    for (const items = this.iterator(); items.hasNext(); ) {
      if (test(items.next())) items.remove()
    }
    return this.size() !== before
  }

  removeAll(items: unknown): boolean {
    return this.removeIf(memberOf(items))
  }

  retainAll(items: unknown): boolean {
    const isKept = memberOf(items)
    return this.removeIf((item) => !isKept(item))
  }

  clear(): void {
    this.removeIf(() => true)
  }

  /** The index is for a script that takes a list for the array that it once stored. */
  forEach(action: (item: T, index: number) => void): void {
    for (const [index, item] of this.toArray().entries()) action(item, index)
  }

  [Symbol.iterator](): Iterator<T> {
    return this.toArray().values()
  }

  override toString(): string {
    return `[${this.toArray().map(javaText).join(', ')}]`
  }

  override [AS_PLAIN](copy: CopyPlain): unknown {
    return copy(this.toArray())
  }

  override toJSON(): unknown {
    return this.toArray()
  }
}

function memberOf(collection: unknown): (item: unknown) => boolean {
  if (collection instanceof JavaCollection) return (item) => collection.contains(item)
  const items = asItems(collection)
  return (item) => isAmong(items, item)
}

/** Hears of each change to a list before it is made. It may pass the change on, or throw to refuse it. */
export type ListWatcher<T> = (start: number, count: number, items: readonly T[]) => void

export class JavaList<T = unknown> extends JavaCollection<T> {
  #items: T[]
  #watcher: ListWatcher<T> | undefined

  constructor(items: Iterable<T> = []) {
    super()
    this.#items = [...items]
  }

  /** A list that shares its elements with an array or with another list. */
  static view<T>(source: T[] | JavaList<T>, watcher?: ListWatcher<T>): JavaList<T> {
    const view = new JavaList<T>()
    view.#items = Array.isArray(source) ? source : source.#items
    view.#watcher = watcher
    return view
  }

  get className(): string {
    return 'java.util.ArrayList'
  }

  get length(): number {
    return this.#items.length
  }

  toArray(): T[] {
    return [...this.#items]
  }

  iterator(): JavaIterator<T> {
    return new JavaIterator(this.toArray(), (_item, index) => this.#splice(index, 1, []))
  }

  override size(): number {
    return this.#items.length
  }

  get(index: unknown): T {
    return this.#items[asIndex(index, this.#items.length)] as T
  }

  set(index: unknown, item: T): T {
    return this.#splice(asIndex(index, this.#items.length), 1, [item])[0] as T
  }

  override add(...args: [item: T] | [index: unknown, item: T]): boolean {
    if (args.length === 2) this.#splice(asIndex(args[0], this.#items.length + 1), 0, [args[1]])
    else if (this.#watcher) this.#splice(this.#items.length, 0, args)
    else this.#items.push(args[0])
    return true
  }

  override addAll(...args: [items: unknown] | [index: unknown, items: unknown]): boolean {
    const items = asItems(args.at(-1)) as T[]
    this.#splice(args.length === 2 ? asIndex(args[0], this.#items.length + 1) : this.#items.length, 0, items)
    return items.length > 0
  }

  /** A plain number is an index, and anything else an element, as with Java's `int` and `Integer`. */
  remove(indexOrItem: unknown): T | boolean {
    if (typeof indexOrItem === 'number') return this.#splice(asIndex(indexOrItem, this.#items.length), 1, [])[0] as T
    const index = this.indexOf(indexOrItem)
    if (index >= 0) this.#splice(index, 1, [])
    return index >= 0
  }

  override clear(): void {
    this.#splice(0, this.#items.length, [])
  }

  indexOf(item: unknown): number {
    return this.#items.findIndex((other) => javaEquals(other, item))
  }

  lastIndexOf(item: unknown): number {
    return this.#items.findLastIndex((other) => javaEquals(other, item))
  }

  sort(comparator?: unknown): void {
    this.#splice(0, this.#items.length, this.#items.toSorted(asComparison(comparator)))
  }

  replaceAll(change: (item: T) => T): void {
    const changed = this.#items.map((item) => change(item))
    this.#splice(0, changed.length, changed)
  }

  subList(from: unknown, to: unknown): JavaList<T> {
    const [begin, end] = asRange(from, to, this.#items.length)
    return JavaList.view(this.#items.slice(begin, end), (start, count, items) =>
      this.#splice(begin + start, count, items),
    )
  }

  clone(): JavaList<T> {
    return new JavaList(this.#items)
  }

  override equals(other: unknown): boolean {
    if (!(other instanceof JavaList) || other.size() !== this.size()) return false
    return this.#items.every((item, index) => javaEquals(item, other.get(index)))
  }

  override hashCode(): number {
    return this.#items.reduce((hash: number, item) => (Math.imul(hash, 31) + javaHash(item)) | 0, 1)
  }

  #splice(start: number, count: number, items: readonly T[]): T[] {
    this.#watcher?.(start, count, items)
    if (items.length <= 1) return this.#items.splice(start, count, ...items)
    // Spreading a long list into arguments would overflow the stack.
    const tail = this.#items.splice(start)
    for (const item of [...items, ...tail.slice(count)]) this.#items.push(item)
    return tail.slice(0, count)
  }
}

function arrayMethod(name: string, changes: boolean): [string, unknown] {
  function method(this: JavaList, ...args: unknown[]): unknown {
    const items = this.toArray().map(unboxed)
    const result = Reflect.apply(Reflect.get(items, name), items, args.map(unboxed))
    if (changes) {
      this.clear()
      this.addAll(items)
    }
    return Array.isArray(result) ? result.map(unboxed) : unboxed(result)
  }
  return [name, method]
}

/** An array that a script has put into an album or a field comes back as a list, and must still work as an array. */
const ARRAY_METHODS = new Map<string | symbol, unknown>([
  ...'push pop shift unshift splice reverse'.split(' ').map((name) => arrayMethod(name, true)),
  ...'concat every filter find findIndex includes join map reduce slice some'
    .split(' ')
    .map((name) => arrayMethod(name, false)),
])

// Scripts write list[0]. Only a lookup that finds no method gets as far as this proxy, so methods stay fast.
const isIndex = (name: string | symbol): boolean => typeof name === 'string' && /^\d+$/.test(name)
Object.setPrototypeOf(
  JavaList.prototype,
  new Proxy(Object.create(JavaCollection.prototype), {
    get: (base, name, list: JavaList) =>
      isIndex(name) ? list.get(Number(name)) : (Reflect.get(base, name, list) ?? ARRAY_METHODS.get(name)),
    set(base, name, item, list: JavaList) {
      if (!isIndex(name)) return Reflect.set(base, name, item, list)
      if (Number(name) === list.size()) list.add(item)
      else list.set(Number(name), item)
      return true
    },
  }),
)

export function refuseChange(): never {
  throw unsupportedOperation('this collection cannot be changed')
}
