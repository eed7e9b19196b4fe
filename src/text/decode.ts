import { closeSync, openSync, readSync } from 'node:fs'
import { fatal } from '../errors/diagnostics.ts'
import { fileError } from '../errors/errors.ts'
import { MAX_MODEL_BYTES, tooLong } from '../ops/limits.ts'
import { whyNotText } from './binary-kinds.ts'
import { declaredEncoding, decodeText, InvalidText } from './encoding.ts'

const CHUNK_BYTES = 2 ** 16
const SETTING = '--encoding (PDPA_ENCODING)'

/** The encoding of the user's files, if it is set. The flag `--encoding` sets the variable. */
export const fileEncoding = (): string | undefined => process.env.PDPA_ENCODING || undefined

export function readText(file: string, limit = MAX_MODEL_BYTES): string {
  const unsaved = onRead?.(file)
  if (typeof unsaved === 'string') return unsaved
  const encoding = fileEncoding()
  try {
    const bytes = readUpTo(file, limit)
    const problem = whyNotText(bytes, encoding, SETTING)
    if (problem) throw new Error(problem)
    return decodeText(bytes, encoding ?? declaredEncoding(bytes))
  } catch (error) {
    if (!(error instanceof InvalidText)) throw fileError('read', file, error)
    const hint = `save the file as UTF-8, or name its encoding with ${SETTING}, such as windows-1252`
    throw fatal(
      'bad-encoding',
      `this is not ${error.encoding} text`,
      { file, line: error.line, column: error.column },
      hint,
    )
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

/** It may throw to refuse the file, or return the text that an editor holds of it. */
type ReadListener = (file: string) => unknown

let onRead: ReadListener | undefined

/** For a file that is not read through `readText`. */
export const noteFileRead = (file: string): void => void onRead?.(file)

/** Tells `listener` of each file that `work` tries to read, however deep in a model it is named. */
export async function noteFilesRead<T>(listener: ReadListener, work: () => Promise<T>): Promise<T> {
  onRead = listener
  try {
    return await work()
  } finally {
    onRead = undefined
  }
}
