import { type Commit, type CommitResult, type ContextStore, FORMAT_VERSION } from '../../store.ts'
import { checkFormat } from '../format.ts'
import { readStoredItem } from '../stored-item.ts'
import { checkNotRestoring, restore, snapshot } from './backup.ts'
import { applyCommit } from './commit.ts'
import { expireSome, setTimeToLive, timeToLive } from './expiry.ts'
import { type AlbumRecord, dropAlbum, itemsTable, readAlbum } from './items.ts'
import { localLanes } from './lanes.ts'
import { releaseLock, renewLock, requestLock } from './locks.ts'
import { type Database, records } from './tables.ts'

const REMEMBERED_OPERATIONS = 1000

/** A context store on a database of this machine. `place` names it in messages. */
export async function openLocalStore(database: Database, place: string): Promise<ContextStore> {
  const { transact, tables: committed } = database
  const format = committed.get('meta', 'format')
  if (format === undefined) await transact((tables) => tables.set('meta', 'format', String(FORMAT_VERSION)))
  else checkFormat(format, place)
  // No network lies between us and the database, so only this process can send a commit twice.
  const applied = new Map<string, CommitResult>()

  async function expireAndCommit(commit: Commit): Promise<CommitResult> {
    for (;;) {
      const result = await transact((tables) => {
        checkNotRestoring(tables, place)
        return commit.albums.every(({ album }) => expireSome(tables, album)) && applyCommit(tables, commit)
      })
      if (result) return result
    }
  }

  async function expire(): Promise<void> {
    for (const [album] of [...committed.entries('ttls')])
      while (!(await transact((tables) => expireSome(tables, album))));
  }

  return {
    async commit(commit) {
      const result = applied.get(commit.operation) ?? (await expireAndCommit(commit))
      if (result.status === 'committed') applied.set(commit.operation, result)
      if (applied.size > REMEMBERED_OPERATIONS) applied.delete(applied.keys().next().value ?? '')
      return result
    },

    lock: (owner, claims, leaseMs) => transact((tables) => requestLock(tables, owner, claims, leaseMs)),
    renewLock: (owner, leaseMs) => transact((tables) => renewLock(tables, owner, leaseMs)),
    unlock: (owner) => transact((tables) => releaseLock(tables, owner)),

    ...localLanes(database, (tables) => checkNotRestoring(tables, place)),

    lockSchemas: (owner, claims, leaseMs) =>
      transact((tables) => requestLock(tables, owner, claims, leaseMs, 'schema-locks')),
    unlockSchemas: (owner) => transact((tables) => releaseLock(tables, owner, 'schema-locks')),
    declareAlbum: (album, schema) =>
      transact((tables) => {
        const record = readAlbum(tables, album)
        if (record.schema === undefined) records<AlbumRecord>(tables, 'albums').set(album, { ...record, schema })
        return { album, schema: record.schema ?? schema, count: record.count, ttlMs: timeToLive(tables, album) }
      }),

    async albums() {
      await expire()
      return records<AlbumRecord>(committed, 'albums')
        .all()
        .map(([album, { schema, count }]) => ({ album, schema, count, ttlMs: timeToLive(committed, album) }))
    },

    async *items(album) {
      await expire()
      for (const [key, stored] of committed.entries(itemsTable(album))) yield [key, readStoredItem(stored).text ?? '']
    },

    dropAlbum: (album) => transact((tables) => dropAlbum(tables, album)),
    albumBytes: async (album) => readAlbum(committed, album).bytes,
    setTimeToLive: (album, ttlMs) => setTimeToLive(database, album, ttlMs),
    expire,
    snapshot: () => snapshot(database, place),
    restore: (pages) => restore(database, pages),

    reserveIds: (count, floor) =>
      transact((tables) => {
        const first = Math.max(Number(tables.get('meta', 'nextId') ?? 0), floor)
        tables.set('meta', 'nextId', String(first + count))
        return first
      }),

    problem: async () => undefined,
    close: () => database.close(),
  }
}
