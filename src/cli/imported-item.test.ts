import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { jsonLines } from '../../test/support/cli.ts'
import { avroRecord, valueType } from '../../test/support/value-types.ts'
import { encodeItem } from '../values/item-codec.ts'
import { compileSchema } from '../values/schemas.ts'
import { typeOf as storedType } from './context.ts'
import { checkExact, importedItem } from './imported-item.ts'

const schemaOf = (flavour: string, definition: unknown) => ({
  flavour,
  definition: flavour === 'Java' ? definition : JSON.stringify(definition),
})
const typeOf = (flavour: string, definition: unknown) =>
  storedType({ album: 'A:0', schema: JSON.stringify(schemaOf(flavour, definition)), count: 0 })

test.each([
  ['java.lang.Integer', 'plenty'],
  ['java.lang.Integer', 4.9],
  ['java.lang.Integer', 2 ** 31],
  ['java.lang.Boolean', 7],
  ['java.lang.Boolean', 'yes'],
  ['java.lang.String', { a: 1 }],
  ['java.util.HashMap', 5],
  ['java.lang.Object', ['nope', 1]],
])('an album of %s refuses %j', async (definition, item) => {
  const type = await typeOf('Java', definition)
  expect(() => importedItem(item, type)).toThrow()
})

test.each([
  ['java.lang.Long', ['java.lang.Long', '9007199254740993']],
  ['java.lang.Double', ['number', 'NaN']],
  ['com.example.Thing', { at: ['Date', 5], list: ['array', [1, null]] }],
])('an album of %s takes %j as it is', async (definition, item) => {
  expect(importedItem(item, await typeOf('Java', definition))).toBe(JSON.stringify(item))
})

const RECORD = avroRecord('Counter', { count: 'int', notes: { type: 'array', items: 'string' } })
const OBJECT = { type: 'object', properties: { count: { type: 'integer' } } }

test.each([
  ['Avro', false, RECORD],
  ['Avro', true, RECORD],
  ['Json', false, OBJECT],
  ['Json', true, OBJECT],
])('the members of an item are held to its %s schema (from plain logic: %s)', async (flavour, isPlain, definition) => {
  const logics = await compileSchema({ key: { name: 'Type' }, ...schemaOf(flavour, definition) }, isPlain)
  const [stored, type] = [
    encodeItem(logics.fromJson({ count: 12345, notes: ['a'] })),
    await typeOf(flavour, definition),
  ]
  expect(importedItem(JSON.parse(stored), type)).toBe(stored)
  const edited = stored.replace(/\["java.lang.Double","12345[.0]*"\]|12345/, '"plenty"')
  expect(() => importedItem(JSON.parse(edited), type)).toThrow('count')
  expect(() => importedItem({ count: 'plenty', notes: ['array', []] }, type)).toThrow('count')
  expect(() => importedItem('plenty', type)).toThrow()
})

test('a record that logic has only begun to fill is taken', async () => {
  const stored = encodeItem((await valueType('Avro', RECORD)).create())
  expect(importedItem(JSON.parse(stored), await typeOf('Avro', RECORD))).toBe(stored)
})

test('every kind of item that a release has stored is taken as it is', async () => {
  const facts = jsonLines(readFileSync(new URL('../../test/upgrade/0.1.0/backup.jsonl', import.meta.url), 'utf8'))
  const items = facts.filter(({ kind }) => kind === 'item')
  expect(items.length).toBeGreaterThan(50)
  for (const { album, text } of items) {
    const type = await storedType(facts.find((fact) => fact.kind === 'album' && fact.album === album))
    expect(importedItem(JSON.parse(text), type)).toBe(text)
  }
})

test('a number that would be rounded is refused', () => {
  expect(() => checkExact('{"item":12345678901234567.89}')).toThrow('cannot hold 12345678901234567.89')
  expect(() => checkExact('{"item":[0.30000000000000004,1e+300]}')).not.toThrow()
  expect(() => checkExact('{"item":9007199254740993}')).toThrow('["java.lang.Long","9007199254740993"]')
  expect(() => checkExact('{"item":100000000000000000,"key":":9007199254740993"}')).not.toThrow()
})
