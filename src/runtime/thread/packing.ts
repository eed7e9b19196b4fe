// A batch crosses to a thread as its block, or as its packed payloads.
import { type PackedPayloads, pack, unpack } from '../../text/packed-payloads.ts'
import { type BlockData, RecordBlock } from '../../text/record-block.ts'
import type { Job, JobRecord } from './job.ts'

export type PackedRecords =
  | { readonly block: BlockData }
  | {
      readonly payloads: PackedPayloads
      readonly details: readonly Partial<JobRecord>[] | undefined
      readonly positions: readonly number[] | undefined
      readonly timestamps: readonly (number | undefined)[] | undefined
    }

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
  if ('block' in packed) return new RecordBlock(packed.block)
  const { payloads, details, positions, timestamps } = packed
  return unpack(payloads).map((payload, row) => ({
    payload,
    position: positions?.[row] ?? 0,
    timestamp: timestamps?.[row],
    ...details?.[row],
  }))
}
