import { open } from 'node:fs/promises'
import { addAbortSignal, type Readable } from 'node:stream'
import { fileError } from '../../errors/errors.ts'
import { type FileProgress, trackFile } from '../../ops/progress.ts'
import { whyNotText } from '../../text/binary-kinds.ts'
import { createRecordCutter, type RecordCutter } from '../../text/cut-records.ts'
import { type Framer, ROOMY_TEXT_LENGTH } from '../../text/payload.ts'
import { MAX_BATCH_LENGTH, MAX_BATCH_RECORDS, takeBatch } from '../batching.ts'
import type { InputRecord } from '../carrier.ts'
import { unpacked } from './unpack.ts'

export interface Source {
  readonly name: string
  readonly stream: Readable
  readonly progress?: FileProgress
  /** The same for as long as the file is unchanged. A pipe has none. */
  readonly stamp?: string | undefined
}

/** Opens a file, or without one, stdin. */
export async function openSource(path: string | undefined): Promise<Source> {
  if (path === undefined) return { name: 'stdin', stream: process.stdin }
  try {
    const handle = await open(path)
    const stats = await handle.stat()
    const stamp = stats.isFile() ? `${stats.ino} ${stats.size} ${stats.mtimeMs}` : undefined
    if (!stats.isDirectory())
      return {
        name: path,
        stamp,
        stream: handle.createReadStream({ highWaterMark: ROOMY_TEXT_LENGTH }),
        progress: trackFile(stats.size),
      }
    await handle.close()
    throw new Error('it is a folder')
  } catch (error) {
    throw fileError('read', path, error)
  }
}

export async function* readBatches(
  { name, stream, stamp, progress = { size: 0, bytes: 0, records: 0 } }: Source,
  frame: Framer,
  stop: AbortSignal,
  encoding?: string,
): AsyncGenerator<InputRecord[]> {
  let cut: RecordCutter | undefined
  const ready: InputRecord[] = []
  let readyBytes = 0
  function add(records: readonly InputRecord[]): void {
    progress.records += records.length
    for (const record of records) ready.push(record)
  }
  async function* counted(): AsyncGenerator<Buffer> {
    for await (const chunk of addAbortSignal(stop, stream)) {
      progress.bytes += chunk.length
      yield chunk
    }
  }
  try {
    for await (const chunk of unpacked(counted())) {
      const problem = cut ? undefined : whyNotText(chunk, encoding, `--encoding, or the input's "encoding",`)
      if (problem) throw new Error(problem)
      cut ??= createRecordCutter(frame, chunk, encoding)
      readyBytes += chunk.length
      add(cut(chunk))
      // All of a file is ready, but a pipe may keep us waiting.
      const least = stamp === undefined || readyBytes >= MAX_BATCH_LENGTH ? 1 : MAX_BATCH_RECORDS
      if (ready.length >= least) readyBytes = 0
      while (ready.length >= least) yield takeBatch(ready)
    }
    add(cut?.() ?? [])
    while (ready.length > 0) yield takeBatch(ready)
  } catch (error) {
    if (stop.aborted) return
    while (ready.length > 0) yield takeBatch(ready)
    throw fileError('read', name, error)
  }
}

/** Leaves out what an earlier deployment took of the same file, and notes what this one takes. */
export async function* fromBookmark(
  batches: AsyncIterable<InputRecord[]>,
  bookmark: { records: number },
): AsyncGenerator<InputRecord[]> {
  let toSkip = bookmark.records
  for await (const batch of batches) {
    const fresh = batch.slice(toSkip)
    toSkip -= batch.length - fresh.length
    bookmark.records += fresh.length
    if (fresh.length > 0) yield fresh
  }
}
