import { JavaException, JavaObject, javaEquals, javaHash, javaText } from './java-object.ts'

/** Walks a snapshot, so changing the collection on the way is safe. */
export class JavaIterator<T = unknown> {
  readonly #items: readonly T[]
  readonly #remove: (item: T, index: number) => void
  #next = 0
  #removed = 0

  constructor(items: readonly T[], remove: (item: T, index: number) => void) {
    this.#items = items
    this.#remove = remove
  }

  hasNext(): boolean {
    return this.#next < this.#items.length
  }

  next(): T {
    if (!this.hasNext()) throw new JavaException('java.util.NoSuchElementException', 'the iterator is at its end')
    return this.#items[this.#next++] as T
  }

  remove(): void {
    this.#remove(this.#items[this.#next - 1] as T, this.#next - 1 - this.#removed++)
  }
}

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

  contains(item: unknown): boolean {
    return this.toArray().some((candidate) => javaEquals(candidate, item))
  }

  forEach(action: (item: T) => void): void {
    for (const item of this.toArray()) action(item)
  }

  [Symbol.iterator](): Iterator<T> {
    return this.toArray().values()
  }

  override toString(): string {
    return `[${this.toArray().map(javaText).join(', ')}]`
  }

  override toJSON(): unknown {
    return this.toArray()
  }
}

export class JavaList<T = unknown> extends JavaCollection<T> {
  readonly #items: T[]

  constructor(items: Iterable<T> = []) {
    super()
    this.#items = [...items]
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
    return new JavaIterator(this.toArray(), (_item, index) => this.#items.splice(index, 1))
  }

  override size(): number {
    return this.#items.length
  }

  get(index: number): T {
    return this.#items[this.#checked(index)] as T
  }

  set(index: number, item: T): T {
    return this.#items.splice(this.#checked(index), 1, item)[0] as T
  }

  add(item: T): boolean {
    this.#items.push(item)
    return true
  }

  override equals(other: unknown): boolean {
    if (!(other instanceof JavaList) || other.size() !== this.size()) return false
    return this.#items.every((item, index) => javaEquals(item, other.get(index)))
  }

  override hashCode(): number {
    return this.#items.reduce((hash: number, item) => (Math.imul(hash, 31) + javaHash(item)) | 0, 1)
  }

  #checked(index: number): number {
    const position = Math.trunc(Number(index))
    if (position >= 0 && position < this.#items.length) return position
    const message = `Index ${position} out of bounds for length ${this.#items.length}`
    throw new JavaException('java.lang.IndexOutOfBoundsException', message)
  }
}

// Scripts write list[0]. Only a lookup that finds no method gets as far as this proxy, so methods stay fast.
const isIndex = (name: string | symbol): boolean => typeof name === 'string' && /^\d+$/.test(name)
Object.setPrototypeOf(
  JavaList.prototype,
  new Proxy(Object.create(JavaCollection.prototype), {
    get: (base, name, list: JavaList) => (isIndex(name) ? list.get(Number(name)) : Reflect.get(base, name, list)),
    set(base, name, item, list: JavaList) {
      if (!isIndex(name)) return Reflect.set(base, name, item, list)
      list.set(Number(name), item)
      return true
    },
  }),
)
