import { expect, test } from 'vitest'
import { codec } from '../../../test/support/protocols.ts'
import { createYamlFramer } from './frame.ts'

const fieldsAlone = (type: string, parameters = {}) =>
  codec('YAML', { E: { v: type } }, { headers: false, eventNames: ['E'], parameters })

test('an output is in block style, and keeps the types of its values', async () => {
  const { write } = await codec('YAML', { E: { list: 'java.util.List', ratio: 'Double', text: 'String' } })
  expect(await write('E', { list: [1, { a: 'no' }], ratio: 5, text: 'a\nb' })).toBe(`---
name: E
version: 0.0.1
nameSpace: test
source: here
target: there
list:
- 1
- a: "no"
ratio: 5.0
text: "a\\nb"`)
})

test('a number with an exponent is written with the point and the sign that YAML 1.1 needs', async () => {
  const { write } = await fieldsAlone('Double')
  const written = await Promise.all([1e7, -1e-5, 12345678.5].map((v) => write('E', { v })))
  expect(written).toEqual(['1.0e+7', '-1.0e-5', '1.23456785e+7'].map((text) => `---\nv: ${text}`))
})

test.each([
  ['String', '1.10', '"1.10"'],
  ['String', 'no', '"no"'],
  ['String', '|\n  a\n  b\n', '"a\\nb\\n"'],
  ['java.util.List', '\r- a\r- b', '["a","b"]'],
  ['Boolean', 'yes', 'true'],
  ['Long', '1_000', '1000'],
  ['Integer', '"5"', '5'],
  ['Double', '5', '5.0'],
  ['java.util.Map', '{on: off, y: n, 010: 2020-01-01}', '{"on":false,"y":"n","010":"2020-01-01"}'],
  [
    'java.util.List',
    '[08540, 08:30, 00:11:22:33:44:55, 0, 0x19, 1:30]',
    '["08540","08:30","00:11:22:33:44:55",0,25,90]',
  ],
  ['Integer', '09', '9'],
  ['Integer', '1\n---\n# nothing\n', '1'],
  ['java.util.List', '[&a {x: 1, y: 2}, {y: 3, <<: *a}]', '[{"x":1,"y":2},{"y":3,"x":1}]'],
])('a %s written %j', async (type, yaml, json) => {
  expect(await (await fieldsAlone(type)).read(`v: ${yaml}`)).toEqual([`E {"v":${json}}`])
})

test('a document that is not a map goes into one field', async () => {
  const { read } = await fieldsAlone('java.util.List', { yamlFieldName: 'v' })
  expect(await read('- a\n---\n- b')).toEqual(['E {"v":["a"]}', 'E {"v":["b"]}'])
})

test("an alias names the header, and eventName beats the event's name", async () => {
  const events = { A: {}, B: { name: 'String' } }
  expect(await (await codec('YAML', events, { parameters: { nameAlias: 'kind' } })).read('kind: A')).toEqual(['A {}'])
  expect(await (await codec('YAML', events, { eventNames: ['B'] })).read('name: A')).toEqual(['B {"name":"A"}'])
})

const doubling = Array.from({ length: 40 }, (_, level) => `a${level + 1}: &a${level + 1} [*a${level}, *a${level}]`)

test.each([
  [['a0: &a0 x', ...doubling].join('\n'), "the event's aliases stand for over a million values and characters"],
  ['v: &a [*a]', 'the alias *a has no anchor that ends before it'],
  ['? [a]\n: b', 'a key in the event is a map or a list, not text'],
  ['v:\n\t- a', 'the event is not YAML: Tabs are not allowed as indentation at line 2, column 1'],
])('refused: %#', async (yaml, message) => {
  await expect((await fieldsAlone('Object')).read(yaml)).rejects.toMatchObject({ code: 'bad-event', message })
})

test('markers cut a file, and a document with nothing in it is no event', () => {
  const frame = createYamlFramer()
  const text = 'a: 1\r\n---\r\nb: ---\n... # end\n\n# note\n%YAML 1.1\n--- c\n---\n# nothing\n---\nd: 4\n...\n'
  expect(frame(text)).toEqual([
    { position: 1, payload: 'a: 1\r\n' },
    { position: 2, payload: '---\r\nb: ---\n... # end\n' },
    { position: 6, payload: '# note\n%YAML 1.1\n--- c\n' },
    { position: 11, payload: '---\nd: 4\n...\n' },
  ])
  expect([...frame('---'), ...frame()]).toEqual([])
})
