// How far a file has been applied. That is told by the text of its events, so a copy of the file is the same file.
// The position is an item of an album of our own, so it is committed, backed up and restored with the context.

import { createHash } from 'node:crypto'
import type { Batch, InputRecord, Lane, Records } from '../../carriers/carrier.ts'
import type { AlbumAccess } from '../../context/store.ts'
import type { Log } from '../../ops/log.ts'
import type { Payload } from '../../text/payload.ts'

/** This is stored data, so its form may only grow. */
interface StoredPosition {
  /** Of the events' text, with nothing between one and the next. */
  readonly bytes: number
  readonly sha256: string
}

/** Where a file's position is kept. The key is also the lane's name in the store. */
export interface PositionPlace {
  readonly album: string
  readonly key: string
}

/** A file's last event may gain a line break when the file grows. */
const contentOf = ({ payload }: InputRecord): Payload =>
  typeof payload === 'string' ? payload.trimEnd() : (payload ?? '')

function bytesOf(records: Records): Buffer {
  const contents = Array.from(records, contentOf)
  if (contents.every((content) => typeof content === 'string')) return Buffer.from(contents.join(''))
  return Buffer.concat(contents.map((content) => Buffer.from(content)))
}

export class FilePosition {
  /** The line that follows the last commit. The store checks it as it does a partition's offset. */
  offset: number | undefined
  readonly #place: PositionPlace
  #hash = createHash('sha256')
  #bytes = 0

  constructor(place: PositionPlace, offset?: number) {
    this.#place = place
    this.offset = offset
  }

  /** What to commit along with the next records, and what to call once that is done. */
  after(records: Records): { readonly write: AlbumAccess; readonly advance: () => void } {
    const text = bytesOf(records)
    const [hash, bytes] = [this.#hash.copy().update(text), this.#bytes + text.length]
    const item = JSON.stringify({ bytes, sha256: hash.copy().digest('hex') } satisfies StoredPosition)
    return {
      write: { album: this.#place.album, reads: new Map(), writes: new Map([[this.#place.key, item]]) },
      advance: () => {
        this.#hash = hash
        this.#bytes = bytes
      },
    }
  }

  /** The records that follow the stored position, or all of them if the file does not start as it says. */
  async *unread(lane: Lane, item: string | undefined, stop: AbortSignal, log: Log): AsyncGenerator<Batch> {
    if (item !== undefined) {
      if (yield* this.#resume(lane, JSON.parse(item), stop, log)) return
      if (!stop.aborted)
        log.warn(
          'the file does not start with the events that were applied before, so all of it is applied as a new one',
        )
      this.#hash = createHash('sha256')
      this.#bytes = 0
    }
    yield* lane.batches(stop)
  }

  /** False, with nothing yielded, if the file does not start as the position says. */
  async *#resume(
    lane: Lane,
    { bytes, sha256 }: StoredPosition,
    stop: AbortSignal,
    log: Log,
  ): AsyncGenerator<Batch, boolean> {
    let [found, passed] = [false, 0]
    for await (const batch of lane.batches(stop)) {
      const { records } = batch
      let skipped = 0
      for (; !found && skipped < records.length; skipped++) {
        const text = bytesOf(records.slice(skipped, skipped + 1))
        const missing = bytes - this.#bytes
        found = text.length >= missing
        if (found && this.#hash.copy().update(text.subarray(0, missing)).digest('hex') !== sha256) return false
        // The last event was read while its writer had written only a part of it, so it comes again, whole.
        const wasCut = text.length > missing
        if (found) log.info(`the first ${passed + Number(!wasCut)} events of the file were applied before`)
        if (wasCut) break
        this.#hash.update(text)
        this.#bytes += text.length
        passed++
      }
      if (skipped < records.length) yield { ...batch, records: records.slice(skipped) }
    }
    return found
  }
}
