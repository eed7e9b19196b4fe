import fc from 'fast-check'
import { expect, test } from 'vitest'
import { createJsonFramer } from './frame.ts'

function frames(text: string, chunkLength = text.length) {
  const frame = createJsonFramer()
  const found = []
  for (let start = 0; start < text.length; start += chunkLength)
    found.push(...frame(text.slice(start, start + chunkLength)))
  return [...found, ...frame()].map(({ position, payload }) => [position, payload.trim()])
}

test.each([
  [
    'JSON lines',
    '{"a":1}\r\n\r\n{"b":{"c":2}}',
    [
      [1, '{"a":1}'],
      [3, '{"b":{"c":2}}'],
    ],
  ],
  [
    'objects side by side',
    '{"a":1}{"b":2} {\n"c":3\n}',
    [
      [1, '{"a":1}'],
      [1, '{"b":2}'],
      [1, '{\n"c":3\n}'],
    ],
  ],
  [
    'an array, and strings of JSON',
    '[\n {"a":1},\n "{\\"b\\":2}"\n]',
    [
      [2, '{"a":1}'],
      [3, '"{\\"b\\":2}"'],
    ],
  ],
  [
    'braces in strings',
    '{"a":"}\\"{"}\n{"b":"\\\\"}',
    [
      [1, '{"a":"}\\"{"}'],
      [2, '{"b":"\\\\"}'],
    ],
  ],
  [
    'objects that are not indented',
    '{"a":\n{"b":[\n{},\n{}]}\n}\n{}',
    [
      [1, '{"a":\n{"b":[\n{},\n{}]}\n}'],
      [6, '{}'],
    ],
  ],
  ['comments', '# {one}\n// {two}\n/* {\nthree} */ {}', [[4, '{}']]],
  [
    'stray text',
    'oops\n{}\n}\n{}',
    [
      [1, 'oops'],
      [2, '{}'],
      [3, '}'],
      [4, '{}'],
    ],
  ],
  [
    'a line cut off in a string',
    '{"a":"x\n{"b":2}\n',
    [
      [1, '{"a":"x'],
      [2, '{"b":2}'],
    ],
  ],
  [
    'a line cut off after a colon',
    '{"a":\n{"b":2}\n{"c":3}',
    [
      [1, '{"a":'],
      [2, '{"b":2}'],
      [3, '{"c":3}'],
    ],
  ],
  [
    'a last line that is cut off',
    '{}\n{"a":[1',
    [
      [1, '{}'],
      [2, '{"a":[1'],
    ],
  ],
  [
    'a brace in a string on a line that is cut off',
    '{"a":"}\n{"b":2}',
    [
      [1, '{"a":"}'],
      [2, '{"b":2}'],
    ],
  ],
])('cuts %s, wherever the chunks end', (_, text, expected) => {
  for (let length = 1; length <= text.length; length++) expect(frames(text, length)).toEqual(expected)
})

test('a line that is cut off anywhere harms none of its neighbours', () => {
  const line = fc
    .dictionary(fc.string(), fc.jsonValue({ maxDepth: 2 }), { minKeys: 1 })
    .map((object) => JSON.stringify(object))
  const property = fc.property(
    line,
    line,
    fc.array(line, { minLength: 1, maxLength: 3 }),
    fc.nat(),
    fc.integer({ min: 1, max: 50 }),
    (before, broken, after, cut, chunk) => {
      const lines = [before, broken.slice(0, 1 + (cut % (broken.length - 1))), ...after]
      expect(frames(lines.join('\n'), chunk)).toEqual(lines.map((text, index) => [index + 1, text.trim()]))
    },
  )
  fc.assert(property, { seed: 1, numRuns: 500 })
})

test('takes a long line of text whose quote is never closed', () => {
  const text = `"${'the link went down '.repeat(1000)}`.trim()
  expect(frames(`${text}\n{}`)).toEqual([
    [1, text],
    [2, '{}'],
  ])
})

test('takes an event of many megabytes, and one that is nearly all escapes', () => {
  const long = JSON.stringify({ a: { text: '"\n'.repeat(2_000_000) } })
  expect(frames(`${long}\n{}`, 65_536).map(([, text]) => text.length)).toEqual([long.length, 2])
})
