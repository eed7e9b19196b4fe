// Items that are read and written outside any execution.
import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { type CommitStore, UNKNOWN } from './store.ts'

const LOCK_POLL_MS = 10

export async function readItem(store: CommitStore, album: string, key: string): Promise<string | undefined> {
  const result = await store.commit({
    operation: randomUUID(),
    albums: [{ album, reads: new Map([[key, UNKNOWN]]), writes: new Map() }],
  })
  return result.status === 'stale' ? (result.updates[0]?.items.get(key)?.text ?? undefined) : undefined
}

/** Writes whatever the items held before. Running workers see the change at their next commit. */
export async function writeItems(
  store: CommitStore,
  album: string,
  writes: ReadonlyMap<string, string | null>,
): Promise<void> {
  const commit = { operation: randomUUID(), albums: [{ album, reads: new Map(), writes }] }
  while ((await store.commit(commit)).status === 'locked') await sleep(LOCK_POLL_MS)
}
