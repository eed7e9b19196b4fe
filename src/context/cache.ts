import { ABSENT, type AlbumUpdate, type Item } from './store.ts'

export const NO_ITEM: Item = { version: ABSENT, text: null }

/** A thread's copy of an album. It may be out of date, which the store detects at the commit. */
export interface CachedAlbum {
  readonly items: Map<string, Item>
  count: number | undefined
  /** The album's version, if `items` holds every item that the album had at that version. */
  completeAt: number | undefined
  weight: number
}

const DEFAULT_CAPACITY = 96 * 2 ** 20
const ENTRY_OVERHEAD = 100

const weightOf = (key: string, { text }: Item): number => ENTRY_OVERHEAD + key.length + (text?.length ?? 0)

/** Items as the store last showed them, up to about `capacity` bytes. It changes only between passes. */
export class ItemCache {
  readonly #albums = new Map<string, CachedAlbum>()
  readonly #capacity: number

  constructor(capacity = DEFAULT_CAPACITY) {
    this.#capacity = capacity
  }

  album(id: string): CachedAlbum {
    let album = this.#albums.get(id)
    if (!album) {
      album = { items: new Map(), count: undefined, completeAt: undefined, weight: 0 }
      this.#albums.set(id, album)
    }
    return album
  }

  /** Evicts before it adds, so that the next pass finds every item of these updates. */
  learn(updates: readonly AlbumUpdate[]): void {
    this.#trim()
    const oldestFirst = updates.toSorted((a, b) => a.version - b.version)
    for (const { album: id, version, count, items, complete, previous = version } of oldestFirst) {
      if (complete) this.#albums.delete(id)
      const album = this.album(id)
      album.count = count
      album.completeAt = complete || album.completeAt === previous ? version : undefined
      for (const [key, item] of items) {
        forget(album, key)
        // In a complete album, what is not listed is absent. Entries for removed items would only slow listings.
        if (item.text === null && album.completeAt !== undefined) continue
        album.items.set(key, item)
        album.weight += weightOf(key, item)
      }
    }
  }

  /** Evicts the oldest quarter of the largest album at once: a Map is slow to find its first entry after deletions. */
  #trim(): void {
    const albums = [...this.#albums.values()]
    if (albums.reduce((total, { weight }) => total + weight, 0) <= this.#capacity) return
    const heaviest = albums.reduce((a, b) => (b.weight > a.weight ? b : a))
    const target = heaviest.weight * 0.75
    heaviest.completeAt = undefined
    for (const key of heaviest.items.keys()) {
      if (heaviest.weight <= target) break
      forget(heaviest, key)
    }
    this.#trim()
  }
}

function forget(album: CachedAlbum, key: string): void {
  const item = album.items.get(key)
  if (!item) return
  album.items.delete(key)
  album.weight -= weightOf(key, item)
}
