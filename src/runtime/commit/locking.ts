import { randomUUID } from 'node:crypto'
import { type CommitStore, type LockClaim, type LockMode, READ, WRITE } from '../../context/store.ts'
import type { AlbumUse } from '../../context/transaction.ts'
import { secondsSince } from '../../ops/meter.ts'
import { pause } from '../../ops/waiting.ts'
import { persistently, type RetryScope } from '../retry.ts'

/** How long the locks of a replica that has died keep the others waiting. */
export const LEASE_MS = 5000
const LONGEST_POLL_MS = 20

export interface HeldLocks {
  readonly owner: string
  /** False if the lease has run out. */
  renew(): Promise<boolean>
  /** Stops renewing, after a commit that has released them. */
  forget(): void
  release(): Promise<void>
}

/** Locks what a pass read, wrote, or asked to lock. */
export function claimKeys(uses: readonly AlbumUse[]): LockClaim[] {
  return uses.map(({ album, reads, writes, locks, count, version }) => {
    const modes = new Map<string, LockMode>()
    for (const key of reads.keys()) modes.set(key, READ)
    for (const [key, mode] of locks) modes.set(key, mode)
    for (const key of writes.keys()) modes.set(key, WRITE)
    if (count === undefined && version === undefined) return { album, keys: [...modes] }
    return { album, whole: [...modes.values()].includes(WRITE) ? WRITE : READ, keys: [] }
  })
}

export function claimAlbums(albums: Iterable<string>): LockClaim[] {
  return Array.from(albums, (album) => ({ album, whole: WRITE, keys: [] }))
}

/** Waits its turn for all the claims at once. Nobody waits while holding a lock, so there can be no deadlock. */
export async function acquireLocks(
  store: CommitStore,
  claims: readonly LockClaim[],
  scope: RetryScope,
): Promise<HeldLocks> {
  const owner = randomUUID()
  const start = performance.now()
  // A lease that cannot be renewed or released runs out, and the commit notices.
  const unlock = (): Promise<void> => store.unlock(owner).catch(() => undefined)
  try {
    for (let polls = 0; !(await persistently('store', () => store.lock(owner, claims, LEASE_MS), scope)); polls++) {
      await pause(Math.min(1 + polls / 4, LONGEST_POLL_MS), scope.signal)
    }
  } catch (error) {
    await unlock()
    throw error
  }
  scope.meter.observe('pdpa_lock_wait_seconds', secondsSince(start))

  const renewal = setInterval(() => store.renewLock(owner, LEASE_MS).catch(() => undefined), LEASE_MS / 4)
  const forget = (): void => clearInterval(renewal)
  return {
    owner,
    renew: () => persistently('store', () => store.renewLock(owner, LEASE_MS), scope),
    forget,
    release() {
      forget()
      return unlock()
    },
  }
}
