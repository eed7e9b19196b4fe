// An album keeps its schema for as long as it has items, or a running policy that could give it some.
import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import type { LinkedAlbum } from '../../context/linked-album.ts'
import { type AlbumInfo, type ContextStore, type LockClaim, type LockMode, READ, WRITE } from '../../context/store.ts'
import { PdpaError } from '../../errors/errors.ts'
import type { Schema } from '../../model/model.ts'
import { within } from '../../ops/waiting.ts'
import { parseJson } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'

const LEASE_MS = 30_000
/** Long enough for another process to finish replacing a schema. */
const [ATTEMPTS, BETWEEN_ATTEMPTS_MS] = [10, 50]
const RELEASE_TIMEOUT_MS = 1000
const [SHOWN, SHOWN_BEFORE] = [100, 50]

export type StoredSchema = Pick<Schema, 'flavour' | 'definition'>

export function schemaText({ flavour, definition }: StoredSchema): string {
  // The layout of a definition in JSON is no part of its meaning.
  const compact = /^[{[]/.test(definition) ? writeJson(parseJson(definition)) : definition
  return JSON.stringify({ flavour, definition: compact })
}

/** Each schema for a message: of a long one, only the part around their first difference. */
export function contrast(a: string, b: string): string[] {
  let same = 0
  while (same < a.length && a[same] === b[same]) same++
  return [a, b].map((text) => {
    const start = text.length > SHOWN ? Math.max(same - SHOWN_BEFORE, 0) : 0
    return `${start > 0 ? '…' : ''}${text.slice(start, start + SHOWN)}${start + SHOWN < text.length ? '…' : ''}`
  })
}

function schemaClash({ album, count, schema: stored = '' }: AlbumInfo, schema: string): PdpaError {
  const remedy =
    count > 0
      ? ` and fill that with "pdpa context migrate", or remove its ${count} items with "pdpa context drop ${album} --all"`
      : `, or stop the policy that uses it; one that was killed counts for ${LEASE_MS / 1000} s more`
  const message = `album "${album}" is stored with the schema ${contrast(stored, schema).join(', not ')}`
  return new PdpaError('schema-clash', message, { hint: `give the album a new major version${remedy}` })
}

/** Those who use an album share this lock, and whoever replaces its schema or removes it has it alone. */
const onSchema = (album: string, whole: LockMode): LockClaim => ({ album, whole, keys: [] })

/** False while a running policy uses the album. Call it again to renew the lease, and `unlockSchemas` in any case. */
export const lockAlone = (store: ContextStore, owner: string, album: string): Promise<boolean> =>
  store.lockSchemas(owner, [onSchema(album, WRITE)], LEASE_MS)

/** Throws if the store has the album under another schema, unless it is empty and nobody uses it. */
export async function declareAlbum(store: ContextStore, album: string, schema: string): Promise<AlbumInfo> {
  let stored = await store.declareAlbum(album, schema)
  for (let left = ATTEMPTS; stored.schema !== schema && stored.count === 0 && left > 0; left--) {
    const owner = randomUUID()
    try {
      if (await lockAlone(store, owner, album)) {
        // Its last user may have written to it since we looked.
        if ((await store.declareAlbum(album, schema)).count === 0) await store.dropAlbum(album)
      } else await sleep(BETWEEN_ATTEMPTS_MS)
      stored = await store.declareAlbum(album, schema)
    } finally {
      await store.unlockSchemas(owner)
    }
  }
  if (stored.schema === schema) return stored
  throw schemaClash(stored, schema)
}

export async function declareAlbums(store: ContextStore, albums: readonly LinkedAlbum[]): Promise<AlbumInfo[]> {
  const declared: AlbumInfo[] = []
  for (const { id, type } of albums) declared.push(await declareAlbum(store, id, schemaText(type.schema)))
  return declared
}

/** Declares the albums. Until `release`, their schemas are not replaced, and the albums `ofTime` are not removed. */
export async function useAlbums(
  store: ContextStore,
  albums: readonly LinkedAlbum[],
  ofTime: readonly string[] = [],
): Promise<{ declared: AlbumInfo[]; release(): Promise<void> }> {
  const [owner, claims] = [randomUUID(), [...albums.map(({ id }) => id), ...ofTime].map((id) => onSchema(id, READ))]
  if (claims.length === 0) return { declared: [], release: async () => undefined }
  const hold = (): Promise<boolean> => store.lockSchemas(owner, claims, LEASE_MS)
  await declareAlbums(store, albums)
  const renewing = setInterval(() => hold().catch(() => undefined), LEASE_MS / 3).unref()
  async function release(): Promise<void> {
    clearInterval(renewing)
    // If the store is away, the lease runs out by itself.
    await within(RELEASE_TIMEOUT_MS, store.unlockSchemas(owner)).catch(() => undefined)
  }
  try {
    while (!(await hold())) await sleep(BETWEEN_ATTEMPTS_MS)
    // A schema may have been replaced before the lock was ours.
    return { declared: await declareAlbums(store, albums), release }
  } catch (error) {
    await release()
    throw error
  }
}
