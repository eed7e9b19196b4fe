import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { Report } from '../errors/diagnostics.ts'
import { parseDocument, reportRepeatedKeys } from './document.ts'
import { JsonSyntaxError, parseJson, parseLenientJson } from './json.ts'

describe('lenient JSON', () => {
  test('agrees with JSON.parse on strict JSON', () => {
    const sameButForLongs = (text: string) =>
      JSON.stringify(parseLenientJson(text), (_, value) => (typeof value === 'bigint' ? Number(value) : value))
    fc.assert(
      fc.property(
        fc.json({ stringUnit: 'binary' }),
        (text) => sameButForLongs(text) === JSON.stringify(JSON.parse(text)),
      ),
      { seed: 1, numRuns: 500 },
    )
  })

  test('gives a value or a positioned error for any text', () => {
    const soup = fc
      .array(fc.constantFrom(...'{}[]",:\\\'/*#\n -1e.', 'true', 'a', '\\u12'))
      .map((parts) => parts.join(''))
    const property = fc.property(soup, (text) => {
      try {
        return parseLenientJson(text) !== undefined
      } catch (error) {
        return error instanceof JsonSyntaxError && error.offset >= 0 && error.offset <= text.length
      }
    })
    fc.assert(property, { seed: 1, numRuns: 3000 })
  })

  test('takes comments, single quotes, bare names and raw line breaks', () => {
    expect(parseJson('// one\n{ /* two */ a: \'x"\', # three\n "b": "line\nbreak" }')).toEqual({
      a: 'x"',
      b: 'line\nbreak',
    })
  })

  test('keeps long integers exact wherever they stand', () => {
    expect(parseJson('[9007199254740993,{"a":-9007199254740993},9007199254740991]')).toEqual([
      9007199254740993n,
      { a: -9007199254740993n },
      9007199254740991,
    ])
  })
})

describe('a document', () => {
  test('knows where its members are, in JSON and in YAML', () => {
    expect(parseDocument('{"a": [\r\n  1,\r\n  {"b": 2}]}', 'f').get('a', 1, 'b')).toMatchObject({
      value: 2,
      at: { file: 'f', line: 3, column: 4 },
    })
    expect(parseDocument('a:\n  - 1\n  - b: 1.10\n', 'f').get('a', 1, 'b')).toMatchObject({
      value: '1.10',
      at: { line: 3, column: 5 },
    })
  })

  test('tells of a key that JSON gives twice, however deep', () => {
    const report = new Report()
    reportRepeatedKeys(parseDocument('{"a": [{"b": 1,\n"b": 2}], "b": 3}', 'f'), 'error', report)
    expect(report.list('error')).toMatchObject([{ at: { line: 2 }, message: expect.stringMatching(/"b".*line 1/) }])
  })

  test('keeps the place and the number of what YAML merges, unless the map has its own', () => {
    const merged = parseDocument('a: &a { x: 0.50, y: 1.0, z: [2.0] }\nb: { y: text, <<: *a }', 'f').get('b')
    expect([merged.toData(), merged.get('x').at.column]).toEqual([{ x: 0.5, y: 'text', z: [2] }, 9])
  })

  test.each([
    ['{"a": 1,\n}', 'f:1:8: error: a comma before "}" [json-syntax]\n  hint: remove the comma'],
    ['{"a": "C:\\dir"}', 'f:1:10: error: "\\d" is not a valid escape'],
    ['['.repeat(100_000), 'nested more than 256 levels deep'],
    ['a: 1\n b: 2', /^f:1:4: error: .* \[yaml-syntax\]/],
    ['a:\n  b: 1\n\u00a0\u00a0c: 2', 'f:3:1: error: a no-break space (U+00A0) stands where'],
    ['a: 1\nb:\u00a02\nc: 3', 'f:2:3: error: a no-break space'],
    ['a: b\u200b', 'f:1:5: error: an invisible character (U+200B)'],
    ['{"a":\u200b1}', 'found the invisible character U+200B'],
    ['a: 1\n---\nb: 2', 'f:2:1: error: a second document starts here'],
    ['```yaml\na: 1\n```', 'inside a Markdown code fence'],
    ['@a: 1', 'put it in quotes'],
    ['a: &x [*x]', 'f:1:8: error: "*x" holds itself'],
    [
      ['a0: &a0 [x]', ...Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`)].join('\n'),
      'aliases are followed more than 10000 times',
    ],
  ])('with broken syntax is refused at its place (%#)', (text, message) => {
    expect(() => parseDocument(text, 'f')).toThrow(message)
  })
})
