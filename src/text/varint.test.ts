import fc from 'fast-check'
import { expect, test } from 'vitest'
import { LONGEST_VARINT, VarintReader, writeVarint } from './varint.ts'

function hex(value: number | bigint) {
  const buffer = Buffer.alloc(LONGEST_VARINT)
  return buffer.toString('hex', 0, writeVarint(buffer, 0, value))
}

test.each([
  [0, '00'],
  [-1, '01'],
  [-64, '7f'],
  [64, '8001'],
  [-Number.MAX_SAFE_INTEGER, 'fdffffffffffff1f'],
  [-(2n ** 63n), 'ffffffffffffffffff01'],
])('%s is written as %s', (value, bytes) => {
  expect(hex(value)).toBe(bytes)
})

test('a number has the bytes of the same bigint, and is read back', () => {
  const property = fc.property(fc.oneof(fc.integer(), fc.integer({ min: -(2 ** 51), max: 2 ** 51 })), (value) => {
    expect(hex(value)).toBe(hex(BigInt(value)))
    const bytes = Buffer.from(hex(value), 'hex')
    const reader = new VarintReader(bytes, 0)
    expect([reader.number() + 0, reader.offset]).toEqual([value + 0, bytes.length])
  })
  fc.assert(property, { seed: 1, numRuns: 1000 })
})
