// An item expires by being removed, before any commit looks at its album. So caches, counts and listings go stale
// just as they do when another lane removes it.
import { PAGE_ITEMS } from '../../store.ts'
import { INDEXING, readStoredItem, readTimeToLive } from '../stored-item.ts'
import { ageOf, agesTable, itemsTable, writeItems } from './items.ts'
import { albumTime } from './locks.ts'
import { clear, type Database, inPages, type Tables } from './tables.ts'

export function timeToLive(tables: Tables, album: string): number | undefined {
  return readTimeToLive(tables.get('ttls', album))
}

/** Removes up to a page of expired items. False if there may be more. */
export function expireSome(tables: Tables, album: string): boolean {
  const ttlMs = timeToLive(tables, album)
  if (ttlMs === undefined) return true
  const latest = (albumTime(tables, album) - ttlMs) * 1000
  const due: [string, null][] = []
  for (const [age, key] of tables.entries(agesTable(album))) {
    if (Number.parseInt(age, 10) >= latest || due.push([key, null]) === PAGE_ITEMS) break
  }
  if (due.length > 0) writeItems(tables, album, due)
  return due.length < PAGE_ITEMS
}

export async function setTimeToLive(database: Database, album: string, ttlMs: number | undefined): Promise<void> {
  const { transact, tables: committed, pageItems } = database
  if (ttlMs === undefined) {
    return transact((tables) => {
      tables.delete('ttls', album)
      clear(tables, agesTable(album))
    })
  }
  const indexed = await transact((tables) => {
    if (tables.get('ttls', album) === undefined) tables.set('ttls', album, INDEXING)
    return timeToLive(tables, album) !== undefined
  })
  if (!indexed) {
    for (const page of inPages(committed.entries(itemsTable(album)), pageItems))
      await transact((tables) => index(tables, album, page))
  }
  await transact((tables) => {
    if (tables.get('ttls', album) !== undefined) tables.set('ttls', album, String(ttlMs))
  })
}

function index(tables: Tables, album: string, items: readonly (readonly [key: string, stored: string])[]): void {
  if (tables.get('ttls', album) === undefined) return
  const current = items.map(([key]) => ({ key, ...readStoredItem(tables.get(itemsTable(album), key)) }))
  for (const { key, version, text } of current.sort((a, b) => a.version - b.version))
    if (text !== null) tables.set(agesTable(album), ageOf(key, version), key)
}
