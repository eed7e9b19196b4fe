import { createRequire } from 'node:module'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { encodeRecord } from './record.ts'

const theirs = createRequire(import.meta.url)('kafkajs/src/protocol/recordBatch/record/v0')

test('a record has the bytes that kafkajs would give it', () => {
  const bytes = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 200 }),
    fc.uint8Array({ maxLength: 200 }).map((array) => Buffer.from(array)),
    fc.nat(20_000).map((length) => 'x'.repeat(length)),
  )
  const record = fc.record({
    offsetDelta: fc.nat(100_000),
    timestampDelta: fc.integer(),
    key: fc.option(bytes),
    value: fc.option(bytes),
    headers: fc.dictionary(fc.string({ unit: 'binary' }), fc.oneof(bytes, fc.array(bytes, { maxLength: 2 }))),
  })
  expect(theirs).not.toBe(encodeRecord)
  const property = fc.property(record, (parts) => encodeRecord(parts).buffer.equals(theirs(parts).buffer))
  fc.assert(property, { seed: 1, numRuns: 300 })
})
