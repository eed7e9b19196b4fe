import '../java/stored-forms.ts'
import { readItem, writeItems } from '../context/single-items.ts'
import type { AlbumInfo, ContextStore } from '../context/store.ts'
import { messageOf, PdpaError } from '../errors/errors.ts'
import type { StoredSchema } from '../runtime/deploy/album-schemas.ts'
import { parseJson } from '../text/json.ts'
import { decodeItem, encodeItem } from '../values/item-codec.ts'
import { writeJson } from '../values/json-values.ts'
import { compileSchema } from '../values/schemas.ts'
import type { ValueType } from '../values/value-type.ts'
import type { PolicyOptions } from './policy-options.ts'
import { print, printTable } from './print.ts'
import { findAlbum, shownAlbums, withStore } from './stored-albums.ts'

const SCHEMA_WIDTH = 60

function schemaOf({ schema }: AlbumInfo): StoredSchema {
  return schema === undefined ? { flavour: 'Java', definition: 'java.lang.Object' } : JSON.parse(schema)
}

export function typeOf(info: AlbumInfo): Promise<ValueType> {
  const schema = { ...schemaOf(info), key: { name: info.album, version: '', at: { file: '', line: 1, column: 1 } } }
  // Avro is stored alike for every flavour of logic, and its plain form is the one that people can read and write.
  return compileSchema(schema, schema.flavour === 'Avro')
}

async function existingItem(store: ContextStore, album: string, key: string): Promise<string> {
  const text = await readItem(store, album, key)
  if (text) return text
  throw new PdpaError('bad-input', `album "${album}" has no item "${key}"`, {
    hint: `list them with "pdpa context get ${album}"`,
  })
}

export function list(options: PolicyOptions): Promise<void> {
  return withStore(options, async (store) => {
    const albums = (await shownAlbums(store)).sort((a, b) => a.album.localeCompare(b.album))
    const rows = albums.map((info) => [
      info.album,
      info.count,
      info.ttlMs ?? '-',
      schemaOf(info).flavour,
      schemaOf(info).definition.slice(0, SCHEMA_WIDTH),
    ])
    await printTable([['ALBUM', 'ITEMS', 'TTL_MS', 'FLAVOUR', 'SCHEMA'], ...rows])
  })
}

export function get(name: string, key: string | undefined, options: PolicyOptions): Promise<void> {
  return withStore(options, async (store) => {
    const info = await findAlbum(store, name)
    // Compiling the schema also loads the classes that its items are stored as.
    const type = await typeOf(info)
    if (key !== undefined) return print([writeJson(decodeItem(await existingItem(store, info.album, key), type))])
    for await (const [key, text] of store.items(info.album))
      await print([writeJson({ key, value: decodeItem(text, type) })])
  })
}

export function put(name: string, key: string, json: string, options: PolicyOptions): Promise<void> {
  async function work(store: ContextStore): Promise<void> {
    const info = await findAlbum(store, name)
    const type = await typeOf(info)
    let text: string
    try {
      const value = parseJson(json)
      if (value === null) throw new Error('an item cannot be null')
      text = encodeItem(type.fromJson(value))
    } catch (error) {
      const hint = `give JSON for ${type.schema.definition.slice(0, SCHEMA_WIDTH)}; text needs its quotes, as in '"text"'`
      throw new PdpaError('bad-input', `cannot store that in "${info.album}": ${messageOf(error)}`, { hint })
    }
    await writeItems(store, info.album, new Map([[key, text]]))
  }
  return withStore(options, work, { adds: true })
}

export function drop(
  name: string,
  keys: readonly string[],
  options: PolicyOptions & { readonly all?: boolean },
): Promise<void> {
  if (Boolean(options.all) === keys.length > 0)
    throw new PdpaError('bad-call', 'give either the keys to remove, or --all')
  return withStore(options, async (store) => {
    const { album } = await findAlbum(store, name)
    if (options.all) return store.dropAlbum(album)
    for (const key of keys) await existingItem(store, album, key)
    await writeItems(store, album, new Map(keys.map((key) => [key, null])))
  })
}
