import fc from 'fast-check'
import { expect, test } from 'vitest'
import { range } from '../../../test/support/policies.ts'
import { blockOf } from '../../../test/support/record-blocks.ts'
import { RecordBlock } from '../../text/record-block.ts'
import { LARGE_BATCH_RECORDS, MAX_BATCH_LENGTH, payloadsOf } from '../batching.ts'
import { RecordQueue } from './record-queue.ts'

const fetchOf = (count: number, length: number) =>
  blockOf(range(count).map((offset) => ({ offset, key: null, value: Buffer.alloc(length), headers: [], timestamp: 0 })))

const positionsIn = (records) => range(records.length).map((row) => records.positionAt?.(row) ?? records[row].position)

test('gives out what was put in, in order, in batches within the limits', async () => {
  const blocks = await Promise.all([fetchOf(1, 0), fetchOf(5000, 1), fetchOf(40, 30_000), fetchOf(2, 1_100_000)])
  const step = fc.constantFrom('take', 'take', ...blocks, [...blocks[0]], [...blocks[2]])
  const property = fc.property(fc.array(step), (steps) => {
    const [queue, pushed, taken] = [new RecordQueue(), [], []]
    function take() {
      const batch = queue.take()
      const lengths = payloadsOf(batch).map(({ length }) => length)
      expect(batch.length > 0 && batch.length <= LARGE_BATCH_RECORDS).toBe(true)
      expect(lengths.slice(0, -1).reduce((sum, length) => sum + length, 0)).toBeLessThan(MAX_BATCH_LENGTH)
      expect(queue.weight > 0).toBe(!queue.empty)
      taken.push(positionsIn(batch))
    }
    for (const records of steps) {
      if (records !== 'take') {
        queue.push(records)
        pushed.push(positionsIn(records))
      } else if (!queue.empty) take()
    }
    while (!queue.empty) take()
    expect(taken.join()).toBe(pushed.join())
  })
  fc.assert(property, { seed: 1, numRuns: 40 })
})

test('makes one block of many small fetches', async () => {
  const [queue, block] = [new RecordQueue(), await fetchOf(3, 10)]
  for (const _ of range(100)) queue.push(block)
  const batch = queue.take()
  expect([batch instanceof RecordBlock, batch.length, queue.empty]).toEqual([true, 300, true])
})
