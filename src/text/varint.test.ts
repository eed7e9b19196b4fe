import fc from 'fast-check'
import { expect, test } from 'vitest'
import { LONGEST_VARINT, varintSize, writeVarint } from './varint.ts'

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

test('a number has the bytes of the same bigint, and its size is known beforehand', () => {
  const property = fc.property(fc.oneof(fc.integer(), fc.maxSafeInteger()), (value) => {
    expect(hex(value)).toBe(hex(BigInt(value)))
    expect(2 * varintSize(value)).toBe(hex(value).length)
  })
  fc.assert(property, { seed: 1, numRuns: 1000 })
})
