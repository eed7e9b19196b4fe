import { pipeline, Readable } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { binaryKindOf } from '../../text/binary-kinds.ts'
import { ROOMY_TEXT_LENGTH } from '../../text/payload.ts'

/** Enough for a byte order mark. More would hold up a pipe whose first line is `{}`. */
const HEAD_BYTES = 3
const AVRO_START = Buffer.from('Obj')

/** A file's bytes, decompressed if it is gzipped. The first chunk is long enough to tell what they are. */
export async function* unpacked(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const all = withHead(chunks)
  const first = await all.next()
  if (first.done) return
  async function* again(head: Buffer): AsyncGenerator<Buffer> {
    yield head
    yield* all
  }
  if (binaryKindOf(first.value) !== 'gzip') return yield* again(first.value)
  // A failure of either stream reaches whoever reads the last.
  const gunzip = createGunzip({ chunkSize: ROOMY_TEXT_LENGTH })
  try {
    yield* withHead(pipeline(Readable.from(again(first.value)), gunzip, () => undefined))
  } catch (cause) {
    const isDamage = String(Object(cause).code).startsWith('Z_')
    throw isDamage ? new Error('its gzip data is cut short or damaged', { cause }) : cause
  }
}

async function* withHead(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0)
  for await (const chunk of chunks) {
    const bytes: Buffer = head ? Buffer.concat([head, chunk]) : chunk
    // An Avro container's mark has one byte more.
    head = head && (bytes.length < HEAD_BYTES || bytes.equals(AVRO_START)) ? bytes : undefined
    if (!head) yield bytes
  }
  if (head?.length) yield head
}
