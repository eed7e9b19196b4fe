import fc from 'fast-check'
import { expect, test } from 'vitest'
import { pack, unpack } from './packed-payloads.ts'

test('any mix of text, bytes and missing values crosses to a thread unchanged', () => {
  const payloads = fc.array(
    fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.nat(150_000).map((n) => 'x'.repeat(n)),
      fc.uint8Array(),
      fc.constant(null),
    ),
  )
  const property = fc.property(payloads, (list) => {
    expect(list.map(unpack(structuredClone(pack(list))))).toEqual(list)
  })
  fc.assert(property, { seed: 1 })
})
