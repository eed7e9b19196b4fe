// The system calls (WASI) through which an interpreter has its clock, its random numbers, its output and the bridge.

import type { Execution } from '../../logic/execution.ts'
import { logicLogger } from '../../logic/logger.ts'
import { MAX_LOG_LINE_LENGTH } from '../../ops/limits.ts'

export interface Host {
  /** There is none while logic is compiled. The clock and the random numbers are then zero, and output is dropped. */
  readonly execution?: Execution
  /** Takes a line of JSON from the bridge, and gives one. */
  answer(request: string): string
}

/** The bridge both writes to this descriptor and reads from it. To logic, it is an empty standard input. */
const CHANNEL = 0
const STDOUT = 1
export const STDERR = 2
const [REAL_TIME, MONOTONIC, NEWLINE, SUCCESS] = [0, 1, 0x0a, 0]
/** The log cuts a longer line in any case, since a character takes three bytes at most. */
const MAX_PRINTED_BYTES = 4 * MAX_LOG_LINE_LENGTH

export class System {
  readonly #memory: () => ArrayBufferLike
  #host: Host | undefined
  /** By descriptor, what has been written since the last end of a line. Each character stands for a byte. */
  #written = ['', '', '']
  #reply = Buffer.alloc(0)

  constructor(memory: () => ArrayBufferLike) {
    this.#memory = memory
  }

  serve(host: Host, run: () => void): void {
    this.#host = host
    this.#written = ['', '', '']
    this.#reply = Buffer.alloc(0)
    try {
      run()
    } finally {
      this.#flush(STDOUT)
      this.#flush(STDERR)
      this.#host = undefined
    }
  }

  readonly millis = (): number => this.#host?.execution?.millis() ?? 0

  /** Those that take a descriptor are for the standard three. */
  readonly calls = {
    clock_time_get: (clock: number, _precision: bigint, result: number): number => {
      const millis = clock === REAL_TIME || clock === MONOTONIC ? this.millis() : 0
      this.bytes().writeBigInt64LE(BigInt(millis) * 1_000_000n, result)
      return SUCCESS
    },
    random_get: (start: number, length: number): number => {
      const bytes = this.bytes()
      for (let at = start; at < start + length; at++) bytes[at] = this.#host?.execution?.randomWord() ?? 0
      return SUCCESS
    },
    fd_write: (fd: number, vectors: number, count: number, result: number): number =>
      this.#transfer(vectors, count, result, (part) => {
        const earlier = this.#written[fd] ?? ''
        const room = fd === CHANNEL ? part.length : MAX_PRINTED_BYTES - earlier.length
        this.#written[fd] = earlier + part.toString('latin1', 0, room)
        if (part.at(-1) === NEWLINE) this.#flush(fd)
        return part.length
      }),
    fd_read: (_fd: number, vectors: number, count: number, result: number): number =>
      this.#transfer(vectors, count, result, (part) => {
        const length = this.#reply.copy(part)
        this.#reply = this.#reply.subarray(length)
        return length
      }),
    fd_close: (): number => SUCCESS,
  }

  /** Good until the memory next grows. */
  bytes(): Buffer {
    return Buffer.from(this.#memory())
  }

  #transfer(vectors: number, count: number, result: number, move: (part: Buffer) => number): number {
    const bytes = this.bytes()
    let total = 0
    for (let at = vectors; at < vectors + count * 8; at += 8) {
      const start = bytes.readUInt32LE(at)
      total += move(bytes.subarray(start, start + bytes.readUInt32LE(at + 4)))
    }
    bytes.writeUInt32LE(total, result)
    return SUCCESS
  }

  #flush(fd: number): void {
    const text = Buffer.from(this.#written[fd] ?? '', 'latin1').toString()
    this.#written[fd] = ''
    if (!text || !this.#host) return
    if (fd === CHANNEL) this.#reply = Buffer.from(`${this.#host.answer(text)}\n`)
    else if (this.#host.execution) logicLogger[fd === STDOUT ? 'info' : 'warn']('{}', text.replace(/\n$/, ''))
  }
}
