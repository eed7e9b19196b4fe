// What every context store does. `stores/contract.test.ts` holds the three of them to it.
import type { LetterPage } from '../ops/letter-file.ts'

/** The format of stored data. A store refuses data of a later format. */
export const FORMAT_VERSION = 1

/** The version of an item that does not exist, and of an album that was never written. */
export const ABSENT = 0
/** A version or count that is never current. Reading with it fetches the truth. */
export const UNKNOWN = -1
/** Logic cannot list an album with more items than this. */
export const MAX_LISTED_ITEMS = 100_000

/** So many items are expired, indexed or copied in one step, so that no step holds the store for long. */
export const PAGE_ITEMS = 5000

export interface Item {
  /**
   * The time of its last write by the store's clock, in microseconds, raised if need be above all earlier versions.
   * A bare counter would repeat itself after a failover that lost writes, and caches would take new items for old.
   */
  readonly version: number
  /** Null if the item does not exist. */
  readonly text: string | null
}

/** What a batch assumed of one album, and what it wants to change there. */
export interface AlbumAccess {
  readonly album: string
  /** The version at which each key was read. */
  readonly reads: ReadonlyMap<string, number>
  /** Null removes the item. */
  readonly writes: ReadonlyMap<string, string | null>
  /** The number of items, if the batch depends on it. */
  readonly count?: number | undefined
  /** The album's version, if the batch listed it. */
  readonly version?: number | undefined
}

export interface AlbumState {
  readonly album: string
  readonly version: number
  readonly count: number
}

/** News of an album for a cache. */
export interface AlbumUpdate extends AlbumState {
  readonly items: ReadonlyMap<string, Item>
  /** True if `items` is all of the album. */
  readonly complete: boolean
  /** Set if `items` is all that changed since that version. */
  readonly previous?: number
}

/** One owner's hold on a lane. The epoch rises with each new owner. */
export interface LaneEpoch {
  readonly name: string
  readonly epoch: number
}

/** A commit's part in a lane. */
export interface LaneStep extends LaneEpoch {
  /**
   * The offset from which the batch was read, which is undefined if the lane has none yet, and the next one.
   * Replies and a listener's records have none.
   */
  readonly move?: { readonly from: number | undefined; readonly next: number } | undefined
  /** What must be delivered for the batch, kept until it is trimmed away. Bytes must be UTF-8. */
  readonly outbox?: string | Buffer | undefined
}

export interface Commit {
  /** Random. A commit that arrives twice is applied once. */
  readonly operation: string
  readonly albums: readonly AlbumAccess[]
  readonly lane?: LaneStep | undefined
  /** Whose locks must still be held. A commit that succeeds releases them. */
  readonly lockOwner?: string | undefined
}

export interface WrittenAlbum extends AlbumState {
  readonly previous: number
}

/** Unless it is `committed`, nothing has changed, except that items may have expired. */
export type CommitResult =
  | { readonly status: 'committed'; readonly written: readonly WrittenAlbum[] }
  /** Some reads are out of date. The updates hold their current values. */
  | { readonly status: 'stale'; readonly updates: readonly AlbumUpdate[] }
  /** Another owner has locked something that would be written, or our own lease ran out. */
  | { readonly status: 'locked' }
  /** The lane has another owner, or stands at another offset. */
  | { readonly status: 'fenced' }

export const READ = 1
export const WRITE = 2
/** Two modes conflict if their sum is more than two. */
export type LockMode = typeof READ | typeof WRITE

export interface LockClaim {
  readonly album: string
  /** Locks every key of the album, present or not. */
  readonly whole?: LockMode | undefined
  readonly keys: readonly (readonly [key: string, mode: LockMode])[]
}

export interface OutboxEntry {
  readonly operation: string
  readonly text: string
}

export interface LaneState extends LaneEpoch {
  readonly offset: number | undefined
  /** The number of outbox entries. */
  readonly undelivered: number
}

export interface ClaimedLane extends Omit<LaneState, 'undelivered'> {
  /** Oldest first. */
  readonly outbox: readonly OutboxEntry[]
}

export interface AlbumInfo {
  readonly album: string
  /** Whatever text it was first declared with. */
  readonly schema: string | undefined
  readonly count: number
  readonly ttlMs?: number | undefined
}

/** One part of a snapshot. Backup files hold these as they are, so their form may only grow. */
export type Fact =
  | { readonly kind: 'ids'; readonly next: number }
  | ({ readonly kind: 'lane' } & ClaimedLane)
  | ({ readonly kind: 'album' } & Omit<AlbumInfo, 'count'>)
  | {
      readonly kind: 'item'
      readonly album: string
      readonly key: string
      readonly version: number
      readonly text: string
    }

/** What a batch needs in order to commit. */
export interface CommitStore {
  /** Atomic: removes what has expired in its albums, checks everything, and only then writes. */
  commit(commit: Commit): Promise<CommitResult>

  /**
   * Joins the queue for locks, or stays in it, for one lease more. True once all claims are granted, which is
   * when no earlier request conflicts with them. An owner's claims are those of its first call.
   */
  lock(owner: string, claims: readonly LockClaim[], leaseMs: number): Promise<boolean>
  /** False if the lease has already run out. */
  renewLock(owner: string, leaseMs: number): Promise<boolean>
  unlock(owner: string): Promise<void>

  /** The first of `count` consecutive numbers, from `floor` up, that nobody else is given. */
  reserveIds(count: number, floor: number): Promise<number>
}

/** What a lane's owner needs. A method that takes an epoch returns false, and does nothing, once that is out of date. */
export interface LaneStore {
  /** Raises the lane's epoch, which fences its earlier owners. */
  claimLane(name: string): Promise<ClaimedLane>
  /** The same, for a lane that no broker assigns. Undefined while another's lease runs. */
  leaseLane(name: string, leaseMs: number): Promise<ClaimedLane | undefined>
  /** A lease of zero gives the lane up. */
  renewLane(lane: LaneEpoch, leaseMs: number): Promise<boolean>
  /** The lanes whose lease has run out, and those that were given up or restored with something in their outbox. */
  lapsedLanes(): Promise<string[]>
  /**
   * Replaces entries by what is left of them, all at once, and drops those whose text is empty. An owner numbers its
   * trims from 1, so that one which arrives late cannot undo a later one.
   */
  trimOutbox(lane: LaneEpoch, number: number, entries: readonly OutboxEntry[]): Promise<boolean>
  lanes(): Promise<LaneState[]>
  /** A text that a lane's owner leaves for the next. Any lane can have one, claimed or not. */
  laneNote(name: string): Promise<string | undefined>
  /** Undefined removes it. */
  setLaneNote(name: string, text: string | undefined): Promise<void>
}

/** What a deployment and the `context` commands need to look after albums. */
export interface AlbumStore {
  /** Records the schema unless the album has one. */
  declareAlbum(album: string, schema: string): Promise<AlbumInfo>
  /** As `lock` and `unlock`, in a queue of their own, so that locks which are held for long cost a commit nothing. */
  lockSchemas(owner: string, claims: readonly LockClaim[], leaseMs: number): Promise<boolean>
  unlockSchemas(owner: string): Promise<void>
  albums(): Promise<AlbumInfo[]>
  /** Not a snapshot: an item that changes on the way may come in either state. */
  items(album: string): AsyncIterable<readonly [key: string, text: string]>
  /** Removes the items and the schema. */
  dropAlbum(album: string): Promise<void>
  /** About how much room its items take. The answer is as quick for a large album as for a small one. */
  albumBytes(album: string): Promise<number>

  /**
   * Items expire so long after their last write, those that are already there included. While an album is locked
   * as a whole its time stands still, or an execution that counts or lists it might never commit.
   */
  setTimeToLive(album: string, ttlMs: number | undefined): Promise<void>
  /** Gives back the room of expired items. Nobody would see them anyway. */
  expire(): Promise<void>
}

export interface BackupStore {
  /** All but the ephemeral albums, as of one moment, while commits go on. An item follows its album, and may repeat. */
  snapshot(): AsyncIterable<readonly Fact[]>
  /** Replaces all that a snapshot covers, and fences every lane. Until one has finished, nothing can be committed. */
  restore(pages: AsyncIterable<readonly Fact[]>): Promise<void>
}

/** A call that could not reach the store throws `store-unavailable`, and is safe to repeat. */
export interface ContextStore extends CommitStore, LaneStore, AlbumStore, BackupStore {
  /** Only a store that replicas share keeps dead letters. */
  addDeadLetters?(letters: readonly string[]): Promise<void>
  /** Oldest first, and none that is added on the way. */
  deadLetters?(): AsyncIterable<LetterPage>

  /** Why the store cannot be used now, if it cannot. */
  problem(): Promise<string | undefined>
  close(): Promise<void>
}
