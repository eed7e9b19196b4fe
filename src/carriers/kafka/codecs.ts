// kafkajs reads only gzip, but it is the sender of a record who chooses its compression.

import { createRequire } from 'node:module'
import { promisify } from 'node:util'
import { gzip, unzip } from 'node:zlib'
import { hasCode } from '../../errors/errors.ts'
import { MAX_DECOMPRESSED_BYTES } from '../../ops/limits.ts'
import { checkedLength, overflow, unsnappy, unzstd } from '../../text/decompress.ts'
import { kafkajs } from './kafkajs/load.ts'

interface Lz4 {
  decompressBound(frame: Uint8Array): number
  decompress(frame: Uint8Array, room: number): Uint8Array
}

const lz4: Lz4 = createRequire(import.meta.url)('lz4js')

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
  checkedLength(bytes.length)
  return bytes
}

/** Java's client cuts snappy data into blocks, behind this mark and two version numbers. */
const JAVA_SNAPPY = Buffer.from('\x82SNAPPY\0', 'latin1')
const JAVA_SNAPPY_HEADER = 16

function snappyBlocks(bytes: Buffer): Buffer[] {
  if (!bytes.subarray(0, JAVA_SNAPPY.length).equals(JAVA_SNAPPY)) return [bytes]
  const blocks: Buffer[] = []
  for (let start = JAVA_SNAPPY_HEADER + 4; start < bytes.length; start += bytes.readUInt32BE(start - 4) + 4) {
    blocks.push(bytes.subarray(start, start + bytes.readUInt32BE(start - 4)))
  }
  return blocks
}

function readOnlyCodec(decompress: (bytes: Buffer) => Uint8Array): () => object {
  return () => ({ decompress: async (bytes: Buffer): Promise<Buffer> => Buffer.from(decompress(bytes)) })
}

export function registerCodecs(): void {
  const { CompressionCodecs, CompressionTypes } = kafkajs
  CompressionCodecs[CompressionTypes.GZIP] = () => GZIP
  CompressionCodecs[CompressionTypes.Snappy] = readOnlyCodec((bytes) => unsnappy(snappyBlocks(bytes)))
  CompressionCodecs[CompressionTypes.LZ4] = readOnlyCodec(unlz4)
  CompressionCodecs[CompressionTypes.ZSTD] = readOnlyCodec(unzstd)
}
