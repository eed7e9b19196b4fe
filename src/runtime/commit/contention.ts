import { randomUUID } from 'node:crypto'
import {
  type AlbumUpdate,
  type CommitResult,
  type CommitStore,
  type LockClaim,
  type LockMode,
  READ,
  UNKNOWN,
  WRITE,
} from '../../context/store.ts'
import type { AlbumUse } from '../../context/transaction.ts'
import { secondsSince } from '../../ops/meter.ts'
import { persistently, type RetryScope } from '../../ops/retry.ts'
import { pause } from '../../ops/waiting.ts'

/** How long the locks of a replica that has died keep the others waiting. */
export const LEASE_MS = 5000
const LONGEST_POLL_MS = 20
const CONFLICTS_BEFORE_LOCKING = 2

type Refused = Extract<CommitResult, { status: 'stale' | 'locked' }>

/** Decides when a batch has lost often enough to take locks: first on its keys, and then on its albums. */
export class Contention {
  /** Set while it holds locks, or waits for them. */
  owner: string | undefined
  readonly #store: CommitStore
  readonly #scope: RetryScope
  readonly #albums = new Set<string>()
  #conflicts = 0
  /** How many of `#albums` are locked whole. */
  #lockedAlbums = 0
  #renewal: NodeJS.Timeout | undefined

  constructor(store: CommitStore, scope: RetryScope) {
    this.#store = store
    this.#scope = scope
  }

  /** Takes note of a refused commit. True if that led to new locks, which are now held. */
  async lockIfDue(refused: Refused, uses: readonly AlbumUse[], fetched: readonly AlbumUpdate[]): Promise<boolean> {
    const { meter } = this.#scope
    if (refused.status === 'stale' && !refused.updates.some((update) => isConflict(update, uses, fetched))) {
      meter.count('pdpa_cache_fetches_total', 1)
      return false
    }
    meter.count('pdpa_commit_conflicts_total', 1)
    for (const { album } of uses) this.#albums.add(album)
    // If another's lock is in the way, trying again without joining the queue would meet it again.
    if (++this.#conflicts < CONFLICTS_BEFORE_LOCKING && refused.status === 'stale') return false

    // If the albums are locked already, only the cache was out of date. Letting go would let others outdate it again.
    const { owner } = this
    const covered = owner && refused.status === 'stale' && this.#lockedAlbums === this.#albums.size
    if (covered && (await persistently('store', () => this.#store.renewLock(owner, LEASE_MS), this.#scope)))
      return false

    this.#lockedAlbums = owner ? this.#albums.size : 0
    await this.release()
    await this.#lock(owner ? claimAlbums(this.#albums) : claimKeys(uses))
    return true
  }

  /** Waits its turn for all the claims at once. Nobody waits while holding a lock, so there can be no deadlock. */
  async #lock(claims: readonly LockClaim[]): Promise<void> {
    const [store, scope, owner, start] = [this.#store, this.#scope, randomUUID(), performance.now()]
    this.owner = owner
    for (let polls = 0; !(await persistently('store', () => store.lock(owner, claims, LEASE_MS), scope)); polls++)
      await pause(Math.min(1 + polls / 4, LONGEST_POLL_MS), scope.signal)
    scope.meter.observe('pdpa_lock_wait_seconds', secondsSince(start))
    // A lease that cannot be renewed or released runs out, and the commit notices.
    this.#renewal = setInterval(() => store.renewLock(owner, LEASE_MS).catch(() => undefined), LEASE_MS / 4)
  }

  /**
   * For a batch that must not lock. True once it has run on fetched items alone and has still been overtaken
   * a few times: what it read was live a moment ago, and a busy key would never hold still for it.
   */
  hasSeenEnough(result: CommitResult, uses: readonly AlbumUse[], fetched: readonly AlbumUpdate[]): boolean {
    if (result.status !== 'stale' || fetched.length === 0) return false
    const guessed = uses.some(
      ({ misses, count, version }) => misses.size > 0 || count === UNKNOWN || version === UNKNOWN,
    )
    return !guessed && ++this.#conflicts >= CONFLICTS_BEFORE_LOCKING
  }

  /** For after a commit, which releases the locks itself. */
  released(): void {
    clearInterval(this.#renewal)
    this.owner = undefined
  }

  async release(): Promise<void> {
    const { owner } = this
    this.released()
    if (owner) await this.#store.unlock(owner).catch(() => undefined)
  }
}

/** Locks what a pass read, wrote, or asked to lock. */
function claimKeys(uses: readonly AlbumUse[]): LockClaim[] {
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

/** True if something that the pass knew has changed. Learning what it had only guessed is no conflict. */
function isConflict(update: AlbumUpdate, uses: readonly AlbumUse[], fetched: readonly AlbumUpdate[]): boolean {
  const use = uses.find(({ album }) => album === update.album)
  if (!use) return false
  // Other lanes' commits can spoil a cache's copy of a whole album again and again.
  if (use.version === UNKNOWN) return fetched.some(({ album, complete }) => complete && album === use.album)
  if (use.version !== undefined && use.version !== update.version) return true
  if (use.count !== undefined && use.count !== UNKNOWN && use.count !== update.count) return true
  return [...update.items.keys()].some((key) => !use.misses.has(key))
}
