import type { AlbumTransaction } from '../transaction.ts'

/** An album's items as JSON, for the length of a pass. Each is parsed once, changed in place, and written once. */
export class JsonItems {
  readonly #album: AlbumTransaction
  readonly #values = new Map<string, unknown>()
  readonly #changed = new Set<string>()

  constructor(album: AlbumTransaction) {
    this.#album = album
  }

  get<T>(key: string): T | undefined {
    let value = this.#values.get(key)
    if (value === undefined) {
      value = JSON.parse(this.#album.text(key) ?? 'null')
      this.#values.set(key, value)
    }
    return (value as T | null) ?? undefined
  }

  /** Null removes the item. This is also how to say that an item was changed in place. */
  set(key: string, value: unknown): void {
    this.#values.set(key, value)
    this.#changed.add(key)
  }

  flush(): void {
    for (const key of this.#changed) {
      const value = this.#values.get(key)
      this.#album.overwrite(key, value === null ? null : JSON.stringify(value))
    }
    this.#changed.clear()
  }
}
