// Reads what a fetch has for one partition. It finds where each record lies, and makes no object of any.
import { crc32c } from '@node-rs/crc32'
import { messageOf } from '../../../errors/errors.ts'
import {
  END,
  KEY_LENGTH,
  KEY_START,
  NUMBER_COLUMNS,
  OFFSET,
  RANGE_COLUMNS,
  type RawRecord,
  RecordBlock,
  TIMESTAMP,
  VALUE_LENGTH,
  VALUE_START,
} from '../../../text/record-block.ts'
import { VarintReader } from '../../../text/varint.ts'
import { decompress } from './codecs.ts'
import { COMPRESSION, CONTROL, HEAD, LOG_APPEND_TIME, MAGIC, TRANSACTIONAL } from './format.ts'

/** A record has at least its length, its attributes, two deltas, two more lengths and a count of headers. */
const SMALLEST_RECORD = 7
const TRACE_HEADER_LENGTH = 'traceparent'.length
/** A megabyte of compressed batches can stand for far more. What lies beyond this much is left to the next fetch. */
const ENOUGH_BYTES = 8 * 2 ** 20

export interface AbortedTransaction {
  readonly producerId: string
  readonly firstOffset: string
}

export interface Fetched {
  /** In the order of their offsets. A batch that cannot be read is one record with a `fault`, which holds its bytes. */
  readonly parts: readonly (RecordBlock | readonly RawRecord[])[]
  /** Where to fetch next. All before it is in `parts`, or was a marker, aborted or compacted away. */
  readonly next: number
}

export const isCurrentFormat = (bytes: Buffer): boolean => bytes[HEAD.magic] === MAGIC

const int64 = (bytes: Buffer, at: number): number => Number(bytes.readBigInt64BE(at))

/** Leaves out the records before `from`, since a broker sends whole batches, and those of the `aborted` transactions. */
export async function readBatches(
  bytes: Buffer,
  from: number,
  aborted: readonly AbortedTransaction[],
): Promise<Fetched> {
  const isAborted = watchAborts(aborted)
  const [parts, blocks]: [Fetched['parts'][number][], RecordBlock[]] = [[], []]
  // The copy lets go of the answer, which has other partitions' bytes too.
  const endRun = (): unknown => blocks.length > 0 && parts.push(RecordBlock.concat(blocks.splice(0)))
  let [next, room] = [from, ENOUGH_BYTES]
  for (let start = 0; start + HEAD.end <= bytes.length && room > 0; ) {
    const end = start + HEAD.leaderEpoch + bytes.readInt32BE(start + HEAD.length)
    const batch = bytes.subarray(start, end)
    // A fetch ends where its room does, which may be inside a batch.
    if (end > bytes.length || end < start + HEAD.end || !isCurrentFormat(batch)) break
    start = end
    const [first, attributes] = [int64(batch, HEAD.firstOffset), batch.readInt16BE(HEAD.attributes)]
    const last = first + batch.readInt32BE(HEAD.lastOffsetDelta)
    const isHidden = isAborted(batch, last, attributes) || (attributes & CONTROL) !== 0
    next = Math.max(next, last + 1)
    if (last < from) continue
    try {
      // A broker checks it when it takes the batch, and not when it reads that from its disk.
      if (crc32c(batch.subarray(HEAD.attributes)) !== batch.readUInt32BE(HEAD.checksum))
        throw new Error('its checksum is wrong')
      if (isHidden) continue
      const body = batch.subarray(HEAD.end)
      const block = locateRecords(
        batch,
        attributes & COMPRESSION ? await decompress(attributes & COMPRESSION, body) : body,
        from,
      )
      if (block.length > 0) blocks.push(block)
      room -= block.byteLength
    } catch (error) {
      // It would otherwise be fetched again for ever.
      const fault = `the batch of the records ${first} to ${last} cannot be read: ${messageOf(error)}`
      endRun()
      parts.push([{ offset: last, timestamp: Date.now(), key: null, value: batch, headers: [], fault }])
      // It may have been decompressed up to the limit.
      room = 0
    }
  }
  endRun()
  return { parts, next }
}

/** Returns a function that must see every batch in turn. A producer's batches are aborted from its listed offset up to its marker. */
function watchAborts(
  aborted: readonly AbortedTransaction[],
): (batch: Buffer, last: number, attributes: number) => boolean {
  const ahead = aborted.toSorted((a, b) => Number(b.firstOffset) - Number(a.firstOffset))
  const aborting = new Set<string>()
  return (batch, last, attributes) => {
    if (!(attributes & TRANSACTIONAL) || aborted.length === 0) return false
    while (Number(ahead.at(-1)?.firstOffset) <= last) aborting.add((ahead.pop() as AbortedTransaction).producerId)
    const producer = String(batch.readBigInt64BE(HEAD.producerId))
    return attributes & CONTROL ? aborting.delete(producer) : aborting.has(producer)
  }
}

/** Throws unless every record lies within its own length, and its offset within the batch's. */
function locateRecords(head: Buffer, body: Buffer, from: number): RecordBlock {
  const count = head.readInt32BE(HEAD.count)
  if (count < 0 || count * SMALLEST_RECORD > body.length) throw new Error(`it claims ${count} records`)
  const [firstOffset, firstTimestamp] = [int64(head, HEAD.firstOffset), int64(head, HEAD.firstTimestamp)]
  const appendTime = head.readInt16BE(HEAD.attributes) & LOG_APPEND_TIME ? int64(head, HEAD.maxTimestamp) : undefined
  const [ranges, numbers] = [new Int32Array(count * RANGE_COLUMNS), new Float64Array(count * NUMBER_COLUMNS)]
  const reader = new VarintReader(body, 0)
  const lastOffset = firstOffset + head.readInt32BE(HEAD.lastOffsetDelta)
  let [skipped, traced, before] = [0, false, firstOffset - 1]
  for (let row = 0; row < count; row++) {
    const at = row * RANGE_COLUMNS
    const end = reader.number() + reader.offset
    // No attribute of a record is in use.
    reader.offset++
    const timestamp = firstTimestamp + reader.number()
    const offset = firstOffset + reader.number()
    numbers[row * NUMBER_COLUMNS + TIMESTAMP] = appendTime ?? timestamp
    numbers[row * NUMBER_COLUMNS + OFFSET] = offset
    if (offset < from) skipped = row + 1

    const keyLength = reader.skipBytes()
    ranges[at + KEY_START] = reader.offset - Math.max(keyLength, 0)
    ranges[at + KEY_LENGTH] = keyLength
    const valueLength = reader.skipBytes()
    ranges[at + VALUE_START] = reader.offset - Math.max(valueLength, 0)
    ranges[at + VALUE_LENGTH] = valueLength
    let headers = reader.number()
    for (; headers > 0 && reader.offset < body.length; headers--) {
      if (reader.skipBytes() === TRACE_HEADER_LENGTH) traced = true
      reader.skipBytes()
    }
    if (headers !== 0 || reader.offset !== end || end > body.length || !(offset > before && offset <= lastOffset))
      throw new Error(`its record ${row + 1} is malformed`)
    before = offset
    ranges[at + END] = end
  }
  return new RecordBlock({ bytes: body, ranges, numbers, traced }).slice(skipped)
}
