import { checkKey, checkWritable, type LinkedAlbum, nameOf, putItem } from '../../context/linked-album.ts'
import type { AlbumTransaction } from '../../context/transaction.ts'
import { badValue, messageOf } from '../../errors/errors.ts'
import { describeValue } from '../../values/describe.ts'
import { isNative } from '../../values/native.ts'
import { kindOfType, misfit, samePlain, toPlain } from '../../values/plain.ts'

/** An album with the methods of a JavaScript `Map`, and plain items. */
export class PlainAlbum {
  readonly #album: LinkedAlbum
  readonly #items: AlbumTransaction
  /** The objects in the hands of logic, which may change them without telling us. */
  #lent: Map<string, object> | undefined

  constructor(album: LinkedAlbum, items: AlbumTransaction) {
    this.#album = album
    this.#items = items
  }

  /** Stores the items that logic changed in place. */
  static settle(album: PlainAlbum): void {
    if (!album.#lent) return
    for (const [key, item] of album.#lent) {
      if (album.#items.get(key) !== item && !samePlain(item, album.#read(key))) album.#write(key, item)
    }
  }

  get name(): string {
    return nameOf(this.#album)
  }

  get size(): number {
    return this.#items.size()
  }

  get(key: unknown): unknown {
    const text = this.#keyText(key)
    return this.#lent?.get(text) ?? this.#lend(text, this.#read(text)) ?? undefined
  }

  has(key: unknown): boolean {
    return this.#items.get(this.#keyText(key)) !== null
  }

  set(key: unknown, value: unknown): this {
    const text = this.#keyText(key)
    const kind = isNative(this.#album.type.native, value) ? undefined : kindOfType(this.#album.type)
    if (kind && !kind.fits(value)) throw misfit(`item "${text}" of album "${this.name}"`, kind, value)
    this.#write(text, value)
    this.#lent?.delete(text)
    this.#lend(text, value)
    return this
  }

  delete(key: unknown): boolean {
    const text = this.#keyText(key)
    checkWritable(this.#album, badValue)
    this.#lent?.delete(text)
    return this.has(text) && this.#items.set(text, null) !== null
  }

  clear(): void {
    checkWritable(this.#album, badValue)
    for (const key of this.#items.keys()) this.delete(key)
  }

  /** Sorted. */
  keys(): string[] {
    return this.#items.keys().sort()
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
    return toPlain(this.#items.get(key), this.#album.type)
  }

  #write(key: string, item: unknown): void {
    checkWritable(this.#album, badValue)
    const { fromPlain } = this.#album.type
    let value = item
    try {
      if (fromPlain && item !== null && item !== undefined) value = fromPlain(item)
    } catch (error) {
      throw badValue(`item "${key}" of album "${this.name}": ${messageOf(error)}`)
    }
    putItem(this.#album, this.#items, key, value, badValue)
  }

  #lend(key: string, item: unknown): unknown {
    if (typeof item === 'object' && item !== null) this.#lent = (this.#lent ?? new Map()).set(key, item)
    return item
  }

  #keyText(key: unknown): string {
    if (typeof key === 'string') return checkKey(this.#album, key, badValue)
    if (typeof key === 'number' || typeof key === 'bigint') return String(key)
    throw badValue(`a key of album "${this.name}" must be a string or a number, not ${describeValue(key)}`)
  }
}

// An assignment such as `album[key] = item` gets as far as this. It would otherwise be lost without a word.
const refuse = (_: object, _key: unknown, _item: unknown, album: PlainAlbum): never => {
  throw badValue(`album "${album.name}" is like a Map, so write .set(key, item)`)
}
Object.setPrototypeOf(PlainAlbum.prototype, new Proxy({}, { set: refuse }))
