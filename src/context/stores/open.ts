import type { ContextStore } from '../store.ts'

export type StoreChoice =
  | { readonly kind: 'memory' }
  | { readonly kind: 'lmdb'; readonly dataDir: string; readonly namespace: string }
  | { readonly kind: 'redis'; readonly url: string; readonly namespace: string }

/** Loads only the driver that is chosen. */
export async function openStore(choice: StoreChoice, warn: (message: string) => void): Promise<ContextStore> {
  switch (choice.kind) {
    case 'memory':
      return (await import('./memory.ts')).openMemoryStore()
    case 'lmdb':
      return (await import('./lmdb.ts')).openLmdbStore(choice.dataDir, choice.namespace)
    case 'redis':
      return (await import('./redis/redis-store.ts')).openRedisStore(choice.url, choice.namespace, warn)
  }
}
