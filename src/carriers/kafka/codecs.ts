// kafkajs reads only gzip, but it is the sender of a record who chooses its compression.

import { createRequire } from 'node:module'
import { promisify } from 'node:util'
import { gzip, unzip } from 'node:zlib'
import { Decompress } from 'fzstd'
import { snappyUncompressor } from 'hysnappy'
import { hasCode } from '../../errors/errors.ts'
import { MAX_DECOMPRESSED_BYTES, tooLong } from '../../ops/limits.ts'
import { kafkajs } from './kafkajs/load.ts'

interface Lz4 {
  decompressBound(frame: Uint8Array): number
  decompress(frame: Uint8Array, room: number): Uint8Array
}

const lz4: Lz4 = createRequire(import.meta.url)('lz4js')

/** A megabyte can stand for gigabytes, which would end the process and every policy in it. */
const overflow = (): Error => new Error(tooLong('a batch of records, decompressed,', MAX_DECOMPRESSED_BYTES))

function checked(length: number): number {
  if (length > MAX_DECOMPRESSED_BYTES) throw overflow()
  return length
}

const GZIP = {
  compress: ({ buffer }: { buffer: Buffer }) => promisify(gzip)(buffer),
  decompress: (bytes: Buffer) =>
    promisify(unzip)(bytes, { maxOutputLength: MAX_DECOMPRESSED_BYTES }).catch((error) =>
      Promise.reject(hasCode(error, 'ERR_BUFFER_TOO_LARGE') ? overflow() : error),
    ),
}

/** The bound takes every block to be full, so only a batch that fills the room is known to be too long. */
function unlz4(frame: Buffer): Uint8Array {
  const bytes = lz4.decompress(frame, Math.min(lz4.decompressBound(frame), MAX_DECOMPRESSED_BYTES + 1))
  checked(bytes.length)
  return bytes
}

function unzstd(frames: Buffer): Uint8Array {
  const blocks: Uint8Array[] = []
  let length = 0
  new Decompress((block) => {
    length = checked(length + block.length)
    blocks.push(block)
  }).push(frames, true)
  return Buffer.concat(blocks)
}

/** Java's client cuts snappy data into blocks, behind this mark and two version numbers. */
const JAVA_SNAPPY = Buffer.from('\x82SNAPPY\0', 'latin1')
const JAVA_SNAPPY_HEADER = 16

function createUnsnappy(): (bytes: Buffer) => Uint8Array {
  const uncompress = snappyUncompressor()
  return (bytes) => {
    const blocks = snappyBlocks(bytes)
    checked(blocks.reduce((length, block) => length + snappyLength(block), 0))
    return Buffer.concat(blocks.map((block) => uncompress(block, snappyLength(block))))
  }
}

function snappyBlocks(bytes: Buffer): Buffer[] {
  if (!bytes.subarray(0, JAVA_SNAPPY.length).equals(JAVA_SNAPPY)) return [bytes]
  const blocks: Buffer[] = []
  for (let start = JAVA_SNAPPY_HEADER + 4; start < bytes.length; start += bytes.readUInt32BE(start - 4) + 4) {
    blocks.push(bytes.subarray(start, start + bytes.readUInt32BE(start - 4)))
  }
  return blocks
}

/** A block starts with its full length, seven bits to a byte. */
function snappyLength(block: Buffer): number {
  const digits = block.subarray(0, block.findIndex((byte) => byte < 0x80) + 1)
  return digits.reduceRight((length, byte) => length * 128 + (byte & 0x7f), 0)
}

function readOnlyCodec(create: () => (bytes: Buffer) => Uint8Array): () => object {
  let decompress: ((bytes: Buffer) => Uint8Array) | undefined
  return () => ({
    async decompress(bytes: Buffer): Promise<Buffer> {
      decompress ??= create()
      return Buffer.from(decompress(bytes))
    },
  })
}

export function registerCodecs(): void {
  const { CompressionCodecs, CompressionTypes } = kafkajs
  CompressionCodecs[CompressionTypes.GZIP] = () => GZIP
  CompressionCodecs[CompressionTypes.Snappy] = readOnlyCodec(createUnsnappy)
  CompressionCodecs[CompressionTypes.LZ4] = readOnlyCodec(() => unlz4)
  CompressionCodecs[CompressionTypes.ZSTD] = readOnlyCodec(() => unzstd)
}
