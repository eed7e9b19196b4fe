import { describe, expect, test } from 'vitest'
import { BOILER, BOILER_FILE, boilerDocument, diagnose, read } from '../../../../../test/formats/support.ts'
import type { Keyed } from '../../../keys.ts'
import type { KeyInfo, Model, Named, State } from '../../../model.ts'
import { writeModelDocument } from '../../write-apex-json.ts'
import { COMMANDS } from '../grammar.ts'

const ACT = 'name=Watch stateName=Act'
const CHECK = 'name=Watch stateName=Check'
const NEXT_LINE = BOILER.split('\n').length

const after = (...lines: string[]): Model => read(BOILER + lines.join('\n'))
const check = ({ policies }: Model): State | undefined => policies[0]?.states.find(({ name }) => name === 'Check')
const infoOf = ({ keyInfo }: Model, name: string): KeyInfo | undefined => keyInfo.find(({ key }) => key.name === name)
const names = (items: readonly (Named | Keyed)[] = []): string[] =>
  items.map((item) => ('key' in item ? item.key.name : item.name))

describe('create', () => {
  const model = after()

  test('builds a valid model', () => {
    expect(diagnose(BOILER, BOILER_FILE, { validate: true })).toEqual([])
    expect(model.schemas[2]).toMatchObject({ flavour: 'Avro', definition: '"double"' })
    expect(model.albums).toMatchObject([{ scope: 'GLOBAL', writable: true, itemSchema: { name: 'Count' } }])
    expect(model.events[0]).toMatchObject({
      nameSpace: 'com.example.boiler',
      source: 'Sensor',
      target: 'Policy',
      fields: [
        { name: 'celsius', schema: { name: 'Degrees' }, optional: false },
        { name: 'room', optional: true },
      ],
    })
    expect(model.tasks[0]).toMatchObject({
      parameters: [{ name: 'limit', defaultValue: '90' }],
      albums: [{ name: 'HotRuns' }],
    })
    expect(check(model)).toMatchObject({
      trigger: { name: 'Reading' },
      defaultTask: { name: 'Measure' },
      albums: [{ name: 'HotRuns' }],
      selectionLogic: { source: 'true;' },
      finalizers: [{ name: 'Choose' }],
      outputs: [{ name: 'TooHot', nextState: { name: 'Act' } }, { nextState: undefined }],
      tasks: [{ task: { name: 'Measure' }, outputType: 'LOGIC', output: { name: 'Choose' } }],
    })
  })

  test("fills in APEX's defaults", () => {
    expect(model.containers.keyInformation).toMatchObject({ name: 'Boiler_KeyInfo', version: '0.0.1' })
    expect(model.events[1]).toMatchObject({
      nameSpace: 'org.onap.policy.apex.auth.clieditor',
      source: 'CLIEditorSource',
      target: 'CLIEditorTarget',
    })
    expect(model.policies[0]?.template).toBe('FREEFORM')
    expect(check(model)?.tasks[0]?.localName).toBe('Watch')
    expect(infoOf(model, 'Text')?.description).toBe('Generated description for concept referred to by key "Text:0.0.1"')
  })

  test.each([
    ['Boiler', '4f29acd0-5738-398d-a0cb-04cd7f2c84fe'],
    ['Boiler_Tasks', '9f2f1948-8a23-33c8-8029-200aed7cc809'],
    ['Degrees', '9c4656c6-21fb-364b-a2ab-d708f092889c'],
    ['Text', '1e686f71-f95a-3a88-be43-b68880423f4f'],
  ])("gives %s the UUID that APEX's editor gives it", (name, uuid) => {
    expect(infoOf(model, name)?.uuid).toBe(uuid)
  })

  test('adds an event to a final output that is named again, once', () => {
    const { policies } = after(`policy state output create ${ACT} outputName=Done eventName=Alarm nextState=NULL`)
    expect(names(policies[0]?.states[0]?.outputs[0]?.events)).toEqual(['Audit', 'Alarm'])
  })

  test('takes the latest version, as text, unless one is given', () => {
    const { events } = after(
      'event create name=Hot version=0.0.9',
      'event create name=Hot version=0.0.10',
      'schema create name=Text version=2.0.0 flavour=Java schema=java.lang.String',
      'event parameter create name=Hot parName=a schemaName=Text',
      'event parameter create name=Hot parName=b schemaName=Text schemaVersion=0.0.1',
    )
    const { fields } = events.find(({ key }) => key.version === '0.0.9') ?? {}
    expect(fields?.map(({ schema }) => schema.version)).toEqual(['2.0.0', '0.0.1'])
  })

  test('keeps the description of key information that came first', () => {
    const model = after('keyinfo create name=Later description=Mine', 'task create name=Later')
    expect(model.keyInfo.filter(({ key }) => key.name === 'Later')).toMatchObject([{ description: 'Mine' }])
  })
})

describe('update', () => {
  const UUID = '0a0b0c0d-0000-4000-8000-000000000001'

  test.each<[string, (model: Model) => unknown, object]>([
    [`keyinfo update name=Hot uuid=${UUID.toUpperCase()}`, (m) => infoOf(m, 'Hot'), { uuid: UUID }],
    ['task update name=Sound description=Loud', (m) => infoOf(m, 'Sound'), { description: 'Loud' }],
    [
      'schema update name=Text schema=java.lang.Long',
      (m) => m.schemas[0],
      { flavour: 'Java', definition: 'java.lang.Long' },
    ],
    ['schema update name=Degrees flavour=Json', (m) => m.schemas[2], { flavour: 'Json', definition: '"double"' }],
    ['album update name=HotRuns scope=EPHEMERAL', (m) => m.albums[0], { scope: 'EPHEMERAL', writable: true }],
    [
      'album update name=HotRuns writable=F schemaName=Text',
      (m) => m.albums[0],
      { writable: false, itemSchema: { name: 'Text' } },
    ],
    ['album update name=HotRuns writable=T', (m) => m.albums[0], { writable: true }],
    ['event update name=Reading target=Log', (m) => m.events[0], { source: 'Sensor', target: 'Log' }],
    [
      'task logic update name=Sound logicFlavour=JAVA',
      (m) => m.tasks[1]?.logic,
      { flavour: 'JAVA', source: 'return true;' },
    ],
    [
      'task logic update name=Sound logic=x',
      (m) => m.tasks[1]?.logic,
      { flavour: 'MVEL', source: 'x', at: { line: NEXT_LINE } },
    ],
    [
      'policy update name=Watch firstState=Act template=T',
      (m) => m.policies[0],
      { template: 'T', firstState: { name: 'Act' } },
    ],
    [
      `policy state update ${CHECK} triggerName=Hot`,
      check,
      { trigger: { name: 'Hot' }, defaultTask: { name: 'Measure' } },
    ],
    [`policy state update ${CHECK} defaultTaskName=Sound`, check, { defaultTask: { name: 'Sound' } }],
    [`policy state selecttasklogic update ${CHECK} logic=x`, check, { selectionLogic: { source: 'x' } }],
    [
      `policy state finalizerlogic update ${CHECK} f=Choose logic=x`,
      check,
      { finalizers: [{ logic: { source: 'x' } }] },
    ],
  ])('%s', (line, pick, expected) => {
    expect(pick(after(line))).toMatchObject(expected)
  })

  test('derives the UUID afresh unless it is given', () => {
    const model = after(`task update name=Sound uuid=${UUID}`, 'task update name=Sound')
    expect(infoOf(model, 'Sound')?.uuid).toBe(infoOf(after(), 'Sound')?.uuid)
  })
})

describe('delete', () => {
  test.each<[string, (model: Model) => readonly (Named | Keyed)[] | undefined, string[]]>([
    ['keyinfo delete', (m) => m.keyInfo, []],
    ['schema delete', (m) => m.schemas, []],
    ['schema delete name=Count', (m) => m.schemas, ['Text', 'Degrees']],
    ['album delete name=HotRuns', (m) => m.albums, []],
    ['event delete name=Hot version=0.0.1', (m) => m.events, ['Reading', 'Alarm', 'Audit']],
    ['event parameter delete name=Reading parName=room', (m) => m.events[0]?.fields, ['celsius']],
    ['event parameter delete name=Reading', (m) => m.events[0]?.fields, []],
    ['task delete name=Measure', (m) => m.tasks, ['Sound']],
    ['task parameter delete name=Measure parName=limit', (m) => m.tasks[0]?.parameters, []],
    ['task contextref delete name=Measure albumName=HotRuns', (m) => m.tasks[0]?.albums, []],
    ['policy delete name=Watch', (m) => m.policies, []],
    [`policy state delete ${ACT}`, (m) => m.policies[0]?.states, ['Check']],
    [`policy state output delete ${CHECK} outputName=Fine`, (m) => check(m)?.outputs, ['TooHot']],
    [`policy state taskref delete ${CHECK} taskName=Measure`, (m) => check(m)?.tasks.map(({ task }) => task), []],
    [`policy state finalizerlogic delete ${CHECK} f=Choose`, (m) => check(m)?.finalizers, []],
    [`policy state contextref delete ${CHECK}`, (m) => check(m)?.albums, []],
  ])('%s', (line, pick, left) => {
    expect(names(pick(after()))).not.toEqual(left)
    expect(names(pick(after(line)))).toEqual(left)
  })

  test('of every schema takes only their key information', () => {
    const left = names(after().keyInfo).filter((name) => !['Text', 'Count', 'Degrees'].includes(name))
    expect(names(after('schema delete').keyInfo)).toEqual(left)
  })

  test('of logic makes room for new logic', () => {
    const model = after(
      'task logic delete name=Sound',
      'task logic create name=Sound logicFlavour=JAVA logic=x',
      `policy state selecttasklogic delete ${CHECK}`,
    )
    expect(model.tasks[1]?.logic.flavour).toBe('JAVA')
    expect(check(model)).toMatchObject({ selectionLogic: undefined })
  })

  test('by name takes every version and its key information; by version, it leaves that', () => {
    const model = after(
      'event create name=Hot version=1',
      'event delete name=Hot',
      'task delete name=Sound version=0.0.1',
    )
    expect(names(model.events)).not.toContain('Hot')
    expect(names(model.keyInfo)).not.toContain('Hot')
    expect(names(model.keyInfo)).toContain('Sound')
  })
})

const inert = Object.entries(COMMANDS).filter(([keywords]) => /list|validate|analyse|compare|putfield/.test(keywords))

test.each(inert)('%s changes nothing', (keywords, { usage }) => {
  const args = usage.replace(/(\w+)\??/g, '$1=Measure')
  expect(writeModelDocument(after(`${keywords} ${args}`))).toEqual(boilerDocument())
})

test.each([
  ['keyinfo create name=Hot', 'duplicate-key'],
  ['event create name=Hot', 'duplicate-key'],
  ['event parameter create name=Reading parName=room schemaName=Text', 'duplicate-key'],
  ['task logic create name=Sound logicFlavour=MVEL logic=x', 'duplicate-key'],
  ['task contextref create name=Measure albumName=HotRuns', 'duplicate-key'],
  [`policy state create ${ACT} triggerName=Hot defaultTaskName=Sound`, 'duplicate-key'],
  [`policy state output create ${CHECK} outputName=TooHot eventName=Hot nextState=Act`, 'duplicate-key'],
  [`policy state taskref create ${ACT} taskName=Sound outputType=DIRECT outputName=Done`, 'duplicate-key'],
  [`policy state selecttasklogic create ${CHECK} logicFlavour=MVEL logic=x`, 'duplicate-key'],
  [`policy state taskref create ${ACT} taskName=Measure outputType=direct outputName=Done`, 'bad-output-type'],
  [`policy state taskref create ${ACT} taskName=Measure outputType=LOGIC outputName=Done`, 'unknown-finalizer'],
  [`policy state taskref create ${ACT} taskName=Measure outputType=DIRECT outputName=Dne`, 'unknown-output'],
  [`policy state output create ${ACT} outputName=On eventName=Hot nextState=Gone`, 'unknown-state'],
  [`policy state output create ${ACT} outputName=On eventName=Hot nextState=Act`, 'state-loop'],
  [
    'task contextref create name=Sound albumName=A\nalbum create name=A scope=X writable=t schemaName=Text',
    'used-too-early',
  ],
  ['event update name=Hot version=2', 'unknown-event'],
  ['policy state update name=Watch stateName=Chek', 'unknown-state'],
  ['album delete name=Cold', 'unknown-album'],
  ['event parameter delete name=Reading parName=fahrenheit', 'unknown-parameter'],
  ['event parameter delete name=Hot', 'nothing-to-delete'],
  [`policy state selecttasklogic delete ${ACT}`, 'nothing-to-delete'],
  [`policy state selecttasklogic update ${ACT} logic=x`, 'nothing-to-update'],
  ['task create name=New\ntask logic update name=New logic=x', 'nothing-to-update'],
  ['album update name=HotRuns writable=yes', 'not-a-boolean'],
  ['model create name=Second', 'second-model'],
])('%s is reported as %s', (lines, code) => {
  const found = diagnose(BOILER + lines, BOILER_FILE, { validate: true })
  expect(found).toMatchObject([{ code, hint: expect.any(String) }])
  expect(found[0]?.at.line).toBeGreaterThanOrEqual(NEXT_LINE)
})
