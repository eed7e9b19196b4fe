import type { ContextStore } from '../store.ts'
import type { RedisSettings } from './redis/target.ts'

export type StoreChoice =
  | { readonly kind: 'memory' }
  | { readonly kind: 'lmdb'; readonly dataDir: string; readonly namespace: string }
  | ({ readonly kind: 'redis'; readonly namespace: string } & RedisSettings)

/** Loads only the driver that is chosen. */
export async function openStore(choice: StoreChoice, warn: (message: string) => void): Promise<ContextStore> {
  switch (choice.kind) {
    case 'memory':
      return (await import('./memory.ts')).openMemoryStore()
    case 'lmdb':
      return (await import('./lmdb/lmdb-store.ts')).openLmdbStore(choice.dataDir, choice.namespace)
    case 'redis':
      return (await import('./redis/redis-store.ts')).openRedisStore(choice, choice.namespace, warn)
  }
}
