import fc from 'fast-check'
import { expect, test } from 'vitest'
import { ByteWriter, literal } from './byte-writer.ts'

const RUNS = { seed: 1, numRuns: 2000 }

function written(write: (out: ByteWriter) => unknown): string {
  const out = new ByteWriter()
  write(out)
  return out.toString()
}

test('any text is written as its UTF-8, with or without its length', () => {
  const property = fc.property(
    fc.oneof(fc.string({ maxLength: 80, size: 'max' }), fc.string({ unit: 'binary' })),
    (text) => {
      const [out, expected, bytes] = [new ByteWriter(), new ByteWriter(), Buffer.from(text)]
      out.text(text)
      out.sized(text)
      expected.bytes(bytes)
      expected.varint(bytes.length)
      expected.bytes(bytes)
      expect(out.copy().toString('hex')).toBe(expected.copy().toString('hex'))
    },
  )
  fc.assert(property, { seed: 1 })
})

test('a safe integer is written as String writes it', () => {
  const nearBillions = fc
    .tuple(fc.integer({ min: 0, max: 9_007_198 }), fc.constantFrom(0, 1, 999_999_999))
    .map(([high, low]) => high * 1e9 + low)
  const edges = fc.constantFrom(-0, Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER, 9_007_198_999_999_999)
  const property = fc.property(fc.oneof(fc.maxSafeInteger(), fc.integer(), nearBillions, edges), (value) => {
    expect(written((out) => out.integer(value))).toBe(String(value))
  })
  fc.assert(property, RUNS)
})

test('a short decimal has the digits that String gives it, and any other number is left alone', () => {
  const decimals = fc
    .tuple(fc.oneof(fc.integer(), fc.maxSafeInteger()), fc.integer({ min: 0, max: 8 }))
    .map(([digits, places]) => Number(`${digits}e-${places}`))
  const property = fc.property(fc.oneof(decimals, fc.double()), (value) => {
    const text = Number.isInteger(value) ? `${value}.0` : String(value)
    const isShort = value !== 0 && /^-?\d{1,9}\.\d{1,6}$/.test(text)
    expect(written((out) => expect(out.shortDecimal(value)).toBe(isShort))).toBe(isShort ? text : '')
  })
  fc.assert(property, RUNS)
})

test('text of any kind and length comes out as it went in, however the buffer has to grow', () => {
  const texts = fc.array(fc.oneof(fc.string(), fc.string({ unit: 'binary', maxLength: 200 })), { maxLength: 40 })
  const property = fc.property(texts, fc.nat(5000), (list, padding) => {
    const text = written((out) => {
      out.text(' '.repeat(padding))
      for (const item of list) {
        out.literal(literal(item))
        out.quoted(item)
        out.text(item)
      }
    })
    expect(text).toBe(' '.repeat(padding) + list.map((item) => item + JSON.stringify(item) + item).join(''))
  })
  fc.assert(property, { ...RUNS, numRuns: 200 })
})

test('half a character is escaped', () => {
  expect(written((out) => out.quoted('a\ud800'))).toBe('"a\\ud800"')
})

test('it refuses to grow past 256 MiB, and keeps what it had', () => {
  const text = written((out) => {
    out.text('a')
    expect(() => out.bytes(new Uint8Array(2 ** 28))).toThrow(/the output is longer than .*256 MiB/)
    out.text('b')
  })
  expect(text).toBe('ab')
})
