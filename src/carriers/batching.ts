import { setMaxListeners } from 'node:events'
import type { Payload } from '../text/payload.ts'
import { RecordBlock } from '../text/record-block.ts'
import type { Batch, InputRecord, Records } from './carrier.ts'

/** Each batch pays for two messages between threads. Past this size, that no longer shows, and its objects outlive the young heap. */
export const MAX_BATCH_RECORDS = 2048
/** For records that are no objects, and for a file whose batches each pay for a commit and its flush. */
export const LARGE_BATCH_RECORDS = 8192
export const MAX_BATCH_LENGTH = 2 ** 20

/** Removes the next batch from the front of a queue. */
export function takeBatch<T extends Pick<InputRecord, 'payload'>>(queue: T[], most = MAX_BATCH_RECORDS): T[] {
  let count = 0
  let length = 0
  while (count < most && count < queue.length && length < MAX_BATCH_LENGTH) {
    length += queue[count++]?.payload?.length ?? 0
  }
  return queue.splice(0, count)
}

/** Those of a block are bytes that share its memory. */
export function payloadsOf(records: Records): (Payload | null)[] {
  if (records instanceof RecordBlock) return Array.from({ length: records.length }, (_, row) => records.valueAt(row))
  return records.map(({ payload }) => payload)
}

const nothing = async (): Promise<void> => undefined

/** For a source that has no way of hearing that its records are done with. */
export const unacknowledged = (records: readonly InputRecord[]): Batch<readonly InputRecord[]> => ({
  records,
  ack: nothing,
})

export const NEVER_REVOKED: AbortSignal = new AbortController().signal
// The lanes of any number of inputs listen to it.
setMaxListeners(0, NEVER_REVOKED)
