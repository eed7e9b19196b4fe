import { badValue, messageOf, PdpaError } from '../errors/errors.ts'
import { exceedsBytes, MAX_ITEM_BYTES, MAX_READS, tooLong } from '../ops/limits.ts'
import { decodeItem, encodeItem } from '../values/item-codec.ts'
import type { ValueType } from '../values/value-type.ts'
import { type CachedAlbum, type ItemCache, NO_ITEM } from './cache.ts'
import { ABSENT, type AlbumAccess, type Item, type LockMode, MAX_LISTED_ITEMS, UNKNOWN, WRITE } from './store.ts'
import { type Table, TableItems, type Tables } from './tables/table.ts'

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
  readonly items: readonly Omit<Write, 'album'>[]
  readonly size: number | undefined
  readonly keys: readonly string[] | undefined
}

/** An item that the pass has used. While it is open, the running execution's logic may change its value in place. */
interface UsedItem {
  readonly key: string
  /** As the earlier executions left it. */
  text: string | null
  isWritten: boolean
  isOpen: boolean
  value: unknown
  assigned: boolean
  /** True if the item must be written even if it is unchanged, to restart its time to live. */
  renewed: boolean
}

/** Where a pass reads an album: in the cache, or in a table. */
interface AlbumSource extends Pick<CachedAlbum, 'count' | 'completeAt'> {
  readonly items: { get(key: string): Item | undefined; keys(): Iterable<string> }
  /** Nothing of a table is written or checked, so a pass need not remember what it has read there. */
  readonly isTable?: boolean
}

/** More of a table's rows would only outlive the young heap. */
const REMEMBERED_ROWS = 64

const sourceOf = (table: Table): AlbumSource => ({
  items: new TableItems(table),
  count: table.count,
  completeAt: 1,
  isTable: true,
})

function usedItem(key: string, text: string | null): UsedItem {
  return { key, text, isWritten: false, isOpen: false, value: null, assigned: false, renewed: false }
}

/** One album in one pass. Each item is read from the cache once, and then follows the executions' writes. */
export class AlbumTransaction {
  readonly album: string
  readonly reads = new Map<string, number>()
  readonly misses = new Set<string>()
  readonly locks = new Map<string, LockMode>()
  count: number | undefined
  version: number | undefined
  /** The items that the running execution has opened. */
  readonly live: UsedItem[] = []
  /** How often the running execution holds each lock. */
  readonly held = new Map<string, number>()
  /** What the running execution has asked about the album as a whole. */
  asked: 'size' | 'keys' | undefined
  /** The type of the items. It is set when logic opens the album. */
  type: ValueType | undefined
  readonly #used = new Map<string, UsedItem>()
  /** Logic mostly writes the item that it has just read, which then needs no second search. */
  #latest: UsedItem | undefined
  readonly #cached: AlbumSource
  readonly #stopAtMiss: boolean
  /** The net number of items that the earlier executions have added, and that the running one has. */
  #keptGrowth = 0
  #liveGrowth = 0
  /** The keys as the earlier executions left them. It is made when logic first lists the album. */
  #keptKeys: Set<string> | undefined

  constructor(album: string, cached: AlbumSource, stopAtMiss: boolean) {
    this.album = album
    this.#cached = cached
    this.#stopAtMiss = stopAtMiss
  }

  /** Starts an execution. Changes of the last one that were not passed to `keep` are dropped. */
  begin(): void {
    for (const item of this.live) {
      item.isOpen = item.assigned = item.renewed = false
      item.value = null
    }
    // Setting the length would be a call into V8's runtime.
    while (this.live.length > 0) this.live.pop()
    if (this.held.size > 0) this.held.clear()
    if (this.#cached.isTable && this.#used.size > REMEMBERED_ROWS) this.#used.clear()
    this.asked = undefined
    this.#liveGrowth = 0
  }

  keep(key: string, text: string | null): void {
    const item = this.#use(key)
    this.#keptGrowth += Number(text !== null) - Number(item.text !== null)
    item.text = text
    item.isWritten = true
    if (text === null) this.#keptKeys?.delete(key)
    else this.#keptKeys?.add(key)
  }

  /** An item as the earlier executions left it, for what keeps its own account of the running one. It never stops logic. */
  text(key: string): string | null {
    return this.#use(key, false).text
  }

  /** Like `keep`, without reading the item. It is for an item that a read of another protects. */
  overwrite(key: string, text: string | null): void {
    this.#used.set(key, Object.assign(this.#used.get(key) ?? usedItem(key, text), { text, isWritten: true }))
  }

  /** What the executions that were kept have written. */
  writes(): Map<string, string | null> {
    const writes = new Map<string, string | null>()
    for (const { key, text, isWritten } of this.#used.values()) if (isWritten) writes.set(key, text)
    return writes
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
      throw badValue(`its ${this.size()} items are more than the ${MAX_LISTED_ITEMS} that can be listed`)
    }
    this.asked = 'keys'
    this.version = this.#cached.completeAt ?? UNKNOWN
    if (this.version === UNKNOWN) this.#missed()
    const removed = new Set(this.live.filter(({ value }) => value === null).map(({ key }) => key))
    const keys = [...this.#keysBefore()].filter((key) => !removed.has(key))
    for (const { key, text, value } of this.live) if (text === null && value !== null) keys.push(key)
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
    const { album, asked, live: items } = this
    const keys = asked === 'keys' ? [...this.#keysBefore()] : undefined
    const size = asked === 'size' ? (this.#cached.count ?? 0) + this.#keptGrowth : keys?.length
    return { album, items, size, keys }
  }

  #keysBefore(): ReadonlySet<string> {
    const exists = (key: string): boolean => (this.#used.get(key) ?? this.#cached.items.get(key))?.text !== null
    this.#keptKeys ??= new Set([...this.#cached.items.keys(), ...this.#used.keys()].filter(exists))
    return this.#keptKeys
  }

  #open(key: string): UsedItem {
    if (this.live.length >= MAX_READS && !this.#used.get(key)?.isOpen)
      throw badValue(`one execution cannot use more than ${MAX_READS} items`)
    const item = this.#use(key)
    if (item.isOpen) return item
    // Each execution decodes its own copy, so one that fails leaves no trace in the cache.
    item.value = item.text === null ? null : decodeItem(item.text, this.type)
    this.live.push(item)
    item.isOpen = true
    return item
  }

  #use(key: string, mayStop = true): UsedItem {
    let item = this.#latest?.key === key ? this.#latest : this.#used.get(key)
    if (!item) {
      item = usedItem(key, this.#read(key, mayStop))
      this.#used.set(key, item)
    }
    this.#latest = item
    return item
  }

  #read(key: string, mayStop: boolean): string | null {
    const item = this.#cached.items.get(key) ?? (this.#cached.completeAt === undefined ? undefined : NO_ITEM)
    if (!item) {
      this.misses.add(key)
      this.reads.set(key, this.#stopAtMiss ? UNKNOWN : ABSENT)
      if (mayStop) this.#missed()
    } else if (this.version === undefined && !this.#cached.isTable) {
      // A pass that has listed the album needs no item's version, since the commit checks the album's.
      this.reads.set(key, item.version)
    }
    return item?.text ?? null
  }

  /** This error reaches no user: a pass that has read something as `UNKNOWN` cannot commit, and is run again. */
  #missed(): void {
    if (this.#stopAtMiss) throw badValue('not fetched yet')
  }
}

/** The context of one pass over a batch. Nothing here reaches the store or changes the cache. */
export class Transaction {
  /** A policy has few albums, and a list of them is quicker to go through than a map. */
  readonly #albums: AlbumTransaction[] = []
  readonly #cache: ItemCache
  readonly #tables: Tables | undefined
  readonly #stopAtMiss: boolean

  /** An item that is not cached is taken to be absent. With `stopAtMiss`, logic is stopped there instead. */
  constructor(cache: ItemCache, stopAtMiss = false, tables?: Tables) {
    this.#tables = tables
    this.#cache = cache
    this.#stopAtMiss = stopAtMiss
  }

  album(id: string, type?: ValueType): AlbumTransaction {
    let album = this.#albums.find(({ album }) => album === id)
    if (!album) {
      const table = this.#tables?.get(id)
      album = new AlbumTransaction(id, table ? sourceOf(table) : this.#cache.album(id), this.#stopAtMiss)
      this.#albums.push(album)
    }
    album.type ??= type
    return album
  }

  get readCount(): number {
    return this.#albums.reduce((count, { reads }) => count + reads.size, 0)
  }

  /** Starts an execution. The reads of one that failed are still checked at the commit, since they led to its failure. */
  begin(): void {
    for (const album of this.#albums) album.begin()
  }

  /** All that the running execution has learned of the context. It holds only until `keep` or `begin`. */
  views(): AlbumView[] {
    return this.#albums.filter(({ live, asked }) => live.length > 0 || asked).map((album) => album.view())
  }

  /** What the running execution has changed, with or without `put`. Throws if an item cannot be stored. */
  changes(): Write[] {
    const writes: Write[] = []
    for (const { album, live } of this.#albums) {
      for (const { key, text: before, value, assigned, renewed } of live) {
        if (!assigned && typeof value !== 'object') continue
        const text = value === null ? null : encoded(album, key, value)
        if (text === before && !renewed) continue
        if (this.#tables?.has(album)) throw badValue(`item "${key}" was changed, but album "${album}" is read-only`)
        if (text !== null && exceedsBytes(text, MAX_ITEM_BYTES))
          throw badValue(tooLong(`item "${key}" of album "${album}"`, MAX_ITEM_BYTES))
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
    return this.#albums.flatMap((used) => {
      const { album, reads, misses, locks, count, version } = used
      const isUsed = reads.size > 0 || count !== undefined || version !== undefined
      // The store knows nothing of tables.
      return isUsed && !this.#tables?.has(album)
        ? { album, reads, misses, locks, count, version, writes: used.writes() }
        : []
    })
  }
}

function encoded(album: string, key: string, value: unknown): string {
  try {
    return encodeItem(value)
  } catch (cause) {
    throw new PdpaError('bad-value', `item "${key}" of album "${album}": ${messageOf(cause)}`, { cause })
  }
}
