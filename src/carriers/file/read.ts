import { fstatSync } from 'node:fs'
import { open } from 'node:fs/promises'
import { addAbortSignal, type Readable } from 'node:stream'
import { fileError } from '../../errors/errors.ts'
import { type FileProgress, trackFile } from '../../ops/progress.ts'
import { isAvroContainer, whyNotText } from '../../text/binary-kinds.ts'
import { createRecordCutter, type RecordCutter } from '../../text/cut-records.ts'
import { type Framer, ROOMY_TEXT_LENGTH } from '../../text/payload.ts'
import { MAX_BATCH_LENGTH, MAX_BATCH_RECORDS, takeBatch, unacknowledged } from '../batching.ts'
import type { Batch, InputRecord } from '../carrier.ts'
import { unpacked } from './unpack.ts'

export interface Source {
  readonly name: string
  readonly stream: Readable
  readonly progress?: FileProgress
  /** False for a pipe or a terminal, which may keep us waiting. */
  readonly isFile: boolean
  /** Changes whenever a file is written to. */
  readonly identity?: string | undefined
}

/** Opens a file, or without one, stdin. */
export async function openSource(path: string | undefined): Promise<Source> {
  if (path === undefined) return { name: 'stdin', stream: process.stdin, isFile: fstatSync(0).isFile() }
  try {
    const handle = await open(path)
    const stats = await handle.stat()
    if (!stats.isDirectory())
      return {
        name: path,
        isFile: stats.isFile(),
        identity: stats.isFile() ? `${path} ${stats.size} ${stats.mtimeMs}` : undefined,
        stream: handle.createReadStream({ highWaterMark: ROOMY_TEXT_LENGTH }),
        progress: trackFile(stats.size),
      }
    await handle.close()
    throw new Error('it is a folder')
  } catch (error) {
    throw fileError('read', path, error)
  }
}

/**
 * Returns false if `stop` has ended it before the source did. A pipe then still gives what has been taken out of it, and
 * counts as ended if nothing was waiting, since it may never have an end.
 */
export async function* readBatches(
  { name, stream, isFile, identity, progress = { size: 0, bytes: 0, records: 0 } }: Source,
  frame: Framer,
  stop: AbortSignal,
  encoding?: string,
  batchRecords = MAX_BATCH_RECORDS,
): AsyncGenerator<Batch<readonly InputRecord[]>, boolean> {
  let cut: RecordCutter | undefined
  const ready: InputRecord[] = []
  let [readyBytes, line, part] = [0, 0, 0]
  function add(records: readonly InputRecord[]): void {
    progress.records += records.length
    for (const record of records) {
      part = record.position === line ? part + 1 : 0
      line = record.position
      ready.push(part === 0 ? record : { ...record, part })
    }
  }
  const next = (): Batch<readonly InputRecord[]> => ({ ...unacknowledged(takeBatch(ready, batchRecords)), identity })
  let buffered: Buffer | null = null
  async function* counted(): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of addAbortSignal(stop, stream)) {
        progress.bytes += chunk.length
        yield chunk
      }
    } catch (error) {
      // A stream that is destroyed reads no more, and still has its buffer.
      if (!isFile) buffered = stream.read()
      if (buffered) yield buffered
      throw error
    }
  }
  try {
    const chunks = unpacked(counted())
    for await (const chunk of chunks) {
      if (!cut && frame.cutContainer && isAvroContainer(chunk)) {
        for await (const record of frame.cutContainer(chunk, chunks)) {
          add([record])
          readyBytes += record.payload.length
          if (readyBytes < MAX_BATCH_LENGTH) continue
          readyBytes = 0
          while (ready.length > 0) yield next()
        }
        break
      }
      const problem = cut ? undefined : whyNotText(chunk, encoding, `--encoding, or the input's "encoding",`)
      if (problem) throw new Error(problem)
      cut ??= createRecordCutter(frame, chunk, encoding)
      readyBytes += chunk.length
      add(cut(chunk))
      // All of a file is ready, but a pipe may keep us waiting.
      const least = !isFile || readyBytes >= MAX_BATCH_LENGTH ? 1 : batchRecords
      if (ready.length >= least) readyBytes = 0
      while (ready.length >= least) yield next()
    }
    add(cut?.() ?? [])
    while (ready.length > 0) yield next()
    return true
  } catch (error) {
    const stopped = stop.aborted
    if (stopped && isFile) return false
    const torn = (stopped && cut?.()) || []
    add(torn.map((record) => ({ ...record, fault: 'the policy was stopped before the end of this event was read' })))
    while (ready.length > 0) yield next()
    if (stopped) return !buffered && torn.length === 0
    throw fileError('read', name, error)
  }
}
