import type { ContextStore } from '../store.ts'
import { openLocalStore } from './local/local-store.ts'
import type { Tables } from './local/tables.ts'

/** A store that ends with the process. */
export function openMemoryStore(): Promise<ContextStore> {
  const maps = new Map<string, Map<string, string>>()
  const tables: Tables = {
    get: (table, key) => maps.get(table)?.get(key),
    set: (table, key, value) => void maps.set(table, (maps.get(table) ?? new Map()).set(key, value)),
    delete: (table, key) => void maps.get(table)?.delete(key),
    entries: (table) => maps.get(table) ?? [],
  }
  return openLocalStore({ tables, transact: async (work) => work(tables), close: async () => maps.clear() }, 'memory')
}
