// kafkajs reads only gzip, but it is the sender of a record who chooses its compression.
import { createRequire } from 'node:module'
import { decompress as unzstd } from 'fzstd'
import { snappyUncompressor } from 'hysnappy'
import kafkajs from 'kafkajs'

const lz4: { decompress(frame: Uint8Array): Uint8Array } = createRequire(import.meta.url)('lz4js')

/** Java's client cuts snappy data into blocks, behind this mark and two version numbers. */
const JAVA_SNAPPY = Buffer.from('\x82SNAPPY\0', 'latin1')
const JAVA_SNAPPY_HEADER = 16

function createUnsnappy(): (bytes: Buffer) => Uint8Array {
  const uncompress = snappyUncompressor()
  function readBlock(block: Buffer): Uint8Array {
    // A block starts with its full length, seven bits to a byte.
    const digits = block.subarray(0, block.findIndex((byte) => byte < 0x80) + 1)
    return uncompress(
      block,
      digits.reduceRight((length, byte) => length * 128 + (byte & 0x7f), 0),
    )
  }
  return (bytes) => {
    if (!bytes.subarray(0, JAVA_SNAPPY.length).equals(JAVA_SNAPPY)) return readBlock(bytes)
    const blocks: Uint8Array[] = []
    for (let start = JAVA_SNAPPY_HEADER + 4; start < bytes.length; start += bytes.readUInt32BE(start - 4) + 4) {
      blocks.push(readBlock(bytes.subarray(start, start + bytes.readUInt32BE(start - 4))))
    }
    return Buffer.concat(blocks)
  }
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
  CompressionCodecs[CompressionTypes.Snappy] = readOnlyCodec(createUnsnappy)
  CompressionCodecs[CompressionTypes.LZ4] = readOnlyCodec(() => lz4.decompress)
  CompressionCodecs[CompressionTypes.ZSTD] = readOnlyCodec(() => unzstd)
}
