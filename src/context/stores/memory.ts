import type { ContextStore } from '../store.ts'
import { openLocalStore } from './local/local-store.ts'
import type { Tables } from './local/tables.ts'

type Maps = Map<string, Map<string, string>>

/** A store that ends with the process. */
export function openMemoryStore(): Promise<ContextStore> {
  const maps: Maps = new Map()
  const tables = tablesIn(maps)
  const copy = (): Maps => new Map(Array.from(maps, ([table, entries]) => [table, new Map(entries)]))
  return openLocalStore(
    {
      tables,
      transact: async (work) => work(tables),
      freeze: () => ({ tables: tablesIn(copy()), release() {} }),
      // A map keeps its keys in the order of adding, so an album's ages must be sorted and added in one page.
      pageItems: Number.POSITIVE_INFINITY,
      close: async () => maps.clear(),
    },
    'memory',
  )
}

function tablesIn(maps: Maps): Tables {
  return {
    get: (table, key) => maps.get(table)?.get(key),
    set: (table, key, value) => void maps.set(table, (maps.get(table) ?? new Map()).set(key, value)),
    delete: (table, key) => void maps.get(table)?.delete(key),
    entries: (table) => maps.get(table) ?? [],
  }
}
