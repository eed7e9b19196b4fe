// Shares records out among a topic's partitions, as Java's client would.
import { isBlock, type Outgoing } from '../driver.ts'
import { BatchWriter, BlockCursor } from './write.ts'

export interface Layout {
  readonly batches: Record<number, BatchWriter>
  /** Where each record went. Each event of a block counts as a record. */
  readonly partitions: readonly number[]
}

export function layOut(records: readonly Outgoing[], partitionCount: number, now = Date.now()): Layout {
  const [batches, partitions]: [Layout['batches'], number[]] = [{}, []]
  function batchFor(partition: number, expectedBytes: number): BatchWriter {
    partitions.push(partition)
    if (batches[partition]) return batches[partition]
    batches[partition] = new BatchWriter()
    batches[partition].reserve(expectedBytes)
    return batches[partition]
  }
  for (const record of records) {
    const keyless = (record.spread ?? 0) % partitionCount
    if (!isBlock(record)) {
      const key = typeof record.key === 'string' ? Buffer.from(record.key) : record.key
      batchFor(record.partition ?? (key ? murmur2(key, 0, key.length) % partitionCount : keyless), 0).add(record, now)
      continue
    }
    const event = new BlockCursor(record.events)
    for (let left = event.count; left > 0; left--) {
      event.advance()
      const partition =
        event.keyLength < 0 ? keyless : murmur2(event.keys, event.keyStart, event.keyLength) % partitionCount
      // An output that keeps its input's keys has all of a block in one partition, or else a share in each.
      batchFor(partition, partitions.length === 0 ? event.size : event.size / partitionCount).addEvent(event, now)
    }
  }
  return { batches, partitions }
}

const [SEED, MULTIPLIER] = [0x9747b28c, 0x5bd1e995]

/** Austin Appleby's MurmurHash2, with the seed that Kafka gives it, and without its sign. */
function murmur2(bytes: Uint8Array, start: number, length: number): number {
  const byte = (at: number): number => bytes[at] as number
  const tail = start + length - (length % 4)
  let hash = SEED ^ length
  for (let at = start; at < tail; at += 4) {
    const word = Math.imul(byte(at) | (byte(at + 1) << 8) | (byte(at + 2) << 16) | (byte(at + 3) << 24), MULTIPLIER)
    hash = Math.imul(hash, MULTIPLIER) ^ Math.imul(word ^ (word >>> 24), MULTIPLIER)
  }
  for (let at = tail; at < start + length; at++) hash ^= byte(at) << (8 * (at - tail))
  if (length % 4 > 0) hash = Math.imul(hash, MULTIPLIER)
  hash = Math.imul(hash ^ (hash >>> 13), MULTIPLIER)
  return (hash ^ (hash >>> 15)) & 0x7fffffff
}
