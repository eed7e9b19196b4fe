import { Ajv } from 'ajv'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { readSchema } from '../../../config/schema-files.ts'
import { Report } from '../../../errors/diagnostics.ts'
import { parseDocument } from '../../../text/document.ts'
import { idOf } from '../../keys.ts'
import { type Model, TIME_UNITS } from '../../model.ts'
import { validateModel } from '../../validation/validate.ts'
import { defaultContainers, defaultDescription, defaultUuid } from '../default-key-info.ts'
import { readModel } from '../read-model.ts'
import { writeModelDocument } from '../write-apex-json.ts'
import { writeToscaDocument } from '../write-tosca.ts'
import { BUILT_IN_TYPES, KEYS } from './conventions.ts'
import { writePolicyYaml } from './write.ts'

const at = { file: 'made', line: 1, column: 1 }
/** Names that YAML, JavaScript or the format itself could take for something else. */
const NAMES = [
  'a',
  'B',
  '1',
  '07',
  '1.10',
  'true',
  'on',
  '-',
  'fields',
  'file',
  '__proto__',
  'constructor',
  'ToB',
  'x-y.z',
]
const VERSIONS = ['0.0.1', '0.0.1', '1', '1.10', '0.0.10']
const PIECES = [
  'a',
  ' ',
  '  ',
  '\n',
  '\r\n',
  '\t',
  '#',
  ': ',
  '"',
  "'",
  '\\',
  '- ',
  '|',
  'é',
  '😀',
  '1.0',
  'null',
  '---',
  '\u0085',
  '\u2028',
]

function makeModel(gen: fc.GeneratorValue): Model {
  const int = (min: number, max: number) => gen(fc.integer, { min, max })
  const one = <T>(choices: readonly T[]) => choices[int(0, choices.length - 1)]
  const some = <T>(choices: readonly T[], min: number, max: number) => {
    const left = [...choices]
    return Array.from(
      { length: Math.min(int(min, max), left.length) },
      () => left.splice(int(0, left.length - 1), 1)[0],
    )
  }
  const text = () => Array.from({ length: int(0, 6) }, () => one(PIECES)).join('')
  const parts = (min: number, max: number) => some(NAMES, min, max).map((name) => ({ name, at }))
  const free = [...NAMES, ...BUILT_IN_TYPES.keys()].flatMap((name) =>
    [...new Set(VERSIONS)].map((version) => ({ name, version, at })),
  )
  const keys = (min: number, max: number) => some(free, min, max).map((key) => free.splice(free.indexOf(key), 1)[0])
  const logic = () => ({ flavour: one(['ECMASCRIPT', 'MVEL']), source: `${text()}x${text()}`, at })

  const key = { name: 'Model', version: one(VERSIONS), at }
  const schemas = keys(1, 4).map((key) => ({
    key,
    flavour: one(['Java', 'Java', 'Avro', 'Json', 'Other']),
    definition: BUILT_IN_TYPES.get(key.name) ?? one(['string', '"string"', `{${text()}}`]),
  }))
  const fields = (max: number) =>
    parts(0, max).map((part) => ({ ...part, schema: one(schemas).key, optional: one([true, false]) }))
  const events = keys(1, 3).map((key) => ({
    key,
    nameSpace: one(['Model', text()]),
    source: one(['pdpa', text()]),
    target: 'pdpa',
    toscaPolicyState: one(['', '', 'ENTRY']),
    fields: fields(3),
  }))
  for (const event of events.filter(({ fields }) => fields.length > 0 && one([true, false])))
    Object.assign(event, { time: { field: one(event.fields).name, unit: one([undefined, ...TIME_UNITS]), at } })
  const albums = keys(0, 2).map((key) => ({
    key,
    scope: one(['GLOBAL', 'policy']),
    writable: one([true, false]),
    itemSchema: one(schemas).key,
  }))
  const keysOf = (concepts: readonly { key: Model['key'] }[], min: number, max: number) =>
    some(concepts, min, max).map(({ key }) => key)
  const tasks = keys(1, 3).map((key, index) => ({
    key,
    parameters: parts(0, 2).map((part) => ({ ...part, defaultValue: text() })),
    albums: keysOf(albums, 0, 2),
    logic: { ...logic(), ...(index === 0 ? { flavour: 'ECMASCRIPT' } : {}) },
    declaredOutputs: fields(1),
  }))
  const policies = one([keys(1, 2), [{ name: 'ModelPolicy', version: '0.0.1', at }]]).map((key) => {
    const names = parts(1, 3)
    const states = names.map((state) => {
      const outputs = parts(1, 3).map((output) => {
        const nextState = one([undefined, ...names.filter((other) => other !== state)])
        return { ...output, nextState, events: keysOf(events, nextState ? 1 : 0, 2) }
      })
      const finalizers = parts(0, 1).map((part) => ({ ...part, logic: logic() }))
      const ways = [
        ...outputs.map((output) => ['DIRECT', output] as const),
        ...finalizers.map((part) => ['LOGIC', part] as const),
      ]
      const uses = keysOf(tasks, 1, 3).map((task) => {
        const [outputType, output] = one(ways)
        return { task, localName: one([key.name, 'other']), outputType, output }
      })
      const selectionLogic = one([undefined, logic()])
      return {
        ...state,
        trigger: one(events).key,
        albums: keysOf(albums, 0, 2),
        selectionLogic,
        defaultTask: one(uses).task,
        tasks: uses,
        finalizers,
        outputs,
        emits: one([undefined, keysOf(events, 1, 2)]),
      }
    })
    return { key, template: one(['FREEFORM', text()]), firstState: one(names), states }
  })
  const containers = { ...defaultContainers(key), ...one([{}, { tasks: keys(1, 1)[0] }]) }
  if (albums.length === 0 && one([true, false])) delete containers.albums
  const described = [
    ...[{ key }, ...schemas, ...events, ...albums, ...tasks, ...policies].map(({ key }) => key),
    ...Object.values(containers),
    ...keys(0, 1),
  ]
  const keyInfo = described.map((key, index) => {
    const description = int(0, 3) === 0 ? text() : defaultDescription(key)
    return { key, description, uuid: int(0, 3) === 0 ? `1-2-3-4-${index}` : defaultUuid(key, description) }
  })
  const duration = () => int(1, 90) * one([1, 1000, 60_000, 86_400_000])
  const starts = policies.map(({ states, firstState }) => states.find(({ name }) => name === firstState.name).trigger)
  const time = {
    timers: one([undefined, parts(1, 2).map((part) => ({ ...part, event: one(starts) }))]),
    windows: one([undefined, parts(1, 2).map((part) => ({ ...part, overMs: duration() }))]),
    graceMs: one([undefined, duration()]),
  }
  return { key, containers, keyInfo, schemas, events, albums, tasks, policies, ...time }
}

/** APEX's JSON has all of a model in a fixed order, but for the outputs that old tasks declare. */
const contents = (model: Model) => [
  writeModelDocument(model),
  Object.fromEntries(
    model.tasks.map(({ key, declaredOutputs }) => [
      idOf(key),
      declaredOutputs.map(({ name, schema, optional }) => [name, idOf(schema), optional]),
    ]),
  ),
]

test('any model comes back the same from YAML, which the schema for editors accepts', () => {
  const fitsSchema = new Ajv().compile(readSchema('policy'))
  fc.assert(
    fc.property(fc.gen(), (gen) => {
      const [model, report] = [makeModel(gen), new Report()]
      validateModel(model, report)
      const yaml = writePolicyYaml(model)
      const back = readModel(yaml, 'policy.yaml', report)
      expect(report.list('error'), yaml).toEqual([])
      expect(contents(back), yaml).toEqual(contents(model))
      fitsSchema(parseDocument(yaml, 'policy.yaml').value)
      expect(fitsSchema.errors, yaml).toBeNull()
    }),
    { seed: 8, numRuns: 200, endOnFailure: true },
  )
})

test('what a model says of time comes back the same from JSON and TOSCA', () => {
  const timeIn = ({ timers = [], windows = [], graceMs, events, policies }: Model) => [
    new Map(timers.map(({ name, event }) => [name, idOf(event)])),
    new Map(windows.map(({ name, overMs }) => [name, overMs])),
    graceMs,
    new Map(events.map(({ key, time }) => [idOf(key), [time?.field, time?.unit]])),
    new Map(
      policies.flatMap(({ key, states }) => states.map(({ name, emits }) => [idOf(key) + name, emits?.map(idOf)])),
    ),
  ]
  fc.assert(
    fc.property(fc.gen(), (gen) => {
      const model = makeModel(gen)
      for (const document of [writeModelDocument(model), writeToscaDocument(model, {}, new Report())])
        expect(timeIn(readModel(JSON.stringify(document), 'model.json', new Report()))).toEqual(timeIn(model))
    }),
    { seed: 9, numRuns: 25, endOnFailure: true },
  )
})

test('the schema for editors has the keys that the reader has', () => {
  const schema = readSchema('policy')
  const definitions = { ...schema.definitions, model: schema, output: schema.definitions.stateOutput }
  for (const [kind, keys] of Object.entries(KEYS)) {
    const { properties } = [definitions[kind], ...(definitions[kind].anyOf ?? [])].find(({ properties }) => properties)
    expect(Object.keys(properties), kind).toEqual(keys)
  }
})
