import type { LinkedAlbum } from '../context/album.ts'
import type { AlbumInfo } from '../context/store.ts'
import { schemaClash, schemaText } from './albums.ts'

/** Throws if one of the albums is known under another schema. */
export function checkAlbums(albums: readonly LinkedAlbum[], known: readonly AlbumInfo[]): void {
  for (const { id, type } of albums) {
    const schema = schemaText(type.schema)
    const other = known.find(({ album }) => album === id)
    if (other?.schema !== undefined && other.schema !== schema) throw schemaClash(other, schema)
  }
}
