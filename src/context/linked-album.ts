import { messageOf } from '../errors/errors.ts'
import type { Album } from '../model/model.ts'
import type { ValueType } from '../values/value-type.ts'
import type { AlbumTransaction } from './transaction.ts'

/** An album of a compiled model. */
export interface LinkedAlbum {
  /** Its name in the store. */
  readonly id: string
  readonly definition: Album
  readonly type: ValueType
  readonly ttlMs?: number | undefined
}

/** Makes the error that logic gets. Each flavour has its own kind. */
export type Refusal = (message: string) => Error

export const nameOf = (album: LinkedAlbum): string => album.definition.key.name

export function checkKey(album: LinkedAlbum, key: string, refusal: Refusal): string {
  // Stores keep keys as UTF-8, in which two such keys could become one.
  if (!key.isWellFormed()) throw refusal(`a key of album "${nameOf(album)}" holds half a Unicode character`)
  return key
}

export function checkWritable(album: LinkedAlbum, refusal: Refusal): void {
  const { writable, from } = album.definition
  if (!writable)
    throw refusal(`album "${nameOf(album)}" is read-only${from ? `, since it comes from ${from.file}` : ''}`)
}

/** Returns the earlier item. */
export function putItem(
  album: LinkedAlbum,
  items: AlbumTransaction,
  key: string,
  value: unknown,
  refusal: Refusal,
): unknown {
  if (value === null || value === undefined) throw refusal(`album "${nameOf(album)}" cannot hold null at "${key}"`)
  let item: unknown
  try {
    item = album.type.coerce(value)
  } catch (error) {
    throw refusal(`item "${key}" of album "${nameOf(album)}": ${messageOf(error)}`)
  }
  return items.set(key, item, album.ttlMs !== undefined)
}
