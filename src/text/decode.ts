import { isUtf8 } from 'node:buffer'
import { closeSync, openSync, readSync } from 'node:fs'
import { fileError } from '../errors/errors.ts'
import { MAX_MODEL_BYTES, tooLong } from '../ops/limits.ts'

const CHUNK_BYTES = 2 ** 16

/** Turns chunks of a file into text. Call it without a chunk at the end. */
export type ChunkDecoder = (chunk?: Buffer) => string

/** Reads UTF-8 and UTF-16, with or without a byte order mark. A line that is not UTF-8 is read as Windows-1252. */
export function createDecoder(): ChunkDecoder {
  let decode: ChunkDecoder | undefined
  let head: Buffer = Buffer.alloc(0)
  return (chunk) => {
    if (decode) return decode(chunk)
    if (chunk) head = Buffer.concat([head, chunk])
    if (chunk && head.length < 3) return ''
    decode = decoderFor(head)
    const text = chunk ? decode(head) : decode(head) + decode()
    return text.startsWith('\uFEFF') ? text.slice(1) : text
  }
}

export function decodeText(bytes: Buffer): string {
  const decode = createDecoder()
  return decode(bytes) + decode()
}

export function readText(file: string, limit = MAX_MODEL_BYTES): string {
  onRead?.(file)
  try {
    return decodeText(readUpTo(file, limit))
  } catch (error) {
    throw fileError('read', file, error)
  }
}

/** Counts as it reads, since a pipe does not tell its size. */
function readUpTo(file: string, limit: number): Buffer {
  const descriptor = openSync(file, 'r')
  const chunks: Buffer[] = []
  try {
    for (let length = 0; length <= limit; ) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES)
      const count = readSync(descriptor, chunk)
      if (count === 0) return Buffer.concat(chunks)
      chunks.push(chunk.subarray(0, count))
      length += count
    }
    throw new Error(tooLong('it', limit))
  } finally {
    closeSync(descriptor)
  }
}

function decoderFor([first, second]: Buffer): ChunkDecoder {
  // Our formats all start with an ASCII character, so a zero byte gives UTF-16 away.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return utf16Decoder('utf-16le')
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return utf16Decoder('utf-16be')
  return utf8Decoder()
}

function utf16Decoder(encoding: string): ChunkDecoder {
  const decoder = new TextDecoder(encoding)
  return (chunk) => decoder.decode(chunk, { stream: chunk !== undefined })
}

function utf8Decoder(): ChunkDecoder {
  let held: Buffer = Buffer.alloc(0)
  return (chunk) => {
    let bytes = chunk ?? held
    if (chunk && held.length > 0) bytes = Buffer.concat([held, chunk])
    const end = chunk ? bytes.length - unfinishedCharacter(bytes) : bytes.length
    held = bytes.subarray(end)
    const whole = bytes.subarray(0, end)
    return isUtf8(whole) ? whole.toString() : whole.toString('latin1').split('\n').map(decodeLine).join('\n')
  }
}

/** How many bytes at the end belong to a character that the next chunk completes. */
function unfinishedCharacter(bytes: Buffer): number {
  for (let count = 1; count <= 3; count++) {
    const byte = bytes[bytes.length - count] ?? 0
    // The first byte of a character starts with as many ones as the character has bytes.
    if (byte >= 0xc0) return count < Math.clz32(~(byte << 24)) ? count : 0
    if (byte < 0x80) break
  }
  return 0
}

// Node's own decoder for Windows-1252 reads this range as Latin-1 in some releases.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ'

function decodeLine(latin1: string): string {
  const bytes = Buffer.from(latin1, 'latin1')
  if (isUtf8(bytes)) return bytes.toString()
  return latin1.replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252.charAt(character.charCodeAt(0) - 0x80))
}

let onRead: ((file: string) => void) | undefined

/** Tells `listener` of each file that `work` tries to read, however deep in a model it is named. */
export async function noteFilesRead<T>(listener: (file: string) => void, work: () => Promise<T>): Promise<T> {
  onRead = listener
  try {
    return await work()
  } finally {
    onRead = undefined
  }
}
