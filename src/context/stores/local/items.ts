// An album in a local database: its record, its items, and if they expire, a table of them by age.
import { createHash } from 'node:crypto'
import { ABSENT, type WrittenAlbum } from '../../store.ts'
import { readStoredItem } from '../stored-item.ts'
import { clear, nextVersion, records, type Tables } from './tables.ts'

const VERSION_DIGITS = 16
const LONGEST_KEY_IN_AGE = 200

export interface AlbumRecord {
  readonly version: number
  readonly count: number
  readonly bytes: number
  readonly schema?: string | undefined
}

export const itemsTable = (album: string): string => `items:${album}`
/** Maps each item's `ageOf` to the item's key. */
export const agesTable = (album: string): string => `ages:${album}`

/** A key that sorts older items first. It is kept short, since LMDB's tables do not keep long keys in order. */
export function ageOf(key: string, version: number): string {
  const name = key.length > LONGEST_KEY_IN_AGE ? `#${createHash('sha256').update(key).digest('hex')}` : `:${key}`
  return String(version).padStart(VERSION_DIGITS, '0') + name
}

export function readAlbum(tables: Tables, album: string): AlbumRecord {
  return records<AlbumRecord>(tables, 'albums').get(album) ?? { version: ABSENT, count: 0, bytes: 0 }
}

/** Null removes an item. The items get a new version, unless `versions` has theirs. */
export function writeItems(
  tables: Tables,
  album: string,
  writes: Iterable<readonly [key: string, text: string | null]>,
  versions?: ReadonlyMap<string, number>,
): WrittenAlbum {
  const before = readAlbum(tables, album)
  const [table, version] = [itemsTable(album), nextVersion(tables)]
  const [ages, prefix] = [tables.get('ttls', album) && agesTable(album), `${version}:`]
  let { count, bytes } = before
  for (const [key, text] of writes) {
    const old = tables.get(table, key)
    const stored = text === null ? undefined : versions ? `${versions.get(key)}:${text}` : prefix + text
    count += Number(stored !== undefined) - Number(old !== undefined)
    bytes += sizeOf(key, stored) - sizeOf(key, old)
    if (stored === undefined) tables.delete(table, key)
    else tables.set(table, key, stored)
    if (ages && old) tables.delete(ages, ageOf(key, readStoredItem(old).version))
    if (ages && stored) tables.set(ages, ageOf(key, readStoredItem(stored).version), key)
  }
  records<AlbumRecord>(tables, 'albums').set(album, { ...before, version, count, bytes })
  return { album, previous: before.version, version, count }
}

/** A character counts as a byte, which spares each commit a pass over its text. */
function sizeOf(key: string, stored: string | undefined): number {
  return stored === undefined ? 0 : key.length + stored.length
}

export function dropAlbum(tables: Tables, album: string): void {
  clear(tables, itemsTable(album))
  clear(tables, agesTable(album))
  tables.delete('ttls', album)
  tables.delete('albums', album)
}
