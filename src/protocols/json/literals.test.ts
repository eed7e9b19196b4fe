import fc from 'fast-check'
import { expect, test } from 'vitest'
import { LiteralReader } from './literals.ts'

test('a literal has the value that JSON.parse gives it, and its end is found', () => {
  const number = fc.stringMatching(/^-?(0|[1-9]\d{0,14})(\.\d{1,18})?([eE][+-]?\d{1,3})?$/)
  const literal = fc.oneof({ arbitrary: number, weight: 9 }, fc.constantFrom('true', 'false', 'null', '-0', '-0.0'))
  const property = fc.property(literal, fc.constantFrom(',', '}', ' ', '\n'), (text, next) => {
    const reader = new LiteralReader()
    expect(reader.read(`:${text}${next}`, 1)).toBe(JSON.parse(text))
    expect(reader.end).toBe(1 + text.length)
  })
  fc.assert(property, { seed: 1, numRuns: 3000 })
})
