// Text goes straight into bytes here. Built as a string, an event is a tree of parts that must be flattened, copied to
// the main thread and encoded there, and each printed number is a call into V8's runtime.
import { PdpaError } from '../errors/errors.ts'
import { tooLong } from '../ops/limits.ts'
import { LONGEST_VARINT, writeVarint } from './varint.ts'

const FIRST_CAPACITY = 2 ** 12
/** More is given back at the next `clear`. */
const KEPT_CAPACITY = 2 ** 22
/** Above every limit on what is written, so that those are the ones that a user meets. */
const MAX_CAPACITY = 2 ** 28
/** From this length on, a native call costs less than a loop does. */
const LONG_TEXT = 64
const [QUOTE, MINUS, POINT, ZERO, BACKSLASH] = [0x22, 0x2d, 0x2e, 0x30, 0x5c]

/** Text that is written often, and so is encoded once. */
export interface Literal {
  readonly length: number
  /** Eight bytes at a time. A NaN might not keep its bits, but no UTF-8 spells one. */
  readonly words: readonly number[]
}

export function literal(text: string): Literal {
  const bytes = Buffer.from(`${text}${' '.repeat(7)}`)
  const words = Array.from({ length: bytes.length >> 3 }, (_, index) => bytes.readDoubleLE(8 * index))
  return { length: bytes.length - 7, words }
}

export class ByteWriter {
  /** Lowering it takes back what was written since. */
  length = 0
  #buffer = Buffer.allocUnsafeSlow(FIRST_CAPACITY)
  #view = new DataView(this.#buffer.buffer)

  clear(): void {
    this.length = 0
    if (this.#buffer.length > KEPT_CAPACITY) this.#resize(FIRST_CAPACITY)
  }

  /** A copy with a buffer of its own, which can be moved to another thread. */
  copy(): Buffer {
    const copy = Buffer.allocUnsafeSlow(this.length)
    this.#buffer.copy(copy, 0, 0, this.length)
    return copy
  }

  toString(): string {
    return this.#buffer.toString('utf8', 0, this.length)
  }

  byte(byte: number): void {
    this.#room(1)[this.length++] = byte
  }

  replace(offset: number, byte: number): void {
    this.#buffer[offset] = byte
  }

  bytes(bytes: Uint8Array): void {
    this.#room(bytes.length).set(bytes, this.length)
    this.length += bytes.length
  }

  varint(value: number | bigint): void {
    this.length = writeVarint(this.#room(LONGEST_VARINT), this.length, value)
  }

  float32(value: number): void {
    this.length = this.#room(4).writeFloatLE(value, this.length)
  }

  float64(value: number): void {
    this.length = this.#room(8).writeDoubleLE(value, this.length)
  }

  literal({ length, words }: Literal): void {
    this.#room(length + 7)
    const view = this.#view
    const start = this.length
    for (let index = 0; index < words.length; index++) view.setFloat64(start + 8 * index, words[index] as number, true)
    this.length = start + length
  }

  text(text: string): void {
    if (text.length < LONG_TEXT && this.#ascii(text)) return
    const most = text.length < KEPT_CAPACITY ? 3 * text.length : Buffer.byteLength(text)
    this.length += this.#room(most).write(text, this.length)
  }

  /** Its length in bytes as a varint, and then the text. */
  sized(text: string): void {
    const start = this.length
    this.varint(text.length)
    if (text.length < LONG_TEXT && this.#ascii(text)) return
    this.length = start
    this.varint(Buffer.byteLength(text))
    this.text(text)
  }

  /** As `JSON.stringify` writes it. */
  quoted(text: string): void {
    if (text.length >= LONG_TEXT || !this.#quotedIfPlain(text)) this.text(JSON.stringify(text))
  }

  /** For a safe integer. */
  integer(value: number): void {
    if (value < 0) this.byte(MINUS)
    const size = Math.abs(value)
    if (size < 1e9) {
      this.#digits(size, digitCount(size))
      return
    }
    // Division is quick only on 32 bits.
    const high = Math.floor(size / 1e9)
    const low = size - high * 1e9
    this.#digits(high, digitCount(high))
    this.#digits(low, 9)
  }

  /**
   * Writes the shortest digits that give the number, with a point, if it is below a billion and needs at most six
   * after the point. Otherwise it returns false. Decimals of fifteen digits all differ as doubles, so these are exact.
   */
  shortDecimal(value: number): boolean {
    const size = Math.abs(value)
    const millionths = Math.round(size * 1e6)
    if (!(size > 0 && size < 1e9) || millionths / 1e6 !== size) return false
    const whole = size | 0
    let fraction = (millionths - whole * 1e6) | 0
    let places = 6
    for (; places > 1 && fraction % 10 === 0; places--) fraction = (fraction / 10) | 0
    if (value < 0) this.byte(MINUS)
    this.#digits(whole, digitCount(whole))
    this.byte(POINT)
    this.#digits(fraction, places)
    return true
  }

  #quotedIfPlain(text: string): boolean {
    const buffer = this.#room(text.length + 2)
    let end = this.length
    buffer[end++] = QUOTE
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index)
      if (code < 0x20 || code > 0x7f || code === QUOTE || code === BACKSLASH) return false
      buffer[end++] = code
    }
    buffer[end++] = QUOTE
    this.length = end
    return true
  }

  #ascii(text: string): boolean {
    const buffer = this.#room(text.length)
    let end = this.length
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index)
      if (code > 0x7f) return false
      buffer[end++] = code
    }
    this.length = end
    return true
  }

  #digits(value: number, count: number): void {
    const buffer = this.#room(count)
    const start = this.length
    let rest = value | 0
    for (let offset = start + count - 1; offset >= start; offset--) {
      const tenth = (rest / 10) | 0
      buffer[offset] = ZERO + rest - 10 * tenth
      rest = tenth
    }
    this.length = start + count
  }

  #room(count: number): Buffer {
    if (this.length + count > this.#buffer.length) this.#grow(this.length + count)
    return this.#buffer
  }

  #grow(needed: number): void {
    if (needed > MAX_CAPACITY) throw new PdpaError('bad-value', tooLong('the output', MAX_CAPACITY))
    this.#resize(Math.min(2 * needed, MAX_CAPACITY))
  }

  #resize(capacity: number): void {
    const buffer = Buffer.allocUnsafeSlow(capacity)
    this.#buffer.copy(buffer, 0, 0, this.length)
    const view = new DataView(buffer.buffer)
    // A time limit strikes only at a call or a loop, so never between these two.
    this.#buffer = buffer
    this.#view = view
  }
}

function digitCount(value: number): number {
  let count = 1
  for (let bound = 10; value >= bound; bound *= 10) count++
  return count
}
