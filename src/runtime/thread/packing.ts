// A batch crosses to a thread as its block, or as its packed payloads.
import { type PackedPayloads, pack, unpack } from '../../text/packed-payloads.ts'
import { type BlockData, RecordBlock } from '../../text/record-block.ts'
import type { Job, JobRecord } from './job.ts'

interface PackedList {
  readonly payloads: PackedPayloads
  readonly details: readonly Partial<JobRecord>[] | undefined
  readonly positions: readonly number[] | undefined
  readonly timestamps: readonly (number | undefined)[] | undefined
}

export type PackedRecords = { readonly block: BlockData } | PackedList

export function packRecords({ records: given, withDetails, withTimes, origin }: Job): PackedRecords {
  const records = given instanceof RecordBlock ? given : [...given]
  // The copy is moved to the thread. We keep the records, since the pass may have to be made again.
  if (records instanceof RecordBlock) return { block: RecordBlock.concat([records]).data }
  const needed = withDetails || (origin && records.some(({ key }) => key !== undefined))
  return {
    payloads: pack(records.map(({ payload }) => payload)),
    details: needed
      ? records.map(({ key, headers, timestamp, origin }) =>
          withDetails ? { key, headers, timestamp, origin } : { key },
        )
      : undefined,
    positions: origin && records.map(({ position }) => position),
    timestamps: withTimes && !withDetails ? records.map(({ timestamp }) => timestamp) : undefined,
  }
}

export function memoryOf(packed: PackedRecords): ArrayBuffer[] {
  const { bytes, ranges, numbers } = 'block' in packed ? packed.block : {}
  return [bytes, ranges, numbers].flatMap((table) => (table ? [table.buffer as ArrayBuffer] : []))
}

export function unpackRecords(packed: PackedRecords): Iterable<JobRecord> {
  return 'block' in packed ? new RecordBlock(packed.block) : { [Symbol.iterator]: () => recordsIn(packed) }
}

/**
 * A record that is made only when its turn comes dies before the garbage collector has to move it. This must not become an
 * inner function: V8 gives each generator function a map in the old heap, which would keep the batch's text alive.
 */
function* recordsIn({ payloads, details, positions, timestamps }: PackedList): Generator<JobRecord> {
  const nextPayload = unpack(payloads)
  for (let row = 0; row < payloads.lengths.length; row++) {
    const record = { payload: nextPayload(), position: positions?.[row] ?? 0, timestamp: timestamps?.[row] }
    yield details ? Object.assign(record, details[row]) : record
  }
}
