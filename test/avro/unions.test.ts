import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { decodeItem, encodeItem } from '../../src/values/item-codec.ts'
import { compileSchema } from '../../src/values/schemas.ts'
import { avroRecord, valueType } from '../support/value-types.ts'
import { COPY, peer, relay } from './relay.ts'

const [CREATED, DELETED] = ['net.Created', 'net.Deleted'].map((name) => avroRecord(name, { id: 'string' }))
const CHANGE = [CREATED, DELETED]
const REASON = { type: 'enum', name: 'Reason', symbols: ['EXPIRED'] }
const ANYTHING = [
  ...['null', 'boolean', 'int', 'long', 'float', 'double', 'string', 'bytes', REASON, ...CHANGE],
  { type: 'fixed', name: 'One', size: 1 },
  { type: 'array', items: 'int' },
  { type: 'map', values: 'string' },
]
const LOOKALIKES = [
  ...['int', 'long', 'float', 'double'].map((kind) => ({ [kind]: 5 })),
  ...[{ string: 'EXPIRED' }, { Reason: 'EXPIRED' }, { boolean: true }, { double: 0.5 }, { float: 0.5 }],
  ...[
    { bytes: Buffer.from([1]) },
    { One: Buffer.from([1]) },
    { array: [1] },
    { array: [] },
    { bytes: Buffer.alloc(0) },
  ],
  ...['net.Created', 'net.Deleted', 'map'].map((tag) => ({ [tag]: { id: 'a' } })),
  ...[{ map: { string: 'a' } }, { map: { $type: 'net.Deleted', id: 'a' } }, { map: {} }],
]

const holding = (type) => avroRecord('In', { v: type })
const typed = (type) => ({ types: { T: { avro: type } }, fields: { v: 'T' } })
const avroToAvro = (type) => ({ ...typed(type), from: holding(type), to: holding(type) })
const recordsOf = (type, values) => values.map((v) => peer(holding(type)).toBuffer({ v }))
const PREVIOUS = `const { albums: { Last }, inFields, outFields } = executor
  outFields.v = Last.get('k') ?? inFields.v
  Last.set('k', inFields.v)`

// A state that is never reached is enough to give the model APEX's values.
const MIXED = {
  start: 'Only',
  tasks: { Unused: { logic: { flavour: 'JAVASCRIPT', source: 'true' } } },
}

describe.each([
  ['all ECMASCRIPT', {}],
  ["with APEX's logic too", MIXED],
])('in a model that is %s', (_, model) => {
  test.each(['return', COPY])('every branch comes through "%s"', async (logic) => {
    const records = recordsOf(ANYTHING, LOOKALIKES)
    expect((await relay({ ...model, ...avroToAvro(ANYTHING), logic }))(...records)).toEqual(records)
  })

  test('every branch comes back from an album', async () => {
    const run = await relay({ ...model, ...avroToAvro(ANYTHING), albums: { Last: 'T' }, logic: PREVIOUS })
    const [other] = recordsOf(ANYTHING, [{ string: 'other' }])
    for (const record of recordsOf(ANYTHING, LOOKALIKES)) expect(run(record, other)[1]).toEqual(record)
  })

  test('lookalikes keep their branches side by side, in arrays, maps and records', async () => {
    const type = avroRecord('All', {
      list: { type: 'array', items: ANYTHING },
      named: { type: 'map', values: ['int', 'long', 'double'] },
      a: ['int', 'long'],
      b: ['int', 'long'],
    })
    const logic = PREVIOUS.replace("Last.set('k', inFields.v)", "Last.set('k', { ...inFields.v })")
    const run = await relay({ ...model, ...avroToAvro(type), albums: { Last: 'T' }, logic })
    const named = { x: { double: 5 }, 'y.z': { int: 5 } }
    const property = fc.property(fc.array(fc.constantFrom(null, ...LOOKALIKES)), (list) => {
      const [record] = recordsOf(type, [{ list, named, a: { long: 5 }, b: { int: 5 } }])
      expect(run(record, record)).toEqual([record, record])
    })
    fc.assert(property, { seed: 1, numRuns: 30 })
  })
})

test('a number that replaces an equal one in an album brings its own branch', async () => {
  const type = ['int', 'long', 'string']
  const run = await relay({ ...avroToAvro(type), albums: { Last: 'T' }, logic: PREVIOUS })
  const records = recordsOf(type, [{ int: 5 }, { long: 5 }, { string: 'last' }])
  expect(run(...records)[2]).toEqual(records[1])
})

test('logic sees bare values, with a mark only where they would be mistaken', async () => {
  const logic = 'executor.outFields.seen = executor.inFields.v'
  const type = ['int', 'long', 'string', REASON, ...CHANGE]
  const run = await relay({ ...typed(type), from: holding(type), out: { seen: 'any' }, logic })
  const values = [{ long: 5 }, { string: 'EXPIRED' }, { Reason: 'EXPIRED' }, { 'net.Deleted': { id: 'a' } }]
  expect(run(...recordsOf(type, values)).map((line) => JSON.parse(line).seen)).toEqual([
    5,
    'EXPIRED',
    { Reason: 'EXPIRED' },
    { $type: 'net.Deleted', id: 'a' },
  ])
})

test.each([
  ['({ ...v, id: "b" })', { 'net.Deleted': { id: 'b' } }],
  ['JSON.parse(JSON.stringify(v))', { 'net.Deleted': { id: 'a' } }],
  ['({ ...v, $type: "Created" })', { 'net.Created': { id: 'a' } }],
  ['({ "net.Deleted": { id: "c" } })', { 'net.Deleted': { id: 'c' } }],
  ['({ long: 1 })', { long: 1 }],
  ['1', { int: 1 }],
])('logic writes %s', async (expression, expected) => {
  const type = ['int', 'long', ...CHANGE]
  const logic = `const { v } = executor.inFields; executor.outFields.v = ${expression}`
  const run = await relay({ ...avroToAvro(type), logic })
  expect(run(...recordsOf(type, [{ 'net.Deleted': { id: 'a' } }]))).toEqual(recordsOf(type, [expected]))
})

test('a field and an album that have no Avro type keep a record, a symbol or bytes in its branch', async () => {
  const type = ['string', 'bytes', REASON, ...CHANGE]
  const sides = { from: holding(type), to: holding(type) }
  const run = await relay({ fields: { v: 'any' }, albums: { Last: 'any' }, logic: PREVIOUS, ...sides })
  const values = [{ 'net.Deleted': { id: 'a' } }, { Reason: 'EXPIRED' }, { bytes: Buffer.from([200]) }, { string: 'a' }]
  for (const record of recordsOf(type, values)) expect(run(record, record)).toEqual([record, record])
})

test('a record goes by its name into another union, and never becomes its sibling', async () => {
  const [deleted] = recordsOf(CHANGE, [{ 'net.Deleted': { id: 'a' } }])
  const into = async (type, from = CHANGE, record = deleted) =>
    (await relay({ ...typed(type), from: holding(from) }))(record)[0]
  const kept = '{"v":{"net.Deleted":{"id":"a"}}}'
  expect(await into(['null', DELETED, CREATED])).toBe(kept)
  expect(await into(CHANGE, DELETED, recordsOf(DELETED, [{ id: 'a' }])[0])).toBe(kept)
  await expect(into(['null', CREATED])).rejects.toThrow('but found a record net.Deleted')
  await expect(into([CREATED, { ...DELETED, name: 'Moved' }])).rejects.toThrow('but found a record net.Deleted')
})

describe('stored items', () => {
  const plainType = (type) =>
    compileSchema({ key: { name: 'T', version: '0.0.1' }, flavour: 'Avro', definition: JSON.stringify(type) }, true)
  const seen = (type, text: string) => type.toPlain(decodeItem(text, type))

  test("are those of APEX's flavours, so each reads what the other wrote", async () => {
    const type = { type: 'array', items: ANYTHING }
    const [plain, apex] = [await plainType(type), await valueType('Avro', type)]
    const json = JSON.parse(peer(type).toString(LOOKALIKES))
    const [ours, theirs] = [encodeItem(plain.fromJson(json)), encodeItem(apex.fromJson(json))]
    expect(JSON.parse(apex.toJson(decodeItem(ours)))).toEqual(json)
    expect(seen(plain, theirs)).toEqual(seen(plain, ours))
  })

  test('outlast a change of their type', async () => {
    const sale = (scale: number, more = {}) =>
      avroRecord('Sale', { price: { type: 'bytes', logicalType: 'decimal', precision: 9, scale }, ...more })
    const stored = encodeItem((await plainType(sale(2, { gone: 'int' }))).fromJson({ price: 125.94, gone: 1 }))
    const later = await plainType(sale(4, { added: 'int' }))
    expect(seen(later, stored)).toEqual({ price: 125.94, gone: 1 })
    expect(encodeItem(decodeItem(stored, later))).toBe(stored)
  })

  test("keep a map's keys as they are", async () => {
    const [type, map] = [await plainType({ type: 'map', values: 'int' }), { 'a.b': 1, a_DoT_b: 2, _U0041_: 3 }]
    expect(seen(type, encodeItem(type.fromJson(map)))).toEqual(map)
  })

  test('of 0.1.0 give the decimal that their bytes stand for', async () => {
    const type = await plainType({ type: 'bytes', logicalType: 'decimal', precision: 9, scale: 2 })
    expect(seen(type, '["java.nio.ByteBuffer","12"]')).toBe(125.94)
  })
})
