// Reads a policy's albums and pending timers, outside any execution.
import { type LinkedAlbum, nameOf } from '../context/linked-album.ts'
import { readItem } from '../context/single-items.ts'
import { TableItems } from '../context/tables/table.ts'
import { awayKey, deadlineOf, type StoredTimer } from '../context/time/stored.ts'
import type { CompiledModel } from '../engine/plan.ts'
import type { LocalContext } from '../runtime/in-memory/context.ts'
import { parseJson } from '../text/json.ts'
import { decodeItem } from '../values/item-codec.ts'
import { toPlain } from '../values/plain.ts'
import type { PendingTimer, Policy, Reader } from './api.ts'

/** `checkOpen` throws once the policy is closed. */
export function readersOf(
  model: CompiledModel,
  { store, tables }: LocalContext,
  checkOpen: () => void,
): Pick<Policy, 'albums' | 'timers'> {
  function rowsOf(album: string): TableItems | undefined {
    checkOpen()
    const table = tables?.current().get(album)
    return table && new TableItems(table)
  }

  const readerOf = <Item>(album: string, read: (text: string) => Item | Promise<Item>): Reader<Item> => ({
    async get(key) {
      const rows = rowsOf(album)
      const text = rows ? rows.get(String(key))?.text : await readItem(store, album, String(key))
      return text === undefined ? undefined : read(text)
    },
    async *entries() {
      const rows = rowsOf(album)
      if (rows) for (const key of rows.keys()) yield [key, await read(rows.get(key)?.text as string)]
      // A store may give a key twice.
      const seen = new Set<string>()
      for await (const [key, text] of rows ? [] : store.items(album))
        if (seen.size < seen.add(key).size) yield [key, await read(text)]
    },
  })

  async function readTimer(text: string): Promise<PendingTimer<unknown>> {
    const timer: StoredTimer = JSON.parse(text)
    const [, , lane, , fields, awayThen] = timer
    const away = typeof awayThen === 'number' && (await readItem(store, model.time?.schedules ?? '', awayKey(lane)))
    return { at: deadlineOf(timer, () => Number(away ?? 0)), fields: parseJson(fields) }
  }

  const itemsOf = ({ id, type }: LinkedAlbum) => readerOf(id, (text) => toPlain(decodeItem(text, type), type))
  const timers = Array.from(model.time?.timers ?? [], ([name, album]) => [name, readerOf(album, readTimer)])
  return {
    albums: Object.fromEntries([...model.albums, ...model.tables].map((album) => [nameOf(album), itemsOf(album)])),
    timers: Object.fromEntries(timers),
  }
}
