import { headersLength } from '../../text/headers.ts'
import { RecordBlock } from '../../text/record-block.ts'
import { LARGE_BATCH_RECORDS, MAX_BATCH_LENGTH, takeBatch } from '../batching.ts'
import type { InputRecord, Records } from '../carrier.ts'

/** The memory that a record takes besides its content, as an object and in a block. */
const [OBJECT_OVERHEAD, ROW_OVERHEAD] = [200, 40]

/** The records of a partition that are fetched and not yet taken. */
export class RecordQueue {
  /** About the memory that they take. */
  weight = 0
  /** Neighbours of one kind are kept together, so that many small fetches make one batch. */
  readonly #runs: ({ readonly blocks: RecordBlock[] } | { readonly list: InputRecord[] })[] = []

  get empty(): boolean {
    return this.#runs.length === 0
  }

  push(records: Records): void {
    const last = this.#runs.at(-1)
    this.weight += weightOf(records)
    if (records instanceof RecordBlock) {
      if (last && 'blocks' in last) last.blocks.push(records)
      else this.#runs.push({ blocks: [records] })
    } else if (last && 'list' in last) for (const record of records) last.list.push(record)
    else this.#runs.push({ list: [...records] })
  }

  /** It must not be empty. */
  take(): Records {
    const [run = { list: [] }] = this.#runs
    const batch = 'list' in run ? takeBatch(run.list) : takeBlock(run.blocks)
    if (('list' in run ? run.list : run.blocks).length === 0) this.#runs.shift()
    this.weight = this.empty ? 0 : this.weight - weightOf(batch)
    return batch
  }
}

function takeBlock(blocks: RecordBlock[]): RecordBlock {
  const taken: RecordBlock[] = []
  let [count, bytes] = [0, 0]
  while (blocks[0] && count < LARGE_BATCH_RECORDS && bytes < MAX_BATCH_LENGTH) {
    const block = blocks[0]
    let rows = Math.min(block.length, LARGE_BATCH_RECORDS - count)
    while (rows > 1 && bytes + block.bytesUpTo(rows - 1) >= MAX_BATCH_LENGTH) rows = Math.floor(rows * 0.9)
    taken.push(block.slice(0, rows))
    count += rows
    bytes += block.bytesUpTo(rows)
    if (rows < block.length) {
      blocks[0] = block.slice(rows)
      break
    }
    blocks.shift()
  }
  return taken.length === 1 ? (taken[0] as RecordBlock) : RecordBlock.concat(taken)
}

function weightOf(records: Records): number {
  if (records instanceof RecordBlock) return records.byteLength + records.length * ROW_OVERHEAD
  let weight = 0
  for (const { payload, key, headers } of records)
    weight += OBJECT_OVERHEAD + (payload?.length ?? 0) + (key?.length ?? 0) + headersLength(headers)
  return weight
}
