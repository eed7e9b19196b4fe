import fc from 'fast-check'
import { readBatches } from '../../src/carriers/kafka/record-batch/read.ts'
import { BatchWriter } from '../../src/carriers/kafka/record-batch/write.ts'
import { NUMBER_COLUMNS, OFFSET, type RawRecord, RecordBlock } from '../../src/text/record-block.ts'

export const NO_PRODUCER = { id: -1n, epoch: 0, firstSequence: 0, transactional: false }

/** Text of every kind, and bytes that are none. Lengths lie on both sides of where a varint grows. */
export const anyBytes = fc
  .oneof(
    fc.string(),
    fc.string({ unit: 'binary', maxLength: 4 }),
    fc.constantFrom('\n', '\ufeffa', '\ufffd', 'x'.repeat(63), 'x'.repeat(64)),
    fc.uint8Array({ maxLength: 70, size: 'max' }),
  )
  .map((content) => Buffer.from(content))

/** In the order of their offsets, with gaps as compaction leaves them. */
export function anyRecords({ names = ['a', 'b', ''], minLength = 0, gaps = [1, 1, 1, 90] } = {}) {
  const record = fc.record({
    key: fc.option(anyBytes),
    value: fc.option(anyBytes),
    // A batch is written with a header's repeats side by side.
    headers: fc.array(fc.tuple(fc.constantFrom(...names), fc.option(anyBytes)), { maxLength: 3 }).map((list) => {
      return list.toSorted(([a], [b]) => a.localeCompare(b))
    }),
    timestamp: fc.nat(),
    gap: fc.constantFrom(...gaps),
  })
  return fc.tuple(fc.constantFrom(0, 2 ** 40), fc.array(record, { minLength })).map(([first, records]) => {
    let offset = first - 1
    return records.map(({ gap, ...rest }): RawRecord => {
      offset += gap
      return { ...rest, offset }
    })
  })
}

/** The records as they would come from a broker. */
export async function blockOf(records: readonly RawRecord[]): Promise<RecordBlock> {
  const writer = new BatchWriter()
  for (const { headers: pairs, ...record } of records) {
    const headers = {}
    for (const [name, value] of pairs) headers[name] = [...(headers[name] ?? []), value]
    writer.add({ ...record, headers }, 0)
  }
  const { parts } = await readBatches(await writer.finish(NO_PRODUCER, 0), 0, [])
  const block = RecordBlock.concat(parts as RecordBlock[])
  for (const [row, { offset }] of records.entries()) block.data.numbers[row * NUMBER_COLUMNS + OFFSET] = offset
  return block
}
