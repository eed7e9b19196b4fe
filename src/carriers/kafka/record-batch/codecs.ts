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
  decompress(frame: Uint8Array, room: number): Uint8Array
}

const lz4: Lz4 = createRequire(import.meta.url)('lz4js')

const gunzip = (bytes: Buffer): Promise<Buffer> =>
  promisify(unzip)(bytes, { maxOutputLength: MAX_DECOMPRESSED_BYTES }).catch((error) =>
    Promise.reject(hasCode(error, 'ERR_BUFFER_TOO_LARGE') ? overflow() : error),
  )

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
