import fc from 'fast-check'
import { expect, test } from 'vitest'
import { anyRecords, blockOf } from '../../test/support/record-blocks.ts'
import { asTextRecord, RecordBlock } from './record-block.ts'

test('slices of blocks, put together and sent to a thread, have the records that the same lists would', async () => {
  const piece = fc.tuple(anyRecords(), fc.integer({ min: -3, max: 5 }), fc.option(fc.nat(12), { nil: undefined }))
  const encodings = fc.constantFrom(undefined, 'latin1', 'utf-16le')
  const property = fc.asyncProperty(fc.array(piece, { maxLength: 4 }), encodings, async (pieces, encoding) => {
    const lists = pieces.map(([records, start, end]) => records.slice(start, end))
    const slices = await Promise.all(pieces.map(async ([all, start, end]) => (await blockOf(all)).slice(start, end)))
    expect(slices.map((slice) => slice.raw())).toEqual(lists)

    const [block, list] = [
      new RecordBlock({ ...structuredClone(RecordBlock.concat(slices).data), encoding }),
      lists.flat(),
    ]
    const asText = list.map((record) => asTextRecord(record, encoding))
    expect([block.raw(), [...block]]).toEqual([list, asText])
    for (const index of [0, -1, list.length, -list.length - 1]) expect(block.at(index)).toEqual(asText.at(index))
    expect(block.hasHeaders).toBe(list.some(({ headers }) => headers.length > 0))
    expect(block.data.bytes.buffer.byteLength).toBe(block.byteLength)
  })
  await fc.assert(property, { seed: 1, numRuns: 100 })
})
