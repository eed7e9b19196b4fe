// Writes records into a batch for each partition. The events of a block go from its bytes into the batch's, with no object between.
import { crc32c } from '@node-rs/crc32'
import { writeVarint } from '../../../text/varint.ts'
import type { Message } from '../../carrier.ts'
import { COLUMNS, type EventBlock, eventCount, KEY_LENGTH, LENGTH, NTH, POSITION_DELTA } from '../../event-block.ts'
import { ID_HEADER, type OutgoingRecord, type WireValue } from '../driver.ts'
import { compress } from './codecs.ts'
import { HEAD, MAGIC, TRANSACTIONAL } from './format.ts'

/** The most that a record takes besides its key, value and headers: its attributes and five varints. */
const RECORD_FRAME = 32
/** The most that follows an id's origin: a position and a number, each behind a hyphen. */
const ID_NUMBERS = 28
const [NULL_LENGTH, HYPHEN, ZERO] = [-1, 0x2d, 0x30]
/** Up to this length, a loop copies faster than a native call does. */
const SHORT_COPY = 24

/** One partition's records. kafkajs takes it for a list of messages, of which it only asks the length. */
export class BatchWriter {
  length = 0
  #bytes = Buffer.allocUnsafe(1024)
  #end: number = HEAD.end
  #firstTimestamp: number | undefined
  #maxTimestamp = 0

  /** Makes room for so many more bytes at once. */
  reserve(count: number): void {
    if (this.#end + count <= this.#bytes.length) return
    const bytes = Buffer.allocUnsafe(Math.max(this.#end + count, 2 * this.#bytes.length))
    this.#bytes.copy(bytes, 0, 0, this.#end)
    this.#bytes = bytes
  }

  add({ key, value, headers = {}, timestamp }: OutgoingRecord, now: number): void {
    // Each is written behind its length, and the number of headers stands after the first two.
    const parts: (WireValue | undefined)[] = [key, value]
    for (const name of Object.keys(headers)) for (const one of [headers[name]].flat()) parts.push(name, one)
    const lengths = parts.map((part) => (part === null || part === undefined ? NULL_LENGTH : Buffer.byteLength(part)))
    const headerCount = parts.length / 2 - 1
    let size = sizeOf(headerCount)
    for (const length of lengths) size += sizeOf(length) + Math.max(length, 0)

    let end = this.#begin(size, Number(timestamp ?? now))
    const bytes = this.#bytes
    for (let index = 0; index < parts.length; index++) {
      const part = parts[index]
      end = writeVarint(bytes, end, lengths[index] as number)
      if (part) end += typeof part === 'string' ? bytes.write(part, end) : part.copy(bytes, end)
      if (index === 1) end = writeVarint(bytes, end, headerCount)
    }
    this.#end = end
  }

  addEvent(event: BlockCursor, now: number): void {
    const { keys, keyStart, keyLength, values, valueStart, valueLength, idHead, origin, position, nth } = event
    const [positionDigits, nthDigits] = [digitsIn(position), digitsIn(nth)]
    const idLength = origin.length + 2 + positionDigits + nthDigits
    const lengths = sizeOf(keyLength) + sizeOf(valueLength) + sizeOf(idLength)
    let end = this.#begin(lengths + Math.max(keyLength, 0) + valueLength + idHead.length + idLength, now)
    const bytes = this.#bytes
    end = copy(keys, keyStart, keyLength, bytes, writeVarint(bytes, end, keyLength))
    end = copy(values, valueStart, valueLength, bytes, writeVarint(bytes, end, valueLength))
    end = copy(idHead, 0, idHead.length, bytes, end)
    end = copy(origin, 0, origin.length, bytes, writeVarint(bytes, end, idLength))
    this.#end = writeDigits(nth, nthDigits, bytes, writeDigits(position, positionDigits, bytes, end))
  }

  /** The whole batch. It may be asked for again, as another producer or at another place in the sequence. */
  async finish(producer: ProducerState, codec: number): Promise<Buffer> {
    const plain = this.#bytes.subarray(0, this.#end)
    const batch =
      codec === 0
        ? plain
        : Buffer.concat([plain.subarray(0, HEAD.end), await compress(codec, plain.subarray(HEAD.end))])
    batch.fill(0, 0, HEAD.end)
    batch.writeInt32BE(batch.length - HEAD.leaderEpoch, HEAD.length)
    batch.writeInt8(MAGIC, HEAD.magic)
    batch.writeInt16BE(codec | (producer.transactional ? TRANSACTIONAL : 0), HEAD.attributes)
    batch.writeInt32BE(this.length - 1, HEAD.lastOffsetDelta)
    batch.writeBigInt64BE(BigInt(this.#firstTimestamp ?? 0), HEAD.firstTimestamp)
    batch.writeBigInt64BE(BigInt(this.#maxTimestamp), HEAD.maxTimestamp)
    batch.writeBigInt64BE(producer.id, HEAD.producerId)
    batch.writeInt16BE(producer.epoch, HEAD.producerEpoch)
    batch.writeInt32BE(producer.firstSequence, HEAD.firstSequence)
    batch.writeInt32BE(this.length, HEAD.count)
    batch.writeUInt32BE(crc32c(batch.subarray(HEAD.attributes)), HEAD.checksum)
    return batch
  }

  /** Writes what comes before a record's key, given the size of the rest. Returns where that begins. */
  #begin(size: number, timestamp: number): number {
    this.reserve(size + RECORD_FRAME)
    this.#firstTimestamp ??= timestamp
    if (timestamp > this.#maxTimestamp) this.#maxTimestamp = timestamp
    const [bytes, delay, distance] = [this.#bytes, timestamp - this.#firstTimestamp, this.length++]
    const end = writeVarint(bytes, this.#end, 1 + sizeOf(delay) + sizeOf(distance) + size)
    bytes[end] = 0
    return writeVarint(bytes, writeVarint(bytes, end + 1, delay), distance)
  }
}

export interface ProducerState {
  readonly id: bigint
  readonly epoch: number
  readonly firstSequence: number
  readonly transactional: boolean
}

/** Steps through the events of a block. */
export class BlockCursor {
  readonly count: number
  readonly keys: Uint8Array
  readonly values: Uint8Array
  readonly origin: Uint8Array
  /** A count of one header, and that header's name. */
  readonly idHead = Buffer.from([2, 2 * ID_HEADER.length, ...Buffer.from(ID_HEADER)])
  /** About how much room the events take in a batch. */
  readonly size: number
  keyStart = 0
  keyLength = 0
  valueStart = 0
  valueLength = -1
  position = 0
  nth = 0
  readonly #index: Int32Array
  readonly #firstPosition: number
  /** Set if all events have the same key, or none. */
  readonly #commonKeyLength: number | undefined
  #row = 0

  constructor(message: Message) {
    const { payload, key, origin, position } = message
    const { index, keys } = message.block as EventBlock
    this.count = eventCount(message)
    this.keys = keys ?? Buffer.from(key ?? '')
    this.values = payload as Uint8Array
    this.origin = Buffer.from(origin)
    this.size =
      payload.length +
      (keys?.length ?? 0) +
      this.count * (RECORD_FRAME / 4 + this.idHead.length + origin.length + ID_NUMBERS / 2)
    this.#index = index
    this.#firstPosition = position
    this.#commonKeyLength = keys ? undefined : key === undefined ? NULL_LENGTH : this.keys.length
  }

  advance(): void {
    const [index, at] = [this.#index, COLUMNS * this.#row++]
    // A line break stands between two events.
    this.valueStart += this.valueLength + 1
    this.valueLength = index[at + LENGTH] as number
    if (this.#commonKeyLength === undefined && this.keyLength > 0) this.keyStart += this.keyLength
    this.keyLength = this.#commonKeyLength ?? (index[at + KEY_LENGTH] as number)
    this.position = this.#firstPosition + (index[at + POSITION_DELTA] as number)
    this.nth = index[at + NTH] as number
  }
}

/** Of a varint. Nearly all are small, and this is asked five times for each record. */
function sizeOf(value: number): number {
  let size = 1
  for (let bound = 64; value >= bound || value < -bound; bound *= 128) size++
  return size
}

function copy(from: Uint8Array, start: number, length: number, to: Buffer, at: number): number {
  if (length > SHORT_COPY) to.set(new Uint8Array(from.buffer, from.byteOffset + start, length), at)
  else for (let index = 0; index < length; index++) to[at + index] = from[start + index] as number
  return length > 0 ? at + length : at
}

function digitsIn(value: number): number {
  let count = 1
  for (let bound = 10; value >= bound; bound *= 10) count++
  return count
}

/** Writes a hyphen first. */
function writeDigits(value: number, count: number, to: Buffer, at: number): number {
  to[at] = HYPHEN
  for (let [index, rest] = [at + count, value]; index > at; index--) {
    const tenth = Math.floor(rest / 10)
    to[index] = ZERO + rest - 10 * tenth
    rest = tenth
  }
  return at + 1 + count
}
