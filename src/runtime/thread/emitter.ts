// A pass's encoded events. Each output's are written end to end, so that they cross to the main thread as one block.
import { isAscii } from 'node:buffer'
import { ByteWriter } from '../../text/byte-writer.ts'
import { type Payload, payloadOf } from '../../text/payload.ts'
import type { Emitted, Extras } from './job.ts'

const NEWLINE = 0x0a

/** By output. A thread runs one pass at a time, so all of them can use the same memory. */
const writers: ByteWriter[] = []

/** A time limit may cut any of its methods short, and `dropFrom` then mends that. */
export class Emitter {
  readonly extras = new Map<number, Extras>()
  readonly #starts: number[] = []
  readonly #lists: Omit<Emitted, 'blocks' | 'extras'> = { outputs: [], lengths: [], sources: [], executionIds: [] }
  /** By output: where its last whole event ends. */
  readonly #ends: number[]

  constructor(outputs: number) {
    this.#ends = Array.from({ length: outputs }, () => 0)
    while (writers.length < outputs) writers.push(new ByteWriter())
    for (const writer of writers) writer.clear()
  }

  get count(): number {
    return this.#lists.outputs.length
  }

  /** Where to write the output's next event. What was begun there and never closed is dropped. */
  open(output: number): ByteWriter {
    const writer = writers[output] as ByteWriter
    writer.length = this.#ends[output] as number
    return writer
  }

  close(output: number, source: number, executionId: number): void {
    const writer = writers[output] as ByteWriter
    const start = this.#ends[output] as number
    const length = writer.length - start
    writer.byte(NEWLINE)
    this.#starts.push(start)
    this.#lists.outputs.push(output)
    this.#lists.lengths.push(length)
    this.#lists.sources.push(source)
    this.#lists.executionIds.push(executionId)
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
      this.#ends[this.#lists.outputs[index] as number] = this.#starts[index] as number
      this.extras.delete(index)
    }
    // `count` follows the outputs, so they go first: no other list may ever be shorter.
    for (const list of [...Object.values(this.#lists), this.#starts]) list.length = count
  }

  finish(): Emitted {
    return { blocks: this.#ends.map((_, output) => this.open(output).copy()), extras: this.extras, ...this.#lists }
  }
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
  return outputs.map((output, index) => readers[output]?.(lengths[index] as number) as Payload)
}
