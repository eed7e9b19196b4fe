// The life of albums in the store: declared at deployment, and if ephemeral, dropped when their process ends.

import { isLasting, runOf } from '../../context/album-ids.ts'
import type { LinkedAlbum } from '../../context/linked-album.ts'
import type { AlbumInfo, ContextStore } from '../../context/store.ts'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import type { Schema } from '../../model/model.ts'
import type { Log } from '../../ops/log.ts'
import { pause } from '../../ops/waiting.ts'
import { parseJson } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import { claimAlbums } from '../commit/locking.ts'

/** A process that has not renewed its lease for this long is taken to be dead. */
const RUN_LEASE_MS = 10 * 60_000
const SWEEP_MS = 1000

export type StoredSchema = Pick<Schema, 'flavour' | 'definition'>

export function schemaText({ flavour, definition }: StoredSchema): string {
  // The layout of a definition in JSON is no part of its meaning.
  const compact = /^[{[]/.test(definition) ? writeJson(parseJson(definition)) : definition
  return JSON.stringify({ flavour, definition: compact })
}

/** Throws if the store has the album under another schema. */
export async function declareAlbum(store: ContextStore, album: string, schema: string): Promise<AlbumInfo> {
  const stored = await store.declareAlbum(album, schema)
  if (stored.schema === schema) return stored
  throw schemaClash(stored, schema)
}

export function schemaClash(stored: AlbumInfo, schema: string): PdpaError {
  const { album } = stored
  return new PdpaError('schema-clash', `album "${album}" is stored with the schema ${stored.schema}, not ${schema}`, {
    hint: `give the album a new major version and fill that with "pdpa context migrate", or remove its ${stored.count} items with "pdpa context drop ${album} --all"`,
  })
}

export async function declareAlbums(store: ContextStore, albums: readonly LinkedAlbum[]): Promise<AlbumInfo[]> {
  const declared: AlbumInfo[] = []
  for (const { id, type } of albums) declared.push(await declareAlbum(store, id, schemaText(type.schema)))
  return declared
}

/** The name of the note which says what policy gave an album its time to live. */
const giverNote = (album: string): string => `ttl:${album}`

/** Gives the albums the times to live that a policy has for them, and takes away those that it gave and has no more. */
export async function setTimesToLive(
  store: ContextStore,
  policy: string,
  albums: readonly LinkedAlbum[],
  log: Log,
): Promise<void> {
  for (const { id: album, type, ttlMs } of albums) {
    const { ttlMs: before } = await declareAlbum(store, album, schemaText(type.schema))
    if (isLasting(album) && (ttlMs ?? before) !== undefined) {
      const giver = await store.laneNote(giverNote(album))
      if (ttlMs === undefined && giver !== undefined && giver !== policy) {
        log.info({ album }, `the items of album ${album} expire after ${before} ms, as policy ${giver} has it`)
        continue
      }
      if (giver !== policy) await store.setLaneNote(giverNote(album), policy)
    }
    if (ttlMs === before) continue
    await store.setTimeToLive(album, ttlMs)
    if (ttlMs === undefined) log.warn({ album }, `the items of album ${album} no longer expire after ${before} ms`)
    else log.info({ album, ttlMs }, `the items of album ${album} now expire after ${ttlMs} ms`)
  }
}

/** Gives back the room of expired items, although no event may come. */
async function sweepExpired(store: ContextStore, signal: AbortSignal, log: Log): Promise<void> {
  for (await pause(SWEEP_MS, signal); !signal.aborted; await pause(SWEEP_MS, signal))
    await store.expire().catch((error) => log.debug(messageOf(error)))
}

/** A run shows that it is alive by holding a lock. Whoever gets that lock knows that it is not. */
const leaseOf = (run: string) => claimAlbums([`~${run}`])

async function dropDeadRuns(store: ContextStore, ourRun: string): Promise<void> {
  for (const { album } of await store.albums()) {
    const run = runOf(album)
    if (run === undefined || run === ourRun) continue
    const owner = `sweep-${ourRun}`
    if (await store.lock(owner, leaseOf(run), RUN_LEASE_MS)) await store.dropAlbum(album)
    await store.unlock(owner)
  }
}

/** Keeps a run's ephemeral albums, and sweeps dead runs' albums and expired items. The result drops our own. */
export async function holdRun(store: ContextStore, run: string, log: Log): Promise<() => Promise<void>> {
  const renew = async (): Promise<void> => {
    await store.lock(run, leaseOf(run), RUN_LEASE_MS)
    await dropDeadRuns(store, run)
  }
  await renew()
  const timer = setInterval(() => renew().catch((error) => log.debug(messageOf(error))), RUN_LEASE_MS / 10).unref()
  const ended = new AbortController()
  void sweepExpired(store, ended.signal, log)
  return async () => {
    clearInterval(timer)
    ended.abort()
    for (const { album } of await store.albums()) if (runOf(album) === run) await store.dropAlbum(album)
    await store.unlock(run)
  }
}
