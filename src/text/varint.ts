// Whole numbers as Avro and Kafka's records write them: the sign in the lowest bit, and then seven bits to a byte.

export const LONGEST_VARINT = 10
/** Below this, a number stays exact when it is doubled. */
const EXACT = 2 ** 52

const zigzag = (value: number): number => (value < 0 ? -2 * value - 1 : 2 * value)

/** Returns where it ends. */
export function writeVarint(buffer: Uint8Array, offset: number, value: number | bigint): number {
  if (typeof value === 'number' && value >= -64 && value < 64) {
    buffer[offset] = (value << 1) ^ (value >> 31)
    return offset + 1
  }
  let end = offset
  if (typeof value === 'number' && Math.abs(value) < EXACT) {
    let rest = zigzag(value)
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) buffer[end++] = (rest % 0x80) | 0x80
    buffer[end] = rest
  } else {
    let rest = (BigInt(value) << 1n) ^ (BigInt(value) >> 63n)
    for (; rest >= 0x80n; rest >>= 7n) buffer[end++] = Number(rest & 0x7fn) | 0x80
    buffer[end] = Number(rest)
  }
  return end + 1
}

/** Reads on from `offset`. Past the end of the bytes it reads zeros, so the caller checks where it has come to. */
export class VarintReader {
  offset: number
  readonly #buffer: Buffer

  constructor(buffer: Buffer, offset: number) {
    this.#buffer = buffer
    this.offset = offset
  }

  /** Exact below 2^52. */
  number(): number {
    const buffer = this.#buffer
    let byte = buffer[this.offset++] ?? 0
    if (byte < 0x80) return (byte >>> 1) ^ -(byte & 1)
    let value = byte & 0x7f
    for (let scale = 0x80; byte >= 0x80; scale *= 0x80) {
      byte = buffer[this.offset++] ?? 0
      value += (byte & 0x7f) * scale
    }
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2
  }

  /** Steps over a length and as many bytes, and returns the length. It is -1 for null. */
  skipBytes(): number {
    const length = this.number()
    if (length > 0) this.offset += length
    return length >= 0 ? length : -1
  }

  bytes(): Buffer | null {
    const length = this.skipBytes()
    return length < 0 ? null : this.#buffer.subarray(this.offset - length, this.offset)
  }
}
