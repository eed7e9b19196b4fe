import { createRequire } from 'node:module'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { MAX_DECOMPRESSED_BYTES } from '../../../ops/limits.ts'
import { CODECS, decompress } from './codecs.ts'

const lz4 = createRequire(import.meta.url)('lz4js')
const PIECE = 2 ** 17

const uint32 = (value: number) => Buffer.from([value >>> 24, value >>> 16, value >>> 8, value])
/** Each piece is compressed once, which keeps the test quick. */
const pieces = (length: number, compress: (length: number) => Buffer) => [
  ...Array(Math.floor(length / PIECE)).fill(compress(PIECE)),
  ...(length % PIECE > 0 ? [compress(length % PIECE)] : []),
]

/** So many zeros, in each format. */
const ZEROS: Record<string, (length: number) => Buffer[]> = {
  GZIP: (length) => pieces(length, (piece) => gzipSync(Buffer.alloc(piece))),
  // A frame with a small window, blocks that repeat one byte, and an empty last block.
  ZSTD: (length) => [
    Buffer.from('28b52ffd0038', 'hex'),
    ...pieces(length, (piece) => uint32(piece * 8 + 2).reverse()),
    Buffer.from('010000', 'hex'),
  ],
  LZ4(length) {
    const frameOf = (piece: number) => Buffer.from(lz4.compress(Buffer.alloc(piece)))
    return [frameOf(1).subarray(0, 7), ...pieces(length, (piece) => frameOf(piece).subarray(7, -4)), uint32(0)]
  },
  // Java's blocks. Each has its length, one literal zero, and copies of that.
  Snappy: (length) => [
    Buffer.from('82534e41505059000000000100000001', 'hex'),
    ...pieces(length, (piece) => {
      const block = Buffer.from(piece === 1 ? '010000' : `8080080000fa0100${'fe0100'.repeat(PIECE / 64 - 1)}`, 'hex')
      return Buffer.concat([uint32(block.length), block])
    }),
  ],
}

test.each(Object.entries(ZEROS))('a batch in %s may decompress to the limit, and no further', async (name, zeros) => {
  const codec = CODECS.indexOf(name.toLowerCase())
  const lengthOf = async (length: number) => (await decompress(codec, Buffer.concat(zeros(length)))).length
  expect(await lengthOf(MAX_DECOMPRESSED_BYTES)).toBe(MAX_DECOMPRESSED_BYTES)
  // Two megabytes of zstd can stand for more than any machine's memory.
  for (const length of [MAX_DECOMPRESSED_BYTES + 1, ...(name === 'ZSTD' ? [2 ** 36] : [])])
    await expect(lengthOf(length)).rejects.toThrow('decompressed, is longer than the limit of 128 MiB')
})

test('a zstd frame may not ask for a window past the limit', async () => {
  const frame = (window: string) =>
    decompress(CODECS.indexOf('zstd'), Buffer.from(`28b52ffd00${window}09000061`, 'hex'))
  expect(String(await frame('38'))).toBe('a')
  await expect(frame('a0')).rejects.toThrow('longer than the limit of 128 MiB')
})
