import { open } from 'node:fs/promises'
import { addAbortSignal, type Readable } from 'node:stream'
import { fileError } from '../../errors/errors.ts'
import { type FileProgress, trackFile } from '../../ops/progress.ts'
import { createDecoder } from '../../text/decode.ts'
import type { Framer } from '../../text/payload.ts'
import { takeBatch } from '../batching.ts'
import type { InputRecord } from '../carrier.ts'

const CHUNK_BYTES = 2 ** 19

export interface Source {
  readonly name: string
  readonly stream: Readable
  readonly progress?: FileProgress
}

/** Opens a file, or without one, stdin. */
export async function openSource(path: string | undefined): Promise<Source> {
  if (path === undefined) return { name: 'stdin', stream: process.stdin }
  try {
    const handle = await open(path)
    const stats = await handle.stat()
    if (!stats.isDirectory())
      return {
        name: path,
        stream: handle.createReadStream({ highWaterMark: CHUNK_BYTES }),
        progress: trackFile(stats.size),
      }
    await handle.close()
    throw new Error('it is a folder')
  } catch (error) {
    throw fileError('read', path, error)
  }
}

export async function* readBatches(
  { name, stream, progress = { size: 0, bytes: 0, records: 0 } }: Source,
  frame: Framer,
  stop: AbortSignal,
): AsyncGenerator<InputRecord[]> {
  const decode = createDecoder()
  function* inBatches(records: InputRecord[]): Generator<InputRecord[]> {
    progress.records += records.length
    while (records.length > 0) yield takeBatch(records)
  }
  try {
    for await (const chunk of addAbortSignal(stop, stream)) {
      progress.bytes += chunk.length
      yield* inBatches(frame(decode(chunk)))
    }
    yield* inBatches([...frame(decode()), ...frame()])
  } catch (error) {
    if (!stop.aborted) throw fileError('read', name, error)
  }
}
