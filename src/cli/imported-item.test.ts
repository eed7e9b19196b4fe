import { expect, test } from 'vitest'
import { avroRecord } from '../../test/support/value-types.ts'
import { encodeItem } from '../values/item-codec.ts'
import { compileSchema } from '../values/schemas.ts'
import { checkExact, importedItem } from './imported-item.ts'

const typeOf = (flavour: string, definition: unknown) =>
  compileSchema({
    key: { name: 'Type', version: '0.0.1' },
    flavour,
    definition: flavour === 'Java' ? definition : JSON.stringify(definition),
  })

test.each([
  ['java.lang.Integer', 'plenty'],
  ['java.lang.Integer', 4.9],
  ['java.lang.Integer', 2 ** 31],
  ['java.lang.Boolean', 7],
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

test.each([
  ['Avro', avroRecord('Counter', { count: 'int' })],
  ['Json', { type: 'object', properties: { count: { type: 'integer' } } }],
])('the members of an item are held to its %s schema', async (flavour, definition) => {
  const type = await typeOf(flavour, definition)
  const stored = encodeItem(type.fromJson({ count: 12345 }))
  expect([importedItem(JSON.parse(stored), type), importedItem({ count: 12345 }, type)]).toEqual([stored, stored])
  expect(() => importedItem(JSON.parse(stored.replace('12345', '"plenty"')), type)).toThrow('count')
  expect(() => importedItem({ count: 'plenty' }, type)).toThrow('count')
})

test('a record that logic has only begun to fill is taken', async () => {
  const type = await typeOf('Avro', avroRecord('Counter', { name: 'string' }))
  const stored = encodeItem(type.create())
  expect(importedItem(JSON.parse(stored), type)).toBe(stored)
})

test('an integer that would be rounded is refused', () => {
  expect(() => checkExact('{"item":9007199254740993}')).toThrow('["java.lang.Long","9007199254740993"]')
  expect(() => checkExact('{"item":100000000000000000,"key":":9007199254740993"}')).not.toThrow()
})
