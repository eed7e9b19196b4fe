import { setMaxListeners } from 'node:events'
import type { InputRecord } from './carrier.ts'

/** Each batch pays for two messages between threads, and for a commit. Past this size, that no longer shows. */
export const MAX_BATCH_RECORDS = 2048
export const MAX_BATCH_LENGTH = 2 ** 20

/** Removes the next batch from the front of a queue. */
export function takeBatch<T extends InputRecord>(queue: T[]): T[] {
  let count = 0
  let length = 0
  while (count < MAX_BATCH_RECORDS && count < queue.length && length < MAX_BATCH_LENGTH) {
    length += queue[count++]?.payload?.length ?? 0
  }
  return queue.splice(0, count)
}

export const NEVER_REVOKED: AbortSignal = new AbortController().signal
// The lanes of any number of inputs listen to it.
setMaxListeners(0, NEVER_REVOKED)
