// Many records in the bytes that they came in, with a table of where each lies. A batch goes from the broker to a thread in
// this form, and a record becomes an object only if someone asks for it. Headers stay as Kafka writes them.
import { collectHeaders, type RecordHeaders } from './headers.ts'
import { type Payload, payloadOf } from './payload.ts'
import { VarintReader } from './varint.ts'

export interface RawRecord {
  readonly offset: number
  readonly key: Buffer | null
  readonly value: Buffer | null
  /** With repeats, in their order. */
  readonly headers: readonly (readonly [string, Buffer | null])[]
  readonly timestamp: number
  /** Set if it stands for a batch that could not be read. Its value is then that batch. */
  readonly fault?: string | undefined
}

export interface TextRecord {
  readonly payload: Payload | null
  readonly position: number
  readonly key?: Payload | undefined
  readonly headers?: RecordHeaders | undefined
  readonly timestamp?: number | undefined
  readonly fault?: string | undefined
}

/** The columns of `ranges`. A length is -1 for null, and a record's headers lie between its value and its end. */
export const [KEY_START, KEY_LENGTH, VALUE_START, VALUE_LENGTH, END, RANGE_COLUMNS] = [0, 1, 2, 3, 4, 5]
/** The columns of `numbers`. */
export const [OFFSET, TIMESTAMP, NUMBER_COLUMNS] = [0, 1, 2]

/** It is plain data, so it can cross to another thread. */
export interface BlockData {
  readonly bytes: Uint8Array
  readonly ranges: Int32Array
  readonly numbers: Float64Array
  /** True if some record may have a trace context, which its outputs must carry on. */
  readonly traced: boolean
  /** Of the values' text, if it is set. */
  readonly encoding?: string | undefined
}

/** It has the few methods of a list that the runtime uses. */
export class RecordBlock {
  readonly data: BlockData
  readonly length: number
  readonly #bytes: Buffer

  constructor(data: BlockData) {
    this.data = data
    this.length = data.numbers.length / NUMBER_COLUMNS
    this.#bytes = Buffer.from(data.bytes.buffer, data.bytes.byteOffset, data.bytes.length)
  }

  /** One block with memory of its own, and no more of that than the records need. */
  static concat(blocks: readonly RecordBlock[]): RecordBlock {
    const total = (sizeOf: (block: RecordBlock) => number): number => blocks.reduce((sum, one) => sum + sizeOf(one), 0)
    const [bytes, count] = [
      Buffer.allocUnsafeSlow(total(({ byteLength }) => byteLength)),
      total(({ length }) => length),
    ]
    const [ranges, numbers] = [new Int32Array(count * RANGE_COLUMNS), new Float64Array(count * NUMBER_COLUMNS)]
    let [written, row] = [0, 0]
    for (const { data, length, byteLength } of blocks) {
      const start = data.ranges[KEY_START] ?? 0
      bytes.set(data.bytes.subarray(start, start + byteLength), written)
      numbers.set(data.numbers, row * NUMBER_COLUMNS)
      ranges.set(data.ranges, row * RANGE_COLUMNS)
      for (
        let at = row * RANGE_COLUMNS, shift = written - start;
        at < (row + length) * RANGE_COLUMNS;
        at += RANGE_COLUMNS
      ) {
        ranges[at + KEY_START] = (ranges[at + KEY_START] as number) + shift
        ranges[at + VALUE_START] = (ranges[at + VALUE_START] as number) + shift
        ranges[at + END] = (ranges[at + END] as number) + shift
      }
      written += byteLength
      row += length
    }
    const traced = blocks.some(({ data }) => data.traced)
    return new RecordBlock({ bytes, ranges, numbers, traced, encoding: blocks[0]?.data.encoding })
  }

  get byteLength(): number {
    return this.bytesUpTo(this.length)
  }

  get hasHeaders(): boolean {
    for (let row = 0; row < this.length; row++) if (this.#hasHeadersAt(row)) return true
    return false
  }

  /** The room that the first so many records take. */
  bytesUpTo(count: number): number {
    return count === 0 ? 0 : this.#range(count - 1, END) - this.#range(0, KEY_START)
  }

  /** Shares this block's memory. */
  slice(start: number, end = this.length): RecordBlock {
    const rows = <T extends Int32Array | Float64Array>(table: T, columns: number): T =>
      table.subarray(start * columns, end * columns) as T
    const { ranges, numbers } = this.data
    return new RecordBlock({
      ...this.data,
      ranges: rows(ranges, RANGE_COLUMNS),
      numbers: rows(numbers, NUMBER_COLUMNS),
    })
  }

  /** Each call makes a new object. A negative index counts from the end. */
  at(index: number): TextRecord | undefined {
    const row = index < 0 ? this.length + index : index
    if (row < 0 || row >= this.length) return undefined
    return {
      payload: this.payloadAt(row),
      position: this.positionAt(row),
      key: this.keyAt(row),
      headers: this.#hasHeadersAt(row) ? collectHeaders(this.#headersAt(row)) : undefined,
      timestamp: this.timestampAt(row),
    }
  }

  *[Symbol.iterator](): Generator<TextRecord> {
    for (let row = 0; row < this.length; row++) yield this.at(row) as TextRecord
  }

  positionAt(row: number): number {
    return this.data.numbers[row * NUMBER_COLUMNS + OFFSET] as number
  }

  timestampAt(row: number): number {
    return this.data.numbers[row * NUMBER_COLUMNS + TIMESTAMP] as number
  }

  payloadAt(row: number): Payload | null {
    const { encoding } = this.data
    const text = encoding === undefined ? this.#asciiAt(row, VALUE_START) : undefined
    const value = text === undefined ? this.valueAt(row) : null
    return text ?? (value && valueAsPayload(value, encoding))
  }

  keyAt(row: number): Payload | undefined {
    const text = this.#asciiAt(row, KEY_START)
    const key = text === undefined ? this.#bytesAt(row, KEY_START) : null
    return text ?? (key ? payloadOf(key) : undefined)
  }

  /** Shares this block's memory. */
  valueAt(row: number): Buffer | null {
    return this.#bytesAt(row, VALUE_START)
  }

  /** The records as Kafka has them. They share this block's memory. */
  raw(): RawRecord[] {
    return Array.from({ length: this.length }, (_, row) => ({
      offset: this.positionAt(row),
      key: this.#bytesAt(row, KEY_START),
      value: this.valueAt(row),
      headers: this.#headersAt(row),
      timestamp: this.timestampAt(row),
    }))
  }

  #range(row: number, column: number): number {
    return this.data.ranges[row * RANGE_COLUMNS + column] as number
  }

  #bytesAt(row: number, column: number): Buffer | null {
    const [start, length] = [this.#range(row, column), this.#range(row, column + 1)]
    return length < 0 ? null : this.#bytes.subarray(start, start + length)
  }

  /** Most payloads are ASCII, which takes one native call to read, where any other text takes four. */
  #asciiAt(row: number, column: number): string | undefined {
    const start = this.#range(row, column)
    const length = this.#range(row, column + 1)
    if (length < 0) return undefined
    const text = this.#bytes.toString(undefined, start, start + length)
    return text.length === length && !text.includes('\ufffd') ? text : undefined
  }

  #headersStart(row: number): number {
    return this.#range(row, VALUE_START) + Math.max(this.#range(row, VALUE_LENGTH), 0)
  }

  #hasHeadersAt(row: number): boolean {
    return this.#range(row, END) - this.#headersStart(row) > 1
  }

  #headersAt(row: number): RawRecord['headers'] {
    const reader = new VarintReader(this.#bytes, this.#headersStart(row))
    return Array.from({ length: reader.number() }, () => [reader.bytes()?.toString() ?? '', reader.bytes()] as const)
  }
}

/** A dead letter's text goes back to the topic as UTF-8, so a value that has other bytes is left for the protocol to decode. */
function valueAsPayload(value: Buffer, encoding: string | undefined): Payload {
  const payload = payloadOf(value, encoding)
  return encoding === undefined || value.equals(Buffer.from(payload)) ? payload : new Uint8Array(value)
}

export function asTextRecord(
  { value, offset, key, headers, timestamp, fault }: RawRecord,
  encoding?: string,
): TextRecord {
  return {
    payload: value && valueAsPayload(value, encoding),
    position: offset,
    key: key ? payloadOf(key) : undefined,
    headers: headers.length > 0 ? collectHeaders(headers) : undefined,
    timestamp,
    fault,
  }
}
