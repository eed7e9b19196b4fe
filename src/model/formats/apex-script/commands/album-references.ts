// `contextref`, which tasks and states have alike.

import type { Position } from '../../../../errors/diagnostics.ts'
import { idOf } from '../../../keys.ts'
import type { Key } from '../../../model.ts'
import type { Args, Editor } from '../editor.ts'
import { deleteByKey, duplicate, sameKey, useConcept } from '../lookup.ts'

export function addAlbumReference(editor: Editor, albums: Key[], args: Args<'albumName albumVersion?'>): void {
  const album = useConcept(editor, 'album', args.albumName, args.albumVersion)
  const first = albums.find((other) => sameKey(other, album))
  if (first) throw duplicate(`the reference to album "${idOf(album)}"`, album.at, first.at)
  albums.push(album)
}

export function deleteAlbumReferences(
  editor: Editor,
  albums: Key[],
  { albumName, albumVersion }: Args<'albumName? albumVersion?'>,
  at: Position,
): void {
  deleteByKey(editor, 'contextref', albums, (key) => key, { name: albumName, version: albumVersion, at })
}
