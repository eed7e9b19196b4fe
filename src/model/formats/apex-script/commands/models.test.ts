import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import {
  BOILER,
  BOILER_FILE,
  boilerDocument,
  brief,
  diagnose,
  folderWith,
  read,
  toXml,
} from '../../../../../test/formats/support.ts'
import { idOf } from '../../../keys.ts'
import { writeModelDocument } from '../../write-apex-json.ts'

const besideBoiler = (files: Record<string, string> = {}): string =>
  join(folderWith({ 'b.json': JSON.stringify(boilerDocument()), 'b.xml': toXml(boilerDocument()), ...files }), 'm.apex')

test.each(['b.json', 'b.xml'])('load reads %s, and later commands edit it', (file) => {
  const edit = 'event update name=Hot source=Here'
  const loaded = read(`load fileName=${file}\n${edit}`, besideBoiler())
  expect(writeModelDocument(loaded)).toEqual(writeModelDocument(read(BOILER + edit)))
})

test.each([
  ['keepOriginal=true', 'Mine:0.0.1', 'java.util.UUID'],
  ['', 'Boiler:0.0.1', 'java.lang.String'],
])('merge %s takes all of both, and one side where they clash', (option, id, definition) => {
  const own =
    'model create name=Mine\nschema create name=Text flavour=Java schema=java.util.UUID\nevent create name=Own'
  const { key, schemas, events } = read(`${own}\nmerge mergeInModelName=b.json ${option}`, besideBoiler())
  expect(idOf(key)).toBe(id)
  expect(schemas.filter(({ key }) => key.name === 'Text')).toMatchObject([{ definition }])
  expect(events).toHaveLength(5)
})

test('model delete starts afresh', () => {
  expect(read(`${BOILER}model delete\nmodel create name=New`)).toMatchObject({ key: { name: 'New' }, tasks: [] })
})

test('model create keeps what came before it', () => {
  expect(read('task create name=T\nmodel create name=M').tasks).toHaveLength(1)
})

test('save and split warn, and write nothing', () => {
  const folder = folderWith({})
  const lines = `save fileName="${folder}/a.json"\nsplit targetModelName="${folder}/b.json" splitOutPolicies=Watch\nsave`
  expect(diagnose(BOILER + lines)).toMatchObject(Array(3).fill({ severity: 'warning', code: 'not-written' }))
  expect(readdirSync(folder)).toEqual([])
})

test('load sees the model as it was saved', () => {
  const model = read(`${BOILER}save fileName=a.json\ntask create name=Extra\nmodel delete\nload fileName=./a.json`)
  expect(writeModelDocument(model)).toEqual(boilerDocument())
})

test('split leaves the model whole, and keeps only what its policies use', () => {
  const script = `${BOILER}
    schema create name=Spare flavour=Java schema=java.lang.Long
    event create name=Other
    task create name=Idle
    policy create name=Second firstState=S
    split targetModelName=part.json splitOutPolicies=Watch\n`
  expect(read(script, BOILER_FILE).policies).toHaveLength(2)
  expect(writeModelDocument(read(`${script}model delete\nload fileName=part.json`))).toEqual(boilerDocument())
})

test.each([
  ['task create name=T', '1:1 no-model'],
  ['load fileName=gone.json', '1:15 missing-file'],
  ['load fileName=broken.json', '2:1 json-syntax'],
  ['load fileName=script.apex', '1:1 no-model'],
  ['model create name=M\nload fileName=b.json', '2:1 second-model'],
  ['load fileName=b.json\nsplit targetModelName=x splitOutPolicies=Watch,Wtch', '2:42 unknown-policy'],
])('%s is reported', (script, problem) => {
  const file = besideBoiler({ 'broken.json': '{\n', 'script.apex': 'load fileName=script.apex' })
  expect(diagnose(script, file).map(brief)).toEqual([problem])
})
