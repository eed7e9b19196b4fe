import { once } from 'node:events'
import { createReadStream, type Stats, statSync } from 'node:fs'
import { text as textOf } from 'node:stream/consumers'
import { Worker } from 'node:worker_threads'
import { type LinkedAlbum, nameOf } from '../../context/linked-album.ts'
import type { Table } from '../../context/tables/table.ts'
import { DiagnosticsError, fatal } from '../../errors/diagnostics.ts'
import { messageOf } from '../../errors/errors.ts'
import type { TableSource } from '../../model/model.ts'
import type { RetryScope } from '../../ops/retry.ts'
import { pause } from '../../ops/waiting.ts'
import { noteFileRead } from '../../text/decode.ts'

/** A thread cannot run TypeScript, so it starts from the build even when this module is run from its source. */
const READER = new URL('../../../dist/runtime/tables/reader-thread.js', import.meta.url)
/** A larger file is read on a thread of its own, so that events, heartbeats and leases go on meanwhile. */
const INLINE_BYTES = 2 ** 18
/** A file that has changed may still be being written, so it must first stay as it is for this long. */
const SETTLE_MS = 1000
/** The same for a file that stops in the middle of a line, when its last version did not. */
const SETTLE_MID_LINE_MS = 5000

/** An album's file, and the last good table that it held. */
export class TableFile {
  readonly album: LinkedAlbum
  readonly #from: TableSource
  readonly #isPlain: boolean
  #table: Table | undefined
  /** Of the version that was last read, good or bad. */
  #stamp = ''
  #endedLine = false

  constructor(album: LinkedAlbum, isPlain: boolean) {
    this.album = album
    this.#from = album.definition.from as TableSource
    this.#isPlain = isPlain
  }

  get table(): Table | undefined {
    return this.#table
  }

  /** Throws the faults of the file, unless it has been read before. */
  async load(): Promise<void> {
    if (this.#table) return
    this.#stamp = this.#stampNow()
    this.#endedLine = await this.#endsLine()
    this.#table = await this.#read()
  }

  /** Takes up a change of the file, once that has ended. A broken file is reported once. */
  async refresh({ log, meter, signal }: RetryScope): Promise<void> {
    const [album, stamp] = [nameOf(this.album), this.#stampNow()]
    // A series that starts at zero lets an alert see its first increase.
    meter.count('pdpa_table_failures_total', 0, album)
    if (stamp === this.#stamp || !this.#table) return
    const isOutdated = (): boolean => signal.aborted || stamp !== this.#stampNow() || stamp === this.#stamp
    const endsLine = await this.#endsLine()
    const patience = this.#endedLine && !endsLine ? SETTLE_MID_LINE_MS : SETTLE_MS
    for (let waited = 0; waited < patience; waited += SETTLE_MS) {
      await pause(SETTLE_MS, signal)
      if (isOutdated()) return
    }
    const read = await this.#read().catch(messageOf)
    if (isOutdated()) return
    this.#stamp = stamp
    if (typeof read === 'string') {
      meter.count('pdpa_table_failures_total', 1, album)
      log.error({ album }, `album ${album} keeps its last good table, since the new one is broken: ${read}`)
    } else {
      this.#table = read
      this.#endedLine = endsLine
      meter.count('pdpa_table_reloads_total', 1, album)
      log.info({ album, rows: read.count }, `album ${album} is reloaded, with ${read.count} rows`)
    }
  }

  /** This follows links, and so sees a file that is renamed into place, or a link that is turned to another. */
  #stat(): Stats | undefined {
    const { text, file, path = file } = this.#from
    try {
      return text === undefined ? statSync(path) : undefined
    } catch {
      // Reading the file says what is wrong with it.
      return undefined
    }
  }

  /** True also for a file that is gone or empty, which is broken however long we wait. */
  async #endsLine(): Promise<boolean> {
    const stat = this.#stat()
    if (!stat?.isFile() || stat.size === 0) return true
    const tail = createReadStream(this.#from.path ?? this.#from.file, { start: Math.max(stat.size - 2, 0) })
    // A line break is followed by a zero in UTF-16, and JSON that ends in a bracket is whole or broken.
    return /[\r\n\]}]\0?$/.test(await textOf(tail).catch(() => '\n'))
  }

  #stampNow(): string {
    const { ino, size, mtimeMs, ctimeMs } = this.#stat() ?? {}
    return [ino, size, mtimeMs, ctimeMs].join()
  }

  async #read(): Promise<Table> {
    const [from, { type }] = [this.#from, this.album]
    // Only this thread has the plugins.
    const mayBePlugin = type.schema.flavour === 'Java' && !type.schema.definition.startsWith('java.')
    if (mayBePlugin || (from.text?.length ?? this.#stat()?.size ?? 0) <= INLINE_BYTES)
      return (await import('../../context/tables/read-table.ts')).readTable(from, type)
    if (from.path) noteFileRead(from.path)
    const thread = new Worker(READER, {
      workerData: { from, schema: type.schema, isPlain: this.#isPlain },
      execArgv: [],
    })
    const [{ table, diagnostics }] = await once(thread, 'message').catch((error) => {
      throw fatal('bad-table', `${from.file} cannot be read: ${messageOf(error)}`, from.at)
    })
    if (diagnostics) throw new DiagnosticsError(diagnostics)
    return table
  }
}
