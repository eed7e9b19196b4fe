import type { CommitStore } from '../../context/store.ts'

const EPOCH = Date.UTC(2025, 0, 1)
/** With this many ids to a millisecond, they stay below 2^53 until the year 2094. */
const IDS_PER_MILLISECOND = 4096
const BLOCK = 2 ** 20

/** Gives the first of `count` consecutive ids. */
export type TakeIds = (count: number) => Promise<number>

/**
 * The store keeps replicas apart. The clock sets a floor, so that ids do not repeat after a restart with no
 * store, or with one that has lost its data.
 */
export function createIdSource(store: CommitStore): TakeIds {
  let next = 0
  let end = 0
  return async (count) => {
    if (next + count > end) {
      const size = Math.max(count, BLOCK)
      const first = await store.reserveIds(size, Math.max(Date.now() - EPOCH, 0) * IDS_PER_MILLISECOND)
      next = first
      end = first + size
    }
    next += count
    return next - count
  }
}
