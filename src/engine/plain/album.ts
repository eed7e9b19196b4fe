import { ContextAlbum } from '../../context/album.ts'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import { describeValue } from '../../java/values/java-object.ts'
import { kindOfType, misfit, samePlain, toPlain } from '../../values/plain.ts'
import { TYPE_AT } from '../../values/value-type.ts'

/** An album with the methods of a JavaScript `Map`, and plain items. */
export class PlainAlbum {
  readonly #album: ContextAlbum
  /** The objects in the hands of logic, which may change them without telling us. */
  #lent: Map<string, object> | undefined

  constructor(album: ContextAlbum) {
    this.#album = album
  }

  /** Stores the items that logic changed in place. */
  static settle(album: PlainAlbum): void {
    for (const [key, item] of album.#lent ?? []) {
      if (album.#album.get(key) !== item && !samePlain(item, album.#read(key))) album.#write(key, item)
    }
  }

  get name(): string {
    return this.#album.name
  }

  get size(): number {
    return this.#album.size()
  }

  get(key: unknown): unknown {
    const text = this.#keyText(key)
    return this.#lent?.get(text) ?? this.#lend(text, this.#read(text)) ?? undefined
  }

  has(key: unknown): boolean {
    return this.#album.containsKey(this.#keyText(key))
  }

  set(key: unknown, value: unknown): this {
    const text = this.#keyText(key)
    const kind = kindOfType(this.#album[TYPE_AT]())
    if (kind && !kind.fits(value)) throw misfit(`item "${text}" of album "${this.name}"`, kind, value)
    this.#write(text, value)
    this.#lent?.delete(text)
    this.#lend(text, value)
    return this
  }

  delete(key: unknown): boolean {
    const text = this.#keyText(key)
    this.#lent?.delete(text)
    return this.#album.remove(text) !== null
  }

  clear(): void {
    this.#lent?.clear()
    this.#album.clear()
  }

  /** Sorted. */
  keys(): string[] {
    return ContextAlbum.sortedKeys(this.#album)
  }

  values(): unknown[] {
    return this.keys().map((key) => this.get(key))
  }

  entries(): [string, unknown][] {
    return this.keys().map((key) => [key, this.get(key)])
  }

  forEach(action: (value: unknown, key: string, album: this) => void): void {
    for (const [key, value] of this) action(value, key, this)
  }

  [Symbol.iterator](): Iterator<[string, unknown]> {
    return this.entries().values()
  }

  // APEX's names for the same things.

  put(key: unknown, value: unknown): void {
    this.set(key, value)
  }

  remove(key: unknown): void {
    this.delete(key)
  }

  containsKey(key: unknown): boolean {
    return this.has(key)
  }

  #read(key: string): unknown {
    return toPlain(this.#album.get(key), this.#album[TYPE_AT]())
  }

  #write(key: string, item: unknown): void {
    const { fromPlain } = this.#album[TYPE_AT]()
    let value = item
    try {
      if (fromPlain && item !== null && item !== undefined) value = fromPlain(item)
    } catch (error) {
      throw new PdpaError('bad-value', `item "${key}" of album "${this.name}": ${messageOf(error)}`)
    }
    this.#album.put(key, value)
  }

  #lend(key: string, item: unknown): unknown {
    if (typeof item === 'object' && item !== null) this.#lent = (this.#lent ?? new Map()).set(key, item)
    return item
  }

  #keyText(key: unknown): string {
    if (typeof key === 'string') return key
    if (typeof key === 'number' || typeof key === 'bigint') return String(key)
    throw new PdpaError(
      'bad-value',
      `a key of album "${this.name}" must be a string or a number, not ${describeValue(key)}`,
    )
  }
}

// An assignment such as `album[key] = item` gets as far as this. It would otherwise be lost without a word.
const refuse = (_: object, _key: unknown, _item: unknown, album: PlainAlbum): never => {
  throw new PdpaError('bad-value', `album "${album.name}" is like a Map, so write .set(key, item)`)
}
Object.setPrototypeOf(PlainAlbum.prototype, new Proxy({}, { set: refuse }))
