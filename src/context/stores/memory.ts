import type { AlbumUpdate, ContextStore } from '../store.ts'
import { type AlbumRecord, readAlbum, writeItems } from './local/items.ts'
import { openLocalStore } from './local/local-store.ts'
import { records, type Tables } from './local/tables.ts'

type Maps = Map<string, Map<string, string>>

/** A store that ends with the process. */
export function openMemoryStore(now = (): number => Date.now(), maps: Maps = new Map()): Promise<ContextStore> {
  const tables = tablesIn(maps, now)
  const copy = (): Maps => new Map(Array.from(maps, ([table, entries]) => [table, new Map(entries)]))
  return openLocalStore(
    {
      tables,
      transact: async (work) => work(tables),
      freeze: () => ({ tables: tablesIn(copy(), now), release() {} }),
      // A map keeps its keys in the order of adding, so an album's ages must be sorted and added in one page.
      pageItems: Number.POSITIVE_INFINITY,
      close: async () => maps.clear(),
    },
    'memory',
  )
}

export interface AlbumContents {
  /** In their stored form. */
  readonly items: ReadonlyMap<string, string>
  /** More than there are items, if the others only need to be counted. */
  readonly size?: number | undefined
}

/** A store in memory whose items were all written just now, and the updates that show them to a cache. */
export async function openFilledStore(
  albums: readonly (AlbumContents & { readonly id: string; readonly ttlMs?: number | undefined })[],
  now: () => number,
): Promise<{ store: ContextStore; updates: AlbumUpdate[] }> {
  const maps: Maps = new Map()
  const [store, tables, updates] = [await openMemoryStore(now, maps), tablesIn(maps, now), [] as AlbumUpdate[]]
  for (const { id: album, ttlMs, items: texts, size: count = texts.size } of albums) {
    if (ttlMs) await store.setTimeToLive(album, ttlMs)
    const { version } = writeItems(tables, album, texts)
    records<AlbumRecord>(tables, 'albums').set(album, { ...readAlbum(tables, album), count })
    const items = new Map(Array.from(texts, ([key, text]) => [key, { version, text }]))
    updates.push({ album, version, count, items, complete: true })
  }
  return { store, updates }
}

function tablesIn(maps: Maps, now: () => number): Tables {
  return {
    now,
    get: (table, key) => maps.get(table)?.get(key),
    set: (table, key, value) => void maps.set(table, (maps.get(table) ?? new Map()).set(key, value)),
    delete: (table, key) => void maps.get(table)?.delete(key),
    entries: (table) => maps.get(table) ?? [],
  }
}
