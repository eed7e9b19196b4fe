import '../java/stored-forms.ts'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { writeItems } from '../context/single-items.ts'
import type { ContextStore } from '../context/store.ts'
import { messageOf, PdpaError } from '../errors/errors.ts'
import { type Json, parseJson } from '../text/json.ts'
import { decodeItem, encodeItem } from '../values/item-codec.ts'
import { writeJson } from '../values/json-values.ts'
import { typeOf } from './context.ts'
import type { PolicyOptions } from './policy-options.ts'
import { print } from './print.ts'
import { findAlbum, withStore } from './stored-albums.ts'

const ITEMS_AT_A_TIME = 1000

interface MigrateOptions extends PolicyOptions {
  readonly with?: string
  readonly dryRun?: boolean
}

/** Null leaves the item out. */
type Convert = (item: Json, key: string) => unknown

async function loadConverter(file: string): Promise<Convert> {
  const hint = 'write "export default (item, key) => newItem" in a file whose name ends in .mjs'
  const loaded = await import(pathToFileURL(resolve(file)).href).catch((cause) => {
    throw new PdpaError('bad-input', `${file}: cannot load: ${messageOf(cause)}`, { cause, hint })
  })
  if (typeof loaded.default === 'function') return loaded.default
  throw new PdpaError('bad-input', `${file}: its default export is no function`, { hint })
}

export async function migrate(fromName: string, toName: string, options: MigrateOptions): Promise<void> {
  const convert: Convert = options.with === undefined ? (item) => item : await loadConverter(options.with)

  async function work(store: ContextStore): Promise<void> {
    const [from, to] = [await findAlbum(store, fromName), await findAlbum(store, toName)]
    if (to.count > 0 || to.album === from.album) {
      const hint = `give the album a new major version, or empty that with "pdpa context drop ${to.album} --all"`
      throw new PdpaError('bad-input', `album "${to.album}" must be a new one, with no items`, { hint })
    }
    // Compiling the old schema loads the classes that its items are stored as.
    const [oldType, type] = [await typeOf(from), await typeOf(to)]

    async function converted(key: string, text: string): Promise<string | null> {
      try {
        const item = await convert(parseJson(writeJson(decodeItem(text, oldType))), key)
        if (item === undefined) throw new Error('the function returned nothing; return null to leave an item out')
        return item === null ? null : encodeItem(type.fromJson(parseJson(writeJson(item))))
      } catch (cause) {
        const message = `item "${key}" of "${from.album}" does not fit "${to.album}": ${messageOf(cause)}`
        throw new PdpaError('bad-input', message, { cause, hint: 'convert it in the module that --with names' })
      }
    }

    async function copy(write: (items: ReadonlyMap<string, string>) => Promise<void>): Promise<number> {
      let [items, count] = [new Map<string, string>(), 0]
      for await (const [key, old] of store.items(from.album)) {
        const text = await converted(key, old)
        if (text === null) continue
        count++
        if (items.set(key, text).size < ITEMS_AT_A_TIME) continue
        await write(items)
        items = new Map()
      }
      await write(items)
      return count
    }

    // Every item is tried before any is written, so that a misfit leaves the new album empty.
    const fitting = await copy(async () => undefined)
    if (options.dryRun) return print([`${to.album}: would get ${fitting} of the ${from.count} items`])
    const copied = await copy((items) => writeItems(store, to.album, items))
    await print([`${to.album}: ${copied} of the ${from.count} items`])
  }
  await withStore(options, work, { adds: true })
}
