// Whole numbers as Avro and Kafka's records write them: the sign in the lowest bit, and then seven bits to a byte.

export const LONGEST_VARINT = 10
/** Below this, a number stays exact when it is doubled. */
const EXACT = 2 ** 52

const zigzag = (value: number): number => (value < 0 ? -2 * value - 1 : 2 * value)

export function varintSize(value: number): number {
  let size = 1
  for (let rest = zigzag(value); rest >= 0x80; rest = Math.floor(rest / 0x80)) size++
  return size
}

/** Returns where it ends. */
export function writeVarint(buffer: Uint8Array, offset: number, value: number | bigint): number {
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
