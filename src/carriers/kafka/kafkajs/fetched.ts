// Reads the record batches of a fetch, where kafkajs's own modules fall short.
import { messageOf } from '../../../errors/errors.ts'

interface Decoder {
  readInt8(): number
  readVarInt(): number
  readVarLong(): { toNumber(): number }
  readVarIntBytes(): Buffer | null
  readVarIntString(): string | null
}

interface BatchHead {
  readonly firstOffset: string
  readonly lastOffsetDelta: number
  readonly firstTimestamp: string
  readonly maxTimestamp: string
  readonly timestampType: number
  readonly isControlBatch: boolean
}

type Headers = Record<string, Buffer | null | (Buffer | null)[]>

export interface Decoded {
  readonly offset: string
  isControlRecord?: boolean
  readonly fault?: string
}

const LOG_APPEND_TIME = 1

/** kafkajs copies all of a record's headers for each one that it adds, which takes minutes if there are many. */
export function decodeRecord(decoder: Decoder, batchContext: BatchHead): Decoded & Record<string, unknown> {
  const { firstOffset, firstTimestamp, maxTimestamp, timestampType, isControlBatch } = batchContext
  const [_attributes, delay, distance] = [decoder.readInt8(), decoder.readVarLong().toNumber(), decoder.readVarInt()]
  const [key, value] = [decoder.readVarIntBytes(), decoder.readVarIntBytes()]
  const headers: Headers = Object.create(null)
  for (let left = decoder.readVarInt(); left > 0; left--) {
    const [name, bytes] = [decoder.readVarIntString() ?? '', decoder.readVarIntBytes()]
    const earlier = headers[name]
    if (Array.isArray(earlier)) earlier.push(bytes)
    else headers[name] = earlier === undefined ? bytes : [earlier, bytes]
  }
  const timestamp = timestampType === LOG_APPEND_TIME ? maxTimestamp : String(Number(firstTimestamp) + delay)
  const offset = String(Number(firstOffset) + distance)
  return { offset, timestamp, key, value, headers, isControlRecord: isControlBatch, batchContext }
}

/** kafkajs steps over a marker, and fetches from the offset after it. */
export const markerAt = (offset: number | string): Decoded => ({ offset: String(offset), isControlRecord: true })

export type BatchDecoder = (decoder: unknown) => Promise<BatchHead & { readonly records: Decoded[] }>

/** Compaction can leave a batch without its last records, or with none. kafkajs would fetch that one for ever. */
export function markingEnds(decodeBatch: BatchDecoder): BatchDecoder {
  return async (decoder) => {
    const batch = await decodeBatch(decoder)
    const last = Number(batch.firstOffset) + batch.lastOffsetDelta
    if (Number(batch.records.at(-1)?.offset) !== last) batch.records.push(markerAt(last))
    return batch
  }
}

interface BytesDecoder extends Decoder {
  readonly buffer: Buffer
  readonly offset: number
  readInt32(): number
  readBytes(length: number): Buffer
}

/** Where the members of a batch's head are. Its length counts what follows that member. */
const [LENGTH_AT, BODY_AT, MAGIC_AT, ATTRIBUTES_AT, LAST_DELTA_AT, PRODUCER_AT] = [8, 12, 16, 21, 23, 43]
const IN_TRANSACTION = 0x10
const CURRENT_FORMAT = 2

/** A batch that cannot be read would be fetched again for ever. One record stands in for it, and holds its bytes. */
function unreadable(batch: Buffer, error: unknown): Decoded & Record<string, unknown> {
  const first = Number(batch.readBigInt64BE())
  const last = first + batch.readInt32BE(LAST_DELTA_AT)
  const producerId = String(batch.readBigInt64BE(PRODUCER_AT))
  const batchContext = { producerId, inTransaction: (batch.readInt16BE(ATTRIBUTES_AT) & IN_TRANSACTION) !== 0 }
  const fault = `the batch of the records ${first} to ${last} cannot be read: ${messageOf(error)}`
  return { offset: String(last), timestamp: String(Date.now()), key: null, value: batch, fault, batchContext }
}

export type MessagesDecoder = (decoder: BytesDecoder) => Promise<Decoded[]>

/** kafkajs passes a batch's records as arguments, which overflows the stack from about 120,000 on. */
export function decodingAnySize(
  older: MessagesDecoder,
  decodeBatch: BatchDecoder,
  createDecoder: (bytes: Buffer) => unknown,
): MessagesDecoder {
  return async (decoder) => {
    if (
      decoder.buffer.readInt32BE(decoder.offset) <= MAGIC_AT ||
      decoder.buffer[decoder.offset + 4 + MAGIC_AT] !== CURRENT_FORMAT
    )
      return older(decoder)
    const bytes = decoder.readBytes(decoder.readInt32())
    const batches: Decoded[][] = []
    for (let start = 0; start + BODY_AT <= bytes.length; ) {
      const end = start + BODY_AT + bytes.readInt32BE(start + LENGTH_AT)
      // A fetch ends where its room does, which may be inside a batch.
      if (end > bytes.length) break
      const batch = bytes.subarray(start, end)
      batches.push(
        await decodeBatch(createDecoder(batch)).then(
          ({ records }) => records,
          (error) => [unreadable(batch, error)],
        ),
      )
      start = end
    }
    return batches.flat()
  }
}
