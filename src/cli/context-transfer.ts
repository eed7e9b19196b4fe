// `context export` and `context import`. The format is JSON lines: for each album, one line with its schema and
// then one for each item, as it is stored.
import { buffer } from 'node:stream/consumers'
import { isLasting } from '../context/album-ids.ts'
import { FORMAT_VERSION } from '../context/store.ts'
import { checkFormat } from '../context/stores/format.ts'
import { Report } from '../errors/diagnostics.ts'
import { messageOf } from '../errors/errors.ts'
import { declareAlbum, schemaText } from '../runtime/albums.ts'
import { fileEncoding, readText } from '../text/decode.ts'
import { decodeText } from '../text/encoding.ts'
import { decodeItem } from '../values/item-codec.ts'
import { compileSchema } from '../values/schemas.ts'
import type { PolicyOptions } from './policy-options.ts'
import { print } from './print.ts'
import { findAlbum, withStore, writeItems } from './stored-albums.ts'

const ITEMS_AT_A_TIME = 1000

export function exportAlbums(names: readonly string[], options: PolicyOptions): Promise<void> {
  return withStore(options, async (store) => {
    const lasting = async () => (await store.albums()).filter(({ album }) => isLasting(album))
    const albums = names.length > 0 ? await Promise.all(names.map((name) => findAlbum(store, name))) : await lasting()
    for (const { album, schema = 'null' } of albums) {
      const start = `{"album":${JSON.stringify(album)}`
      const lines = [`${start},"format":${FORMAT_VERSION},"schema":${schema}}`]
      for await (const [key, text] of store.items(album)) {
        if (lines.push(`${start},"key":${JSON.stringify(key)},"item":${text}}`) >= ITEMS_AT_A_TIME)
          await print(lines.splice(0))
      }
      await print(lines)
    }
  })
}

interface ImportedAlbum {
  schema?: string
  readonly items: [key: string, text: string][]
}

/** Reads the whole text before anything is stored, so that a bad line leaves the store as it was. */
async function readExport(text: string, file: string): Promise<Map<string, ImportedAlbum>> {
  const albums = new Map<string, ImportedAlbum>()
  const report = new Report()
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    if (line.trim() === '') continue
    const at = { file, line: index + 1, column: 1 }
    try {
      const { album, format, schema, key, item = null } = JSON.parse(line)
      if (typeof album !== 'string' || !/^[\w.~/:-]+$/.test(album)) throw new Error('the line names no album')
      if (format !== undefined) {
        checkFormat(format, 'the line')
        if (schema) await compileSchema({ ...schema, key: { name: album, version: '', at } })
        albums.set(album, { schema: schema ? schemaText(schema) : undefined, items: albums.get(album)?.items ?? [] })
        continue
      }
      const items = albums.get(album)?.items
      if (!items) throw new Error(`no earlier line gives the schema of "${album}"`)
      if (typeof key !== 'string' || !key.isWellFormed() || item === null)
        throw new Error('the line lacks its key or item')
      decodeItem(JSON.stringify(item))
      items.push([key, JSON.stringify(item)])
    } catch (error) {
      report.error('bad-export', messageOf(error), at, 'each line must be as "pdpa context export" prints it')
    }
  }
  report.throwIfFailed()
  return albums
}

export async function importAlbums(file: string | undefined, options: PolicyOptions): Promise<void> {
  const albums = await readExport(
    file === undefined
      ? decodeText(await buffer(process.stdin), fileEncoding())
      : readText(file, Number.POSITIVE_INFINITY),
    file ?? 'stdin',
  )
  await withStore(options, async (store) => {
    for (const [album, { schema }] of albums) if (schema) await declareAlbum(store, album, schema)
    for (const [album, { items }] of albums) {
      for (let start = 0; start < items.length; start += ITEMS_AT_A_TIME) {
        await writeItems(store, album, new Map(items.slice(start, start + ITEMS_AT_A_TIME)))
      }
      await print([`${album}: ${items.length} items`])
    }
  })
}
