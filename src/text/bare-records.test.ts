import { deepStrictEqual } from 'node:assert'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { bareRecords } from './bare-records.ts'
import { RecordBlock } from './record-block.ts'

function blockOf(records: (Buffer | null)[][], encoding?: string) {
  const [parts, ranges] = [[] as Buffer[], [] as number[]]
  let end = 0
  for (const record of records) {
    for (const part of record) {
      // Kafka's lengths lie between the parts, and need not be ASCII.
      parts.push(Buffer.of(0x8c), part ?? Buffer.alloc(0))
      ranges.push(end + 1, part?.length ?? -1)
      end += 1 + (part?.length ?? 0)
    }
    ranges.push(end)
  }
  const numbers = Float64Array.from(records.flatMap((_, row) => [10 + row, 0]))
  return new RecordBlock({
    bytes: Buffer.concat(parts),
    ranges: Int32Array.from(ranges),
    numbers,
    traced: false,
    encoding,
  })
}

test('they are the records that the block itself gives', () => {
  const text = fc.oneof(
    fc.string(),
    fc.string({ unit: 'binary' }),
    fc.nat(1100).map((length) => String(length).repeat(length / 3)),
  )
  const part = fc.option(fc.oneof(text, text, fc.uint8Array()).map((content) => Buffer.from(content)))
  const records = fc.array(fc.tuple(part, part), { minLength: 5 })
  const property = fc.property(records, fc.constantFrom(undefined, 'utf-16le'), (some, encoding) => {
    // Enough of them to span several stretches of text.
    const block = blockOf(Array.from({ length: 200 }, () => some).flat(), encoding)
    const expected = Array.from(block, ({ payload, position, key, timestamp }) => ({
      payload,
      position,
      key,
      timestamp,
    }))
    deepStrictEqual([...bareRecords(block, { asBytes: false, withKeys: true, withTimes: true })], expected)
  })
  fc.assert(property, { seed: 1, numRuns: 10 })
})

test('a protocol that reads bytes is given them, even where they are text', () => {
  const block = blockOf([
    [null, Buffer.from('text')],
    [null, null],
  ])
  const records = bareRecords(block, { asBytes: true, withKeys: false })
  expect(Array.from(records, ({ payload }) => payload)).toEqual([Buffer.from('text'), null])
})
