import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { stringify as toYaml } from 'yaml'
import {
  BOILER,
  BOILER_FILE,
  boilerDocument,
  diagnose,
  folderWith,
  read,
  toXml,
} from '../../../test/formats/support.ts'
import { toscaLocations } from '../../../test/formats/tosca-locations.ts'
import { Report } from '../../errors/diagnostics.ts'
import { readText } from '../../text/decode.ts'
import type { Json, JsonObject } from '../../text/json.ts'
import { formatJson } from './format-json.ts'
import { looksLikeDocument } from './read-model.ts'
import { writeModelDocument } from './write-apex-json.ts'
import { writeToscaDocument } from './write-tosca.ts'

const MODEL = boilerDocument()
const XML = toXml(MODEL)

/** The dialect that JAXB wrote: wrapped, with bare keys for fields and logic, and more members on each task. */
function jaxb(taskMembers: JsonObject): Json {
  const apexPolicyModel = JSON.parse(JSON.stringify(MODEL), (_, value) => {
    if (value.fieldSchemaKey || value.logicFlavour) return { ...value, key: value.key.localName }
    return value.taskLogic ? { ...value, ...taskMembers } : value
  })
  return { apexPolicyModel }
}

const documents = Object.entries({
  'the Gson dialect': MODEL,
  'the JAXB dialect': jaxb({ inputFields: { entry: [] }, outputFields: { entry: [] } }),
  'the JAXB dialect with event tasks': jaxb({ inputEvent: { key: { name: 'Hot' } }, outputEvents: { entry: [] } }),
  ...toscaLocations(MODEL),
})

test.each([
  ['a script', BOILER],
  ['XML', XML],
  ...documents.map(([name, document]) => [`${name}, as JSON`, JSON.stringify(document)]),
  ...documents.map(([name, document]) => [`${name}, as YAML`, toYaml(document)]),
])('%s survives a round trip through each writer', (_, text) => {
  const model = read(text)
  for (const document of [writeModelDocument(model), writeToscaDocument(model, {}, new Report())]) {
    const written = formatJson(document)
    expect(diagnose(written, 'written.json', { validate: true })).toEqual([])
    expect(writeModelDocument(read(written))).toEqual(MODEL)
  }
})

test('writing loses nothing but positions and order', () => {
  const facts = (text: string): unknown =>
    JSON.parse(JSON.stringify(read(text)), (name, value) => {
      if (name === 'at' || name === 'verbatim') return undefined
      return Array.isArray(value) ? new Set(value) : value
    })
  expect(facts(formatJson(MODEL))).toEqual(facts(BOILER))
})

test('a missing UUID is written as the default one', () => {
  const text = JSON.stringify(MODEL).replace(/"UUID":"[^"]*",/g, '')
  expect(writeModelDocument(read(text))).toEqual(MODEL)
})

test('a model without a container for albums is written without one', () => {
  const { albums: _, ...rest } = MODEL
  expect(writeModelDocument(read(JSON.stringify(rest)))).toEqual(rest)
})

test('TOSCA cannot hold a script, which could read files', () => {
  const policy = { properties: { engineServiceParameters: { policy_type_impl: BOILER } } }
  expect(diagnose(JSON.stringify({ topology_template: { policies: [{ policy }] } }))).toMatchObject([
    { code: 'no-model' },
  ])
})

test.each([
  ['{"a": 1}', true],
  ['// note\n{}', true],
  ['# model create\nkey:\n  name: M', true],
  ['key : value', true],
  ['---\na: 1', true],
  ['<<: {a: 1}', true],
  ['', true],
  ['# a: 1\r\r  model create name=M description="a: b"', false],
  ['\uFEFFmodel\ncreate name=M', false],
  ['#MACROFILE:"head.txt"', false],
  ['\n<apexPolicyModel/>', false],
])('looksLikeDocument(%j) is %s', (text, expected) => {
  expect(looksLikeDocument(text)).toBe(expected)
})

describe.each<[string, (text: string) => string | Buffer]>([
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['CR', (text) => text.replaceAll('\n', '\r')],
  ['a byte order mark', (text) => `\uFEFF${text}`],
  ['UTF-16 from Notepad', (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['big-endian UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
  ['no final line break', (text) => text.trimEnd()],
])('a file saved with %s', (_, save) => {
  const macro = 'logic/measure.js.txt'

  test.each([
    ['script', BOILER],
    ['XML model', XML],
  ])('is the same %s, with the same positions', (_, text) => {
    const logic = readText(join(BOILER_FILE, '..', macro))
    const [clean, saved] = [(same: string) => same, save].map((encode) => {
      const folder = folderWith({ model: encode(text), [macro]: encode(logic) })
      const model = read(readText(join(folder, 'model')), join(folder, 'model'))
      return JSON.stringify(model, (name, value) => (name === 'file' ? undefined : value))
    })
    expect(saved).toBe(clean)
  })
})

describe('broken text', () => {
  const scraps = ['"', '#', '=', '\n', '\r', ' ', '\0', 'LS', '=LS\n', '\nLE\n', '#MACROFILE:', 'back\n', '\ntask\n']
  const markup = ['<', '>', '</', '/>', '&', '<![CDATA[', '<!--', '<key>', '<entry/>', '<__proto__/>', 'constructor']
  const edit = fc.record({
    start: fc.nat(),
    length: fc.nat(60),
    insert: fc.oneof(fc.constantFrom('', ...scraps, ...markup), fc.string({ unit: 'binary', maxLength: 4 })),
  })
  const damaged = (text: string): fc.Arbitrary<string> =>
    fc.array(edit, { minLength: 1, maxLength: 4 }).map((edits) =>
      edits.reduce((sofar, { start, length, insert }) => {
        const offset = start % sofar.length
        return sofar.slice(0, offset) + insert + sofar.slice(offset + length)
      }, text),
    )
  const shuffled = (text: string): fc.Arbitrary<string> =>
    fc.shuffledSubarray(text.split('\n'), { minLength: 1 }).map((lines) => lines.join('\n'))
  const leaves = XML.match(/<(\w+)>[^<]*<\/\1>/g) ?? []
  const misplaced = fc
    .tuple(fc.constantFrom(...leaves), fc.constantFrom('', '<entry/>', ...leaves))
    .map(([old, replacement]) => XML.replace(old, () => replacement))

  test.each([
    ['a damaged script', damaged(BOILER)],
    ['a shuffled script', shuffled(BOILER)],
    ['damaged XML', damaged(XML)],
    ['XML with a misplaced element', misplaced],
  ])('%s gives errors that point into it, or a model that can be written and read back', (_, texts) => {
    const holds = (text: string): void => {
      const errors = diagnose(text, BOILER_FILE, { validate: true }).filter(({ severity }) => severity === 'error')
      const lines = text.split(/\r\n?|\n/)
      for (const { at, hint } of errors.filter(({ at }) => at.file === BOILER_FILE)) {
        expect(at.column).toBeLessThanOrEqual((lines[at.line - 1]?.length ?? -1) + 1)
        expect(hint).toBeTruthy()
      }
      if (errors.length > 0) return
      const written = writeModelDocument(read(text))
      expect(writeModelDocument(read(formatJson(written)))).toEqual(written)
    }
    fc.assert(fc.property(texts, holds), { seed: 2019, numRuns: 200 })
  })

  test.each(['=', ' ', '"', '\n', 'a ', '= ', 'LE ', '#x=LS\n', ' #MACROFILE:', 'a=b '])(
    'a flood of %j is read in time',
    (scrap) => {
      const start = performance.now()
      expect(diagnose(`task list ${scrap.repeat(100_000)}x`)).not.toEqual([])
      expect(performance.now() - start).toBeLessThan(10_000)
    },
  )
})
