import { type AlbumUpdate, type CommitResult, type CommitStore, UNKNOWN } from '../../context/store.ts'
import type { AlbumUse } from '../../context/transaction.ts'
import type { RetryScope } from '../retry.ts'
import { acquireLocks, claimAlbums, claimKeys, type HeldLocks } from './locking.ts'

const CONFLICTS_BEFORE_LOCKING = 2

type Refused = Extract<CommitResult, { status: 'stale' | 'locked' }>

/** Decides when a batch has lost often enough to take locks: first on its keys, and then on its albums. */
export class Contention {
  readonly #store: CommitStore
  readonly #scope: RetryScope
  readonly #albums = new Set<string>()
  #conflicts = 0
  /** How many of `#albums` are locked whole. */
  #lockedAlbums = 0
  #held: HeldLocks | undefined

  constructor(store: CommitStore, scope: RetryScope) {
    this.#store = store
    this.#scope = scope
  }

  get owner(): string | undefined {
    return this.#held?.owner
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

    // Under its albums' locks, a pass can only have been misled by the cache. To let go would spoil that again.
    const covered = refused.status === 'stale' && this.#lockedAlbums === this.#albums.size
    if (covered && (await this.#held?.renew())) return false

    const claims = this.#held ? claimAlbums(this.#albums) : claimKeys(uses)
    this.#lockedAlbums = this.#held ? claims.length : 0
    await this.release()
    this.#held = await acquireLocks(this.#store, claims, this.#scope)
    return true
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
    this.#held?.forget()
    this.#held = undefined
  }

  async release(): Promise<void> {
    await this.#held?.release()
    this.#held = undefined
  }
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
