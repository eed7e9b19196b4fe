// The compressions of a record batch. It is the sender of a record who chooses one, so all must be read.

import { createRequire } from 'node:module'
import { promisify } from 'node:util'
import { gzip, unzip } from 'node:zlib'
import { hasCode } from '../../../errors/errors.ts'
import { MAX_DECOMPRESSED_BYTES } from '../../../ops/limits.ts'
import { checkedLength, overflow, unsnappy, unzstd } from '../../../text/decompress.ts'
import { bytesOf } from '../../../text/payload.ts'

interface Lz4 {
  decompressBound(frame: Uint8Array): number
  /** Returns where it has come to in `to`, even past its end. */
  decompressBlock(from: Uint8Array, to: Uint8Array, start: number, length: number, at: number): number
}

const lz4: Lz4 = createRequire(import.meta.url)('lz4js')

const gunzip = (bytes: Buffer): Promise<Buffer> =>
  promisify(unzip)(bytes, { maxOutputLength: MAX_DECOMPRESSED_BYTES }).catch((error) =>
    Promise.reject(hasCode(error, 'ERR_BUFFER_TOO_LARGE') ? overflow() : error),
  )

/** The bits of an lz4 frame's flags, and that of a block's size. */
const [HAS_CONTENT_SIZE, HAS_BLOCK_CHECKSUMS, UNCOMPRESSED] = [0x08, 0x10, 2 ** 31]

/** lz4js would look for a block's checksum before the block, and read on for gigabytes past the end of a frame. */
function unlz4(frame: Buffer): Uint8Array {
  const [bytes, flags] = [Buffer.alloc(Math.min(lz4.decompressBound(frame), MAX_DECOMPRESSED_BYTES)), frame[4] ?? 0]
  let [start, length] = [flags & HAS_CONTENT_SIZE ? 15 : 7, 0]
  for (let size = frame.readUInt32LE(start); size !== 0; size = frame.readUInt32LE(start)) {
    const block = frame.subarray(start + 4, start + 4 + (size % UNCOMPRESSED))
    if (size >= UNCOMPRESSED) block.copy(bytes, length)
    length = size >= UNCOMPRESSED ? length + block.length : lz4.decompressBlock(block, bytes, 0, block.length, length)
    if (!(checkedLength(length) <= bytes.length)) throw new Error('its lz4 frame is malformed')
    start += 4 + block.length + (flags & HAS_BLOCK_CHECKSUMS ? 4 : 0)
  }
  return bytes.subarray(0, length)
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

/** By the number that a batch's attributes give them. */
export const CODECS = ['none', 'gzip', 'snappy', 'lz4', 'zstd']
const DECOMPRESSORS = [undefined, gunzip, (bytes: Buffer) => unsnappy(snappyBlocks(bytes)), unlz4, unzstd]

export async function decompress(codec: number, bytes: Buffer): Promise<Buffer> {
  const inflate = DECOMPRESSORS[codec]
  if (!inflate) throw new Error(`it has the unknown compression ${codec}`)
  return bytesOf(await inflate(bytes))
}

export async function compress(codec: number, bytes: Buffer): Promise<Buffer> {
  if (CODECS[codec] !== 'gzip') throw new Error(`${CODECS[codec]} cannot be written`)
  return promisify(gzip)(bytes)
}
