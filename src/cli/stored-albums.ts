// What the `context` commands share.

import { FILE_POSITIONS, isLasting } from '../context/album-ids.ts'
import type { AlbumInfo, ContextStore } from '../context/store.ts'
import { openStore } from '../context/stores/open.ts'
import { readAlbumName } from '../context/time/album-names.ts'
import { Report } from '../errors/diagnostics.ts'
import { PdpaError } from '../errors/errors.ts'
import { suggest } from '../errors/suggest.ts'
import { declareAlbums } from '../runtime/deploy/album-schemas.ts'
import { anyDurableStore, durableStore } from '../runtime/deploy/worker.ts'
import { loadNamed, type PolicyOptions } from './policy-options.ts'

export type NamedPolicy = Awaited<ReturnType<typeof loadNamed>>

/**
 * Opens the store that the flags name. If they also name a model, its albums are made known there, unless told not.
 * Work that `adds` items needs a store that will keep them.
 */
export async function withStore(
  options: PolicyOptions,
  work: (store: ContextStore, named: NamedPolicy) => Promise<void>,
  { declare = true, adds = false } = {},
): Promise<void> {
  const named = await loadNamed(options, new Report())
  const { settings, model } = named
  const store = await openStore(adds ? durableStore(settings) : anyDurableStore(settings), () => undefined)
  try {
    if (declare) await declareAlbums(store, model?.albums.filter(({ id }) => isLasting(id)) ?? [])
    await work(store, named)
  } finally {
    await store.close()
  }
}

/** By its name in the store, or by its bare name if only one album has it. */
export async function findAlbum(store: ContextStore, name: string): Promise<AlbumInfo> {
  const all = await store.albums()
  const albums = all.filter(({ album }) => !readAlbumName(album))
  const bareName = (album: string): string => album.replace(/^.*\/|:[^:]*$/g, '')
  const exact = albums.filter(({ album }) => album === name)
  const [found, ...others] = exact.length > 0 ? exact : albums.filter(({ album }) => bareName(album) === name)
  if (found && others.length === 0) return found
  if (found) {
    const hint = `say which: ${[found, ...others].map(({ album }) => album).join(', ')}`
    throw new PdpaError('bad-input', `several albums are named "${name}"`, { hint })
  }
  if (all.some(({ album }) => album === name || readAlbumName(album)?.name === name))
    throw new PdpaError('bad-input', `"${name}" is no album: it keeps time`, { hint: 'see "pdpa timers list"' })
  const hint =
    albums.length > 0
      ? suggest(
          name,
          albums.map(({ album }) => bareName(album)),
        )
      : 'name its model with -m or -p'
  throw new PdpaError('bad-input', `the store has no album "${name}"`, { hint })
}

/** All albums, but for those that keep time, and that of the files' positions while it is empty, as every finished job leaves it. */
export async function shownAlbums(store: ContextStore): Promise<AlbumInfo[]> {
  return (await store.albums()).filter(
    ({ album, count }) => !readAlbumName(album) && (count > 0 || album !== FILE_POSITIONS),
  )
}

/** A line for a summary, or none for what only serves timers and windows. */
export function describeAlbum({ album, count }: Pick<AlbumInfo, 'album' | 'count'>): string[] {
  const { policy, kind, name } = readAlbumName(album) ?? {}
  if (kind === 'timers') return [`${policy}, timer ${name}: ${count} pending`]
  if (kind === 'windows') return [`${policy}, window ${name}: has entries`]
  return kind ? [] : [`${album}: ${count} items`]
}
