// The commit, for a database that we can hold still. `redis/lua/commit.lua` does the same inside Redis.
import {
  type AlbumAccess,
  type AlbumUpdate,
  type Commit,
  type CommitResult,
  type Item,
  MAX_LISTED_ITEMS,
} from '../../store.ts'
import { readStoredItem } from '../stored-item.ts'
import { itemsTable, readAlbum, writeItems } from './items.ts'
import { lanesIn } from './lanes.ts'
import { mayWrite, releaseLock } from './locks.ts'
import type { Tables } from './tables.ts'

export function applyCommit(tables: Tables, { operation, albums, lane, lockOwner }: Commit): CommitResult {
  const lanes = lanesIn(tables)
  const stored = lane && lanes.get(lane.name)
  if (lane && stored?.epoch !== lane.epoch) return { status: 'fenced' }
  // An outage can outlast our memory of the operation, and then its entry still shows that it was applied.
  if (stored?.outbox.includes(operation)) return { status: 'committed', written: [] }
  if (lane?.move && stored?.offset !== lane.move.from) return { status: 'fenced' }
  const updates = albums.flatMap((access) => staleParts(tables, access) ?? [])
  if (updates.length > 0) return { status: 'stale', updates }
  if (!mayWrite(tables, albums, lockOwner)) return { status: 'locked' }

  const written = albums
    .filter(({ writes }) => writes.size > 0)
    .map(({ album, writes }) => writeItems(tables, album, writes))
  if (lane && stored) {
    const outbox = lane.outbox === undefined ? stored.outbox : [...stored.outbox, operation]
    lanes.set(lane.name, { ...stored, offset: lane.move?.next ?? stored.offset, outbox })
    if (lane.outbox !== undefined) tables.set('outbox', operation, lane.outbox.toString())
  }
  if (lockOwner !== undefined) releaseLock(tables, lockOwner)
  return { status: 'committed', written }
}

function staleParts(tables: Tables, access: AlbumAccess): AlbumUpdate | undefined {
  const { album } = access
  const { version, count } = readAlbum(tables, album)
  const listStale = access.version !== undefined && access.version !== version
  const complete = listStale && count <= MAX_LISTED_ITEMS
  const items = new Map<string, Item>()
  if (complete) {
    for (const [key, stored] of tables.entries(itemsTable(album))) items.set(key, readStoredItem(stored))
  } else {
    for (const [key, seen] of access.reads) {
      const item = readStoredItem(tables.get(itemsTable(album), key))
      if (item.version !== seen) items.set(key, item)
    }
  }
  const stale = listStale || items.size > 0 || (access.count ?? count) !== count
  return stale ? { album, version, count, items, complete } : undefined
}
