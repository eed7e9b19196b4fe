// The member that `eval --explain` adds to an output. Unlike a decision's record it is for reading, so items are JSON.
import type { LinkedAlbum } from '../../context/linked-album.ts'
import type { AlbumView, Write } from '../../context/transaction.ts'
import { itemAsJson } from '../../values/item-json.ts'

export function explainContext(
  views: readonly AlbumView[],
  writes: readonly Write[],
  albums: readonly LinkedAlbum[],
): object {
  const entries = views.map(({ album, items, size, keys }) => {
    const { definition, type } = albums.find(({ id }) => id === album) as LinkedAlbum
    const asJson = (texts: AlbumView['items']) =>
      Object.fromEntries(texts.map(([key, text]) => [key, text && itemAsJson(text, type)]))
    const written = writes.filter((write) => write.album === album).map(({ key, text }) => [key, text] as const)
    return [definition.key.name, { read: asJson(items), size, keys, written: asJson(written) }]
  })
  return Object.fromEntries(entries)
}
