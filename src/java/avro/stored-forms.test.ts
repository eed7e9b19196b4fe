import { expect, test, vi } from 'vitest'
import { avroRecord as record, valueType } from '../../../test/support/value-types.ts'
import { decodeItem, encodeItem } from '../../values/item-codec.ts'
import { JavaNumber } from '../values/numbers.ts'

const READING = record('lab.Reading', {
  value: 'double',
  unit: { type: 'enum', name: 'Unit', symbols: ['C', 'F'] },
  id: { type: 'fixed', name: 'Id', size: 1 },
  raw: 'bytes',
  earlier: { type: 'array', items: ['null', 'long'] },
})
const JSON_TEXT = '{"value":5,"unit":"F","id":"a","raw":"ÿ","earlier":[null,9007199254740993]}'

test('the stored text never changes', async () => {
  const { read } = await valueType('Avro', READING)
  expect(encodeItem(read(JSON_TEXT))).toMatchInlineSnapshot(
    `"["org.apache.avro.generic.GenericData$Record",{"@":"lab.Reading#1g8z4TeC","value":5,"unit":["org.apache.avro.generic.GenericData$EnumSymbol",{"@":"lab.Unit#YI3ipPxi","symbol":"F"}],"id":["org.apache.avro.generic.GenericData$Fixed",{"@":"lab.Id#Z9nlw1dh","bytes":"a"}],"raw":["java.nio.ByteBuffer","ÿ"],"earlier":["org.apache.avro.generic.GenericData$Array",{"@":"array#TfgsWjC_","items":["array",[null,["java.lang.Long","9007199254740993"]]]}]}]"`,
  )
})

test('records of one name come back with their own schemas, one inside the other', async () => {
  const outer = (await valueType('Avro', record('Status', { n: 'double', other: 'string' }))).read('{"n":1,"other":""}')
  outer.put(
    'other',
    (await valueType('Avro', record('Status', { n: 'int', other: 'string' }))).read('{"n":1,"other":""}'),
  )
  expect(String(decodeItem(encodeItem(outer)))).toBe('{"n": 1.0, "other": {"n": 1, "other": ""}}')
})

test('nulls and boxed numbers are kept, whatever the schema says', async () => {
  const reading = (await valueType('Avro', READING)).create()
  reading.put('unit', new JavaNumber('Short', 3))
  const loaded = decodeItem(encodeItem(reading))
  expect([loaded.get('value'), loaded.get('unit').className]).toEqual([null, 'java.lang.Short'])
})

test('a process that has compiled no schema reads an item, and would store it unchanged', async () => {
  const stored = encodeItem((await valueType('Avro', READING)).read(JSON_TEXT))
  vi.resetModules()
  await import('../stored-forms.ts')
  const fresh = await import('../../values/item-codec.ts')
  const reading = fresh.decodeItem(stored)
  expect(JSON.stringify(reading)).toBe('{"value":5,"unit":"F","id":"a","raw":"ÿ","earlier":[null,"9007199254740993"]}')
  expect(reading.getSchema().getFullName()).toBe('lab.Reading')
  expect(String(reading.getSchema().getField('value').schema())).toBe('[]')
  expect(fresh.encodeItem(reading)).toBe(stored)
})
