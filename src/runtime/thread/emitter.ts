// A pass's encoded events. Each output's are written end to end, so that they cross to the main thread as one block.
import { isAscii } from 'node:buffer'
import { ByteWriter } from '../../text/byte-writer.ts'
import { type Payload, payloadOf } from '../../text/payload.ts'
import type { Emitted, Extras } from './job.ts'

const NEWLINE = 0x0a

/** By output. A thread runs one pass at a time, so all of them can use the same memory. */
const writers: ByteWriter[] = []
/** A row for each event. */
let table = new Float64Array(2 ** 12)
const [OUTPUT, START, LENGTH, SOURCE, EXECUTION_ID, TIME, COLUMNS] = [0, 1, 2, 3, 4, 5, 6]

/** A time limit may cut any of its methods short, and `dropFrom` then mends that. */
export class Emitter {
  readonly extras = new Map<number, Extras>()
  count = 0
  /** By output: where its last whole event ends. */
  readonly #ends: number[]

  constructor(outputs: number) {
    this.#ends = Array.from({ length: outputs }, () => 0)
    while (writers.length < outputs) writers.push(new ByteWriter())
    for (const writer of writers) writer.clear()
  }

  /** Where to write the output's next event. What was begun there and never closed is dropped. */
  open(output: number): ByteWriter {
    const writer = writers[output] as ByteWriter
    writer.length = this.#ends[output] as number
    return writer
  }

  close(output: number, source: number, executionId: number, time = Number.NaN): void {
    const writer = writers[output] as ByteWriter
    const start = this.#ends[output] as number
    const row = this.count * COLUMNS
    if (row + COLUMNS > table.length) table = doubled(table)
    table[row + OUTPUT] = output
    table[row + START] = start
    table[row + LENGTH] = writer.length - start
    table[row + SOURCE] = source
    table[row + EXECUTION_ID] = executionId
    table[row + TIME] = time
    writer.byte(NEWLINE)
    this.count++
    this.#ends[output] = writer.length
  }

  /** The bytes of all whole events. */
  get size(): number {
    let size = 0
    for (const end of this.#ends) size += end
    return size
  }

  dropFrom(count: number): void {
    this.extras.delete(this.count)
    for (let index = this.count - 1; index >= count; index--) {
      this.#ends[table[index * COLUMNS + OUTPUT] as number] = table[index * COLUMNS + START] as number
      this.extras.delete(index)
    }
    this.count = count
  }

  finish(): Emitted {
    const { count, extras } = this
    const lists = new Float64Array(count * COLUMNS)
    const list = (column: number): Float64Array => {
      for (let row = 0; row < count; row++) lists[column * count + row] = table[row * COLUMNS + column] as number
      return lists.subarray(column * count, (column + 1) * count)
    }
    const blocks = this.#ends.map((_, output) => this.open(output).copy())
    return {
      blocks,
      extras,
      outputs: list(OUTPUT),
      lengths: list(LENGTH),
      sources: list(SOURCE),
      executionIds: list(EXECUTION_ID),
      times: list(TIME),
    }
  }
}

function doubled(numbers: Float64Array): Float64Array<ArrayBuffer> {
  const more = new Float64Array(2 * numbers.length)
  more.set(numbers)
  return more
}

/** Returns a function that takes a block's events off it in turn, given the length of each. Unless it `copies`, they may share its memory. */
export function createBlockReader(block: Uint8Array, { copies = false } = {}): (length: number) => Payload {
  const bytes = Buffer.from(block.buffer, block.byteOffset, block.length)
  // In ASCII, an offset in the bytes is one in the text.
  const text = !copies && isAscii(bytes) ? bytes.toString('latin1') : undefined
  let next = 0
  return (length) => {
    const start = next
    next += length + 1
    return text?.slice(start, start + length) ?? payloadOf(bytes.subarray(start, start + length))
  }
}

export function payloadsOf({ blocks, outputs, lengths }: Emitted): Payload[] {
  const readers = blocks.map((block) => createBlockReader(block))
  return Array.from(outputs, (output, index) => readers[output]?.(lengths[index] as number) as Payload)
}
