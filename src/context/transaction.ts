import { messageOf, PdpaError } from '../errors/errors.ts'
import { exceedsBytes, MAX_ITEM_BYTES, MAX_READS, tooLong } from '../ops/limits.ts'
import { decodeItem, encodeItem } from '../values/item-codec.ts'
import type { ValueType } from '../values/value-type.ts'
import { type CachedAlbum, type ItemCache, NO_ITEM } from './cache.ts'
import { ABSENT, type AlbumAccess, type LockMode, MAX_LISTED_ITEMS, UNKNOWN, WRITE } from './store.ts'

/** An album's part in a pass: what the store checks, and what the runtime needs to deal with a conflict. */
export interface AlbumUse extends AlbumAccess {
  /** The keys that were not cached, and were taken to be absent. */
  readonly misses: ReadonlySet<string>
  /** The keys that logic asked to lock. */
  readonly locks: ReadonlyMap<string, LockMode>
}

export interface Write {
  readonly album: string
  readonly key: string
  readonly text: string | null
}

/** What one execution read of an album, as it was before the execution. */
export interface AlbumView {
  readonly album: string
  readonly items: readonly (readonly [key: string, text: string | null])[]
  readonly size: number | undefined
  readonly keys: readonly string[] | undefined
}

/** An item that the running execution has opened. Logic may change its value in place. */
interface LiveItem {
  readonly text: string | null
  value: unknown
  assigned: boolean
  /** True if the item must be written even if it is unchanged, to restart its time to live. */
  renewed: boolean
}

/** One album in one pass. A read tries the running execution's items, then earlier executions' writes, then the cache. */
export class AlbumTransaction {
  readonly album: string
  readonly reads = new Map<string, number>()
  readonly misses = new Set<string>()
  readonly locks = new Map<string, LockMode>()
  /** The writes of the pass's earlier executions. */
  readonly writes = new Map<string, string | null>()
  count: number | undefined
  version: number | undefined
  readonly live = new Map<string, LiveItem>()
  /** How often the running execution holds each lock. */
  readonly held = new Map<string, number>()
  /** What the running execution has asked about the album as a whole. */
  asked: 'size' | 'keys' | undefined
  /** The type of the items. It is set when logic opens the album. */
  type: ValueType | undefined
  readonly #cached: CachedAlbum
  readonly #stopAtMiss: boolean
  /** The net number of items that the earlier executions have added, and that the running one has. */
  #keptGrowth = 0
  #liveGrowth = 0
  /** The keys as the earlier executions left them. It is made when logic first lists the album. */
  #keptKeys: Set<string> | undefined

  constructor(album: string, cached: CachedAlbum, stopAtMiss: boolean) {
    this.album = album
    this.#cached = cached
    this.#stopAtMiss = stopAtMiss
  }

  /** Starts an execution. Changes of the last one that were not passed to `keep` are dropped. */
  begin(): void {
    if (this.live.size > 0) this.live.clear()
    if (this.held.size > 0) this.held.clear()
    this.asked = undefined
    this.#liveGrowth = 0
  }

  keep(key: string, text: string | null): void {
    this.#keptGrowth += Number(text !== null) - Number(this.#keptText(key) !== null)
    this.writes.set(key, text)
    if (text === null) this.#keptKeys?.delete(key)
    else this.#keptKeys?.add(key)
  }

  /** Null if there is no such item. */
  get(key: string): unknown {
    return this.#open(key).value
  }

  /** Returns the earlier value. Null removes the item. */
  set(key: string, value: unknown, renews = false): unknown {
    const item = this.#open(key)
    const previous = item.value
    this.#liveGrowth += Number(value !== null) - Number(previous !== null)
    item.value = value
    item.assigned = true
    item.renewed = renews
    return previous
  }

  size(): number {
    this.asked ??= 'size'
    this.count = this.#cached.count ?? UNKNOWN
    if (this.count === UNKNOWN) this.#missed()
    return Math.max(this.count, 0) + this.#keptGrowth + this.#liveGrowth
  }

  keys(): string[] {
    if ((this.#cached.count ?? 0) > MAX_LISTED_ITEMS) {
      throw new PdpaError(
        'bad-value',
        `its ${this.size()} items are more than the ${MAX_LISTED_ITEMS} that can be listed`,
      )
    }
    this.asked = 'keys'
    this.version = this.#cached.completeAt ?? UNKNOWN
    if (this.version === UNKNOWN) this.#missed()
    const keys = [...this.#keysBefore()].filter((key) => this.live.get(key)?.value !== null)
    for (const [key, { text, value }] of this.live) if (text === null && value !== null) keys.push(key)
    return keys
  }

  lock(key: string, mode: LockMode): void {
    if (this.locks.get(key) !== WRITE) this.locks.set(key, mode)
    this.held.set(mode + key, (this.held.get(mode + key) ?? 0) + 1)
  }

  /** False if the running execution does not hold the lock. */
  unlock(key: string, mode: LockMode): boolean {
    const times = this.held.get(mode + key) ?? 0
    if (times > 0) this.held.set(mode + key, times - 1)
    return times > 0
  }

  view(): AlbumView {
    const { album, asked } = this
    const items = Array.from(this.live, ([key, { text }]) => [key, text] as const)
    const keys = asked === 'keys' ? [...this.#keysBefore()] : undefined
    const size = asked === 'size' ? (this.#cached.count ?? 0) + this.#keptGrowth : keys?.length
    return { album, items, size, keys }
  }

  #keysBefore(): ReadonlySet<string> {
    const exists = (key: string): boolean => this.#keptText(key) !== null
    this.#keptKeys ??= new Set([...this.#cached.items.keys(), ...this.writes.keys()].filter(exists))
    return this.#keptKeys
  }

  #keptText(key: string): string | null {
    const kept = this.writes.get(key)
    return kept === undefined ? (this.#cached.items.get(key)?.text ?? null) : kept
  }

  #open(key: string): LiveItem {
    let item = this.live.get(key)
    if (!item) {
      if (this.live.size >= MAX_READS)
        throw new PdpaError('bad-value', `one execution cannot use more than ${MAX_READS} items`)
      const kept = this.writes.get(key)
      const text = kept === undefined ? this.#read(key) : kept
      // Each execution decodes its own copy, so one that fails leaves no trace in the cache.
      item = { text, value: text === null ? null : decodeItem(text, this.type), assigned: false, renewed: false }
      this.live.set(key, item)
    }
    return item
  }

  #read(key: string): string | null {
    const item = this.#cached.items.get(key) ?? (this.#cached.completeAt === undefined ? undefined : NO_ITEM)
    if (!item) {
      this.misses.add(key)
      this.reads.set(key, this.#stopAtMiss ? UNKNOWN : ABSENT)
      this.#missed()
    } else if (this.version === undefined) {
      // A pass that has listed the album needs no item's version, since the commit checks the album's.
      this.reads.set(key, item.version)
    }
    return item?.text ?? null
  }

  /** This error reaches no user: a pass that has read something as `UNKNOWN` cannot commit, and is run again. */
  #missed(): void {
    if (this.#stopAtMiss) throw new PdpaError('bad-value', 'not fetched yet')
  }
}

/** The context of one pass over a batch. Nothing here reaches the store or changes the cache. */
export class Transaction {
  readonly #albums = new Map<string, AlbumTransaction>()
  readonly #cache: ItemCache
  readonly #stopAtMiss: boolean

  /** An item that is not cached is taken to be absent. With `stopAtMiss`, logic is stopped there instead. */
  constructor(cache: ItemCache, stopAtMiss = false) {
    this.#cache = cache
    this.#stopAtMiss = stopAtMiss
  }

  album(id: string, type?: ValueType): AlbumTransaction {
    let album = this.#albums.get(id)
    if (!album) {
      album = new AlbumTransaction(id, this.#cache.album(id), this.#stopAtMiss)
      this.#albums.set(id, album)
    }
    album.type ??= type
    return album
  }

  get readCount(): number {
    let count = 0
    for (const { reads } of this.#albums.values()) count += reads.size
    return count
  }

  /** Starts an execution. The reads of one that failed are still checked at the commit, since they led to its failure. */
  begin(): void {
    for (const album of this.#albums.values()) album.begin()
  }

  /** All that the running execution has learned of the context. Call it before `keep`. */
  views(): AlbumView[] {
    const views: AlbumView[] = []
    for (const album of this.#albums.values()) if (album.live.size > 0 || album.asked) views.push(album.view())
    return views
  }

  /** What the running execution has changed, with or without `put`. Throws if an item cannot be stored. */
  changes(): Write[] {
    const writes: Write[] = []
    for (const { album, live } of this.#albums.values()) {
      for (const [key, { text: before, value, assigned, renewed }] of live) {
        if (!assigned && typeof value !== 'object') continue
        const text = value === null ? null : encoded(album, key, value)
        if (text === before && !renewed) continue
        if (text !== null && exceedsBytes(text, MAX_ITEM_BYTES))
          throw new PdpaError('bad-value', tooLong(`item "${key}" of album "${album}"`, MAX_ITEM_BYTES))
        writes.push({ album, key, text })
      }
    }
    return writes
  }

  /** Shows an execution's changes to the ones after it. */
  keep(writes: readonly Write[]): void {
    for (const { album, key, text } of writes) this.album(album).keep(key, text)
  }

  uses(): AlbumUse[] {
    const uses: AlbumUse[] = []
    for (const { album, reads, misses, locks, count, version, writes } of this.#albums.values()) {
      const isUsed = reads.size > 0 || count !== undefined || version !== undefined
      if (isUsed) uses.push({ album, reads, misses, locks, count, version, writes })
    }
    return uses
  }
}

function encoded(album: string, key: string, value: unknown): string {
  try {
    return encodeItem(value)
  } catch (cause) {
    throw new PdpaError('bad-value', `item "${key}" of album "${album}": ${messageOf(cause)}`, { cause })
  }
}
