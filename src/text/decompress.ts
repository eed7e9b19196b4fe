// Decompression with a bound. A megabyte can stand for gigabytes, which would end the process and every policy in it.
import { Decompress } from 'fzstd'
import { snappyUncompressor } from 'hysnappy'
import { MAX_DECOMPRESSED_BYTES, tooLong } from '../ops/limits.ts'

export const overflow = (): Error => new Error(tooLong('a batch of records, decompressed,', MAX_DECOMPRESSED_BYTES))

export function checkedLength(length: number): number {
  if (length > MAX_DECOMPRESSED_BYTES) throw overflow()
  return length
}

export function unzstd(frames: Buffer): Buffer {
  const blocks: Uint8Array[] = []
  let length = 0
  const stream = new Decompress((block) => {
    // A frame may ask for a window of gigabytes, all of which fzstd would move after each block. zstd itself has this limit too.
    checkedLength(Reflect.get(stream, 's').e ?? 0)
    length = checkedLength(length + block.length)
    blocks.push(block)
  })
  stream.push(frames, true)
  return Buffer.concat(blocks)
}

let uncompress: ReturnType<typeof snappyUncompressor> | undefined

export function unsnappy(blocks: readonly Buffer[]): Buffer {
  checkedLength(blocks.reduce((length, block) => length + snappyLength(block), 0))
  return Buffer.concat(
    blocks.map((block) => {
      uncompress ??= snappyUncompressor()
      return uncompress(block, snappyLength(block))
    }),
  )
}

/** A block starts with its full length, seven bits to a byte. */
function snappyLength(block: Buffer): number {
  const digits = block.subarray(0, block.findIndex((byte) => byte < 0x80) + 1)
  return digits.reduceRight((length, byte) => length * 128 + (byte & 0x7f), 0)
}
