// `context export` and `context import`. The format is JSON lines: for each album, one line with its schema and
// then one for each item, as it is stored.

import '../java/stored-forms.ts'
import { buffer } from 'node:stream/consumers'
import { isLasting } from '../context/album-ids.ts'
import { writeItems } from '../context/single-items.ts'
import { type AlbumInfo, type ContextStore, FORMAT_VERSION } from '../context/store.ts'
import { checkFormat } from '../context/stores/format.ts'
import { readAlbumName } from '../context/time/album-names.ts'
import { Report } from '../errors/diagnostics.ts'
import { messageOf } from '../errors/errors.ts'
import { makePrivate } from '../ops/private-files.ts'
import { declareAlbum, schemaText } from '../runtime/deploy/album-schemas.ts'
import { fileEncoding, readText } from '../text/decode.ts'
import { decodeText } from '../text/encoding.ts'
import type { ValueType } from '../values/value-type.ts'
import { typeOf } from './context.ts'
import { checkExact, importedItem } from './imported-item.ts'
import type { PolicyOptions } from './policy-options.ts'
import { print } from './print.ts'
import { describeAlbum, findAlbum, shownAlbums, withStore } from './stored-albums.ts'
import { exportTime, importedTimeItem, timeNotToImport } from './time-transfer.ts'

const ITEMS_AT_A_TIME = 1000

export function exportAlbums(names: readonly string[], options: PolicyOptions): Promise<void> {
  return withStore(options, async (store) => {
    const lasting = async () => (await shownAlbums(store)).filter(({ album }) => isLasting(album))
    const albums = names.length > 0 ? await Promise.all(names.map((name) => findAlbum(store, name))) : await lasting()
    makePrivate(process.stdout.fd)
    async function write({ album, schema = 'null' }: AlbumInfo): Promise<void> {
      const start = `{"album":${JSON.stringify(album)}`
      const lines = [`${start},"format":${FORMAT_VERSION},"schema":${schema}}`]
      for await (const [key, text] of store.items(album)) {
        if (lines.push(`${start},"key":${JSON.stringify(key)},"item":${text}}`) >= ITEMS_AT_A_TIME)
          await print(lines.splice(0))
      }
      await print(lines)
    }
    for (const album of albums) await write(album)
    if (names.length === 0) await exportTime(store, write)
  })
}

interface ImportedAlbum {
  readonly schema: string | undefined
  readonly type: ValueType
  readonly items: [key: string, text: string][]
}

/** Reads the whole text before anything is stored, so that a bad line leaves the store as it was. */
async function readExport(
  text: string,
  file: string,
  stored: readonly AlbumInfo[],
): Promise<Map<string, ImportedAlbum>> {
  const albums = new Map<string, ImportedAlbum>()
  const report = new Report()
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    if (line.trim() === '') continue
    const at = { file, line: index + 1, column: 1 }
    try {
      const { album, format, schema, key, item = null } = JSON.parse(line)
      if (typeof album !== 'string' || !(/^[\w.~/:-]+$/.test(album) || readAlbumName(album)))
        throw new Error('the line names no album')
      if (format !== undefined) {
        checkFormat(format, 'the line')
        const known = schema ? JSON.stringify(schema) : stored.find((info) => info.album === album)?.schema
        const type = await typeOf({ album, schema: known, count: 0 })
        const earlier = albums.get(album)
        if (earlier && schemaText(earlier.type.schema) !== schemaText(type.schema))
          throw new Error(`an earlier line gives "${album}" another schema`)
        if (!earlier) albums.set(album, { schema: schema ? schemaText(schema) : undefined, type, items: [] })
        continue
      }
      const target = albums.get(album)
      if (!target) throw new Error(`no earlier line gives the schema of "${album}"`)
      if (typeof key !== 'string' || !key.isWellFormed() || item === null)
        throw new Error('the line lacks its key or item')
      try {
        if (readAlbumName(album)) target.items.push([key, importedTimeItem(album, item)])
        else {
          checkExact(line)
          target.items.push([key, importedItem(item, target.type)])
        }
      } catch (cause) {
        throw new Error(`item "${key}" does not fit "${album}": ${messageOf(cause)}`, { cause })
      }
    } catch (error) {
      report.error('bad-export', messageOf(error), at, 'each line must be as "pdpa context export" prints it')
    }
  }
  report.throwIfFailed()
  return albums
}

export async function importAlbums(file: string | undefined, options: PolicyOptions): Promise<void> {
  const text =
    file === undefined
      ? decodeText(await buffer(process.stdin), fileEncoding())
      : readText(file, Number.POSITIVE_INFINITY)
  async function work(store: ContextStore): Promise<void> {
    const stored = await store.albums()
    const albums = await readExport(text, file ?? 'stdin', stored)
    for (const album of timeNotToImport([...albums.keys()], stored)) albums.delete(album)
    for (const [album, { schema }] of albums) if (schema) await declareAlbum(store, album, schema)
    for (const [album, { items }] of albums) {
      for (let start = 0; start < items.length; start += ITEMS_AT_A_TIME) {
        await writeItems(store, album, new Map(items.slice(start, start + ITEMS_AT_A_TIME)))
      }
      await print(describeAlbum({ album, count: items.length }))
    }
  }
  await withStore(options, work, { adds: true })
}
