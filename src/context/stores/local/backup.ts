import { isLasting } from '../../album-ids.ts'
import { type Fact, PAGE_ITEMS } from '../../store.ts'
import { type FactOf, itemsByAlbum, latestVersion, ofKind } from '../facts.ts'
import { restoreUnfinished } from '../format.ts'
import { readStoredItem } from '../stored-item.ts'
import { setTimeToLive, timeToLive } from './expiry.ts'
import { type AlbumRecord, agesTable, dropAlbum, itemsTable, readAlbum, writeItems } from './items.ts'
import { LEASES, lanesIn, withEntries } from './lanes.ts'
import { clear, type Database, inPages, records, type Tables } from './tables.ts'

export function checkNotRestoring(tables: Tables, place: string): void {
  if (tables.get('meta', 'restoring') !== undefined) throw restoreUnfinished(place)
}

export async function* snapshot(database: Database, place: string): AsyncGenerator<Fact[]> {
  const { tables, release } = database.freeze()
  try {
    checkNotRestoring(tables, place)
    yield* inPages(factsIn(tables), PAGE_ITEMS)
  } finally {
    release()
  }
}

function* factsIn(tables: Tables): Generator<Fact> {
  yield { kind: 'ids', next: Number(tables.get('meta', 'nextId') ?? 0) }
  for (const [name, lane] of lanesIn(tables).all()) yield { kind: 'lane', ...withEntries(tables, name, lane) }
  for (const album of lastingAlbums(tables)) {
    yield { kind: 'album', album, schema: readAlbum(tables, album).schema, ttlMs: timeToLive(tables, album) }
    for (const [key, stored] of tables.entries(itemsTable(album))) {
      const { version, text } = readStoredItem(stored)
      yield { kind: 'item', album, key, version, text: text ?? '' }
    }
  }
}

const lastingAlbums = (tables: Tables): string[] =>
  Array.from(tables.entries('albums'), ([album]) => album).filter(isLasting)

export async function restore(database: Database, pages: AsyncIterable<readonly Fact[]>): Promise<void> {
  const { transact, pageItems } = database
  for (const album of await transact(begin)) {
    for (const table of [agesTable(album), itemsTable(album)])
      while (await transact((tables) => clear(tables, table, pageItems)));
    await transact((tables) => dropAlbum(tables, album))
  }
  const albums: FactOf<'album'>[] = []
  for await (const facts of pages) {
    albums.push(...ofKind(facts, 'album'))
    await transact((tables) => load(tables, facts))
  }
  for (const { album, ttlMs } of albums) await setTimeToLive(database, album, ttlMs)
  await transact((tables) => tables.delete('meta', 'restoring'))
}

/** Returns the albums that must go. */
function begin(tables: Tables): string[] {
  tables.set('meta', 'restoring', '1')
  const lanes = lanesIn(tables)
  for (const [name, { epoch }] of lanes.all()) lanes.set(name, { epoch: epoch + 1, outbox: [] })
  clear(tables, 'outbox')
  return lastingAlbums(tables)
}

function load(tables: Tables, facts: readonly Fact[]): void {
  const raise = (counter: string, floor: number): void =>
    tables.set('meta', counter, String(Math.max(Number(tables.get('meta', counter) ?? 0), floor)))
  for (const { next } of ofKind(facts, 'ids')) raise('nextId', next)

  const lanes = lanesIn(tables)
  for (const { name, epoch, offset, outbox } of ofKind(facts, 'lane')) {
    const operations = outbox.map(({ operation }) => operation)
    lanes.set(name, { epoch: Math.max(lanes.get(name)?.epoch ?? 0, epoch + 1), offset, outbox: operations })
    if (outbox.length > 0) tables.set(LEASES, name, '0')
    for (const { operation, text } of outbox) tables.set('outbox', operation, text)
  }
  for (const { album, schema } of ofKind(facts, 'album'))
    records<AlbumRecord>(tables, 'albums').set(album, { ...readAlbum(tables, album), schema })
  for (const [album, items] of itemsByAlbum(facts)) {
    raise('version', latestVersion(items))
    const versions = new Map(items.map(({ key, version }) => [key, version]))
    writeItems(tables, album, new Map(items.map(({ key, text }) => [key, text])), versions)
  }
}
