// What the `context` commands share.
import { FILE_POSITIONS, isLasting } from '../context/album-ids.ts'
import type { AlbumInfo, ContextStore } from '../context/store.ts'
import { openStore } from '../context/stores/open.ts'
import { Report } from '../errors/diagnostics.ts'
import { PdpaError } from '../errors/errors.ts'
import { suggest } from '../errors/suggest.ts'
import { declareAlbums } from '../runtime/deploy/albums.ts'
import { anyDurableStore, durableStore } from '../runtime/deploy/worker.ts'
import { loadNamed, type PolicyOptions } from './policy-options.ts'

/**
 * Opens the store that the flags name. If they also name a model, its albums are made known there, unless told not.
 * Work that `adds` items needs a store that will keep them.
 */
export async function withStore(
  options: PolicyOptions,
  work: (store: ContextStore) => Promise<void>,
  { declare = true, adds = false } = {},
): Promise<void> {
  const { settings, model } = await loadNamed(options, new Report())
  const store = await openStore(adds ? durableStore(settings) : anyDurableStore(settings), () => undefined)
  try {
    if (declare) await declareAlbums(store, model?.albums.filter(({ id }) => isLasting(id)) ?? [])
    await work(store)
  } finally {
    await store.close()
  }
}

/** By its name in the store, or by its bare name if only one album has it. */
export async function findAlbum(store: ContextStore, name: string): Promise<AlbumInfo> {
  const albums = await store.albums()
  const bareName = (album: string): string => album.replace(/^.*\/|:[^:]*$/g, '')
  const exact = albums.filter(({ album }) => album === name)
  const [found, ...others] = exact.length > 0 ? exact : albums.filter(({ album }) => bareName(album) === name)
  if (found && others.length === 0) return found
  if (found) {
    const hint = `say which: ${[found, ...others].map(({ album }) => album).join(', ')}`
    throw new PdpaError('bad-input', `several albums are named "${name}"`, { hint })
  }
  const hint =
    albums.length > 0
      ? suggest(
          name,
          albums.map(({ album }) => bareName(album)),
        )
      : 'name its model with -m or -p'
  throw new PdpaError('bad-input', `the store has no album "${name}"`, { hint })
}

/** All albums, but for that of the files' positions while it is empty, as every finished job leaves it. */
export async function shownAlbums(store: ContextStore): Promise<AlbumInfo[]> {
  return (await store.albums()).filter(({ album, count }) => count > 0 || album !== FILE_POSITIONS)
}
