import { expect, test } from 'vitest'
import { oneTask } from '../../../test/support/models.ts'
import { Report } from '../../errors/diagnostics.ts'
import { readModel } from '../formats/read-model.ts'
import { writeModelDocument } from '../formats/write-apex-json.ts'
import { validateModel } from './validate.ts'

const script = oneTask({ in: { n: 'Integer' }, out: { n: 'Integer' }, albums: { Album: 'Integer' }, logic: 'true' })
const VALID = JSON.stringify(writeModelDocument(readModel(script, 'model.apex', new Report())))

const key = (name: string) => ({ name, version: '0.0.1' })
const stateKey = (localName: string) => ({
  parentKeyName: 'Policy',
  parentKeyVersion: '0.0.1',
  parentLocalName: 'NULL',
  localName,
})

/** Breaks the model's JSON, and lists what validation finds. */
function findings(edit: (parts) => unknown) {
  const model = JSON.parse(VALID)
  const first = (map) => map.entry[0].value
  const policy = first(model.policies.policyMap)
  const state = first(policy.state)
  const addState = (name: string) => {
    const copy = JSON.parse(JSON.stringify(state).replaceAll('"Only"', `"${name}"`))
    policy.state.entry.push({ key: name, value: copy })
    return { ...copy, output: first(copy.stateOutputs) }
  }
  const output = first(state.stateOutputs)
  const leadTo = (from, name: string) =>
    Object.assign(from, { nextState: stateKey(name), outgoingEvent: key('In'), outgoingEventReference: [] })
  edit({
    model,
    policy,
    state,
    addState,
    output,
    leadTo,
    info: first(model.keyInformation.keyInfoMap),
    schema: first(model.schemas.schemas),
    album: first(model.albums.albums),
    event: first(model.events.eventMap),
    task: first(model.tasks.taskMap),
    reference: first(state.taskReferences),
  })
  const report = new Report()
  validateModel(readModel(JSON.stringify(model, null, 2), 'model.json', report), report)
  return report.list('error', 'warning', 'note')
}

const rename = (container, name: string) => Object.assign(container, { key: key(name) })
const local = (name: string, value: object) => ({ entry: [{ key: name, value: { key: name, ...value } }] })

test('a sound model has no findings', () => {
  expect(findings(() => {})).toEqual([])
})

test.each<[string, (parts) => unknown]>([
  ['error bad-key', ({ model }) => delete model.key],
  ['error bad-key', ({ model }) => rename(model, 'nullable')],
  ['error bad-key', ({ model }) => rename(model, 'two words')],
  ['error bad-key', ({ model }) => Object.assign(model.key, { version: '1-a' })],
  ['error duplicate-key', ({ model }) => rename(model.tasks, 'In')],
  ['error duplicate-key', ({ model }) => model.events.eventMap.entry.push(model.events.eventMap.entry[0])],
  ['error no-key-info', ({ model }) => model.keyInformation.keyInfoMap.entry.pop()],
  [
    'error duplicate-uuid',
    ({ model, info }) => Object.assign(model.keyInformation.keyInfoMap.entry[1].value, { UUID: info.UUID }),
  ],
  ['error bad-uuid', ({ info }) => Object.assign(info, { UUID: 'x' })],
  ['error empty-model', ({ model }) => Object.assign(model.policies.policyMap, { entry: [] })],
  ['error bad-map', ({ model }) => Object.assign(model.tasks, { taskMap: { Task: {} } })],
  ['error null-entry', ({ model }) => Object.assign(model.tasks.taskMap.entry[0], { value: null })],
  ['error key-mismatch', ({ task }) => rename(task, 'Other')],
  ['error wrong-parent', ({ output }) => Object.assign(output.key, { parentLocalName: 'Other' })],
  ['error wrong-type', ({ album }) => Object.assign(album, { isWritable: 'perhaps' })],
  ['error bad-word', ({ schema }) => Object.assign(schema, { schemaFlavour: 'UNDEFINED' })],
  ['error no-definition', ({ schema }) => Object.assign(schema, { schemaDefinition: ' ' })],
  ['error bad-word', ({ album }) => Object.assign(album, { scope: '' })],
  ['error unknown-schema', ({ album }) => Object.assign(album, { itemSchema: key('Nope') })],
  [
    'error unknown-schema',
    ({ event }) => Object.assign(event, { parameter: local('f', { fieldSchemaKey: key('Nope') }) }),
  ],
  [
    'error bad-name',
    ({ event }) => Object.assign(event, { parameter: local('NULL', { fieldSchemaKey: key('Type0') }) }),
  ],
  ['error bad-policy-state', ({ event }) => Object.assign(event, { toscaPolicyState: 'START' })],
  ['error unknown-album', ({ task }) => task.contextAlbumReference.push(key('Nope'))],
  ['error no-logic', ({ task }) => Object.assign(task.taskLogic, { logic: '' })],
  ['error bad-word', ({ task }) => Object.assign(task.taskLogic, { logicFlavour: 'UNDEFINED' })],
  ['error no-states', ({ policy }) => policy.state.entry.pop()],
  ['error unknown-state', ({ policy }) => Object.assign(policy, { firstState: '' })],
  ['error unknown-state', ({ output, leadTo }) => leadTo(output, 'Nope')],
  ['error state-loop', ({ output, leadTo }) => leadTo(output, 'Only')],
  ['error unknown-event', ({ state }) => Object.assign(state, { trigger: key('Nope') })],
  ['error unknown-event', ({ output }) => Object.assign(output, { outgoingEventReference: [key('Nope')] })],
  [
    'error unknown-event',
    ({ output }) => Object.assign(output, { outgoingEvent: undefined, outgoingEventReference: [] }),
  ],
  ['error unknown-album', ({ state }) => Object.assign(state, { contextAlbumReference: [key('Nope')] })],
  ['error unknown-task', ({ state }) => Object.assign(state.taskReferences.entry[0], { key: key('Nope') })],
  ['error unknown-default-task', ({ state }) => Object.assign(state, { defaultTask: key('Nope') })],
  ['error no-outputs', ({ state }) => state.stateOutputs.entry.pop()],
  ['error no-tasks', ({ state }) => state.taskReferences.entry.pop()],
  [
    'error same-next-state',
    ({ state, output }) => state.stateOutputs.entry.push({ key: 'Twin', value: { ...output, key: 'Twin' } }),
  ],
  ['error unknown-output', ({ reference }) => Object.assign(reference, { output: 'Nope' })],
  ['error unknown-finalizer', ({ reference }) => Object.assign(reference, { outputType: 'LOGIC' })],
  ['error bad-output-type', ({ reference }) => Object.assign(reference, { outputType: 'UNDEFINED' })],
  [
    'warning unused-key-info',
    ({ model }) =>
      model.keyInformation.keyInfoMap.entry.push({
        key: key('Gone'),
        value: { key: key('Gone'), UUID: '1-1-1-1-1', description: 'x' },
      }),
  ],
  ['warning zero-uuid', ({ info }) => Object.assign(info, { UUID: '00000000-0000-0000-0000-000000000000' })],
  ['warning no-namespace', ({ event }) => Object.assign(event, { nameSpace: '' })],
  ['warning no-default', ({ task }) => Object.assign(task, { taskParameters: local('p', { defaultValue: '' }) })],
  [
    'warning field-not-in-event',
    ({ task }) => Object.assign(task, { outputFields: local('n', { fieldSchemaKey: key('Type0') }) }),
  ],
  ['warning unreachable-state', ({ addState }) => addState('Island')],
  [
    'warning state-reached-twice',
    ({ addState, output, leadTo }) => [leadTo(addState('Back').output, 'Only'), leadTo(output, 'Back')],
  ],
  [
    'warning wrong-trigger',
    ({ addState, output }) => [addState('Next'), Object.assign(output, { nextState: stateKey('Next') })],
  ],
  ['note no-description', ({ info }) => Object.assign(info, { description: '' })],
  ['note no-source', ({ event }) => Object.assign(event, { source: '' })],
  ['note no-template', ({ policy }) => Object.assign(policy, { template: '' })],
  [
    'note unused-finalizer',
    ({ state }) =>
      Object.assign(state, { stateFinalizerLogicMap: local('F', { logicFlavour: 'JAVASCRIPT', logic: 'true' }) }),
  ],
])('finds %s (%#)', (expected, edit) => {
  const found = findings(edit)
  const labels = found.map(({ severity, code }) => `${severity} ${code}`)
  expect(labels).toContain(expected)
  if (!expected.startsWith('error')) expect(labels.filter((label) => label.startsWith('error'))).toEqual([])
  expect(found.filter(({ severity, hint }) => severity !== 'note' && !hint)).toEqual([])
})

test('reports every problem at once, in the order of the file, each with the likely correction', () => {
  const found = findings(({ policy, album }) => [
    Object.assign(policy, { firstState: 'Onyl' }),
    Object.assign(album, { itemSchema: key('Typ1') }),
  ])
  expect(found.map(({ hint }) => hint).sort()).toEqual(['did you mean "Only"?', 'did you mean "Type1"?'])
  expect(found[0].at.line).toBeLessThan(found[1].at.line)
})

test('two names that Java gives one hash are no error, although the UUIDs derived from them are the same', () => {
  const script = oneTask({ in: { n: 'Integer' }, out: {}, albums: { Aa: 'Integer', BB: 'Integer' }, logic: 'true' })
  const report = new Report()
  validateModel(readModel(script, 'model.apex', report), report)
  expect(report.list('error')).toEqual([])
  expect(report.list('warning').map(({ code }) => code)).toEqual(['duplicate-uuid'])
})
