// How events are read for a policy whose logic is all ECMASCRIPT: as they are, or not at all.
import avsc from 'avsc'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { stringify } from 'yaml'
import { diagnose, startEngine } from '../../test/support/engine.ts'
import { show } from '../../test/support/protocols.ts'
import { resolveSettings } from '../config/settings.ts'
import { compileModel } from '../engine/compile-model.ts'
import { Report } from '../errors/diagnostics.ts'
import { readModel } from '../model/formats/read-model.ts'
import { engineSettings } from '../runtime/deploy/policy-spec.ts'
import { fitsDouble } from '../text/decimals.ts'
import { payloadOf } from '../text/payload.ts'
import { derivedSchema, schemaText } from './avro/schemas.ts'
import { loadProtocol } from './protocols.ts'

function policy(events: object, { logic = 'return', ...rest } = {}) {
  const [first] = Object.keys(events)
  return stringify({ name: 'Model', events, states: { Only: { in: first, out: first, logic } }, ...rest })
}

async function open(label: string, events: object, rest?: object) {
  const model = readModel(policy(events, rest), 'policy.yaml', new Report())
  const compiled = await compileModel(model, engineSettings(resolveSettings({}, {})), new Report())
  const settings = { parameters: {}, eventNames: Object.keys(events), headers: false }
  const protocol = await loadProtocol(label)
  const decode = protocol.createDecoder(compiled.events, settings, new Map())
  const event = (text: string) => decode(text, () => true)[0]
  return { event, read: (text: string) => show(event(text)), encode: protocol.createEncoder(settings, new Map()) }
}

describe.each([
  ['JSON', (json: string) => `{"v": ${json}}`],
  ['YAML', (json: string) => `v: ${json}`],
  ['XML', (json: string) => `<e><v>${json.replace(/^"|"$/g, '')}</v></e>`],
])('in %s', (label, wrap) => {
  const typed = (type: string) => open(label, { In: { v: type } }, { types: { Doc: { jsonSchema: {} } } })

  test.each([
    ['integer', '"30"', '30'],
    ['integer', '1.234567890123457e+18', '1234567890123457000'],
    ['number', '0.10000000000000001', '0.1'],
    ['number', '1.5000000000000000000000', '1.5'],
    ['object', '{"a":[18446744073709551616,null]}', '{"a":[18446744073709551616,null]}'],
    ['Doc', '{"a":-1267650600228229401496703205377,"b":null}', '{"a":-1267650600228229401496703205377,"b":null}'],
    ['string', '0.1234567890123456789', '"0.1234567890123456789"'],
  ])('%s reads %s, and writes it again', async (type, json, expected) => {
    const { read, event, encode } = await typed(type)
    expect(read(wrap(json))).toBe(`In {"v":${expected}}`)
    expect(read(encode(event(wrap(json))))).toBe(`In {"v":${expected}}`)
  })

  test.each([
    ['integer', '"30d"', 'not of the type integer'],
    ['integer', '9223372036854775808', 'not of the type integer'],
    ['integer', '9007199254740993.0', 'cannot hold'],
    ['integer', '"1.0000000000000000001"', 'cannot hold'],
    ['number', '"5f"', 'not of the type number'],
    ['number', '9007199254740993', 'cannot hold 9007199254740993'],
    ['number', '99999999999999.99', 'cannot hold'],
    ['number', '"0.1234567890123456789"', 'cannot hold'],
    ['number', '1.0e-400', 'cannot hold'],
    ['object', '{"a": [1.0e+400]}', 'at a[0]: a number cannot hold 1.0e+400'],
    ['Doc', '{"sum": 12345678901234567.89}', 'at sum: a number cannot hold'],
  ])('%s refuses %s, also after an event that it took', async (type, json, cause) => {
    const { read } = await typed(type)
    read(wrap(/integer|number/.test(type) ? '1' : '{}'))
    expect(() => read(wrap(json))).toThrow(/^field "v" of event "In"/)
    expect(() => read(wrap(json))).toThrow(cause)
  })
})

test.each(['JSON', 'YAML', 'XML', 'AVRO'])('in %s, a field may have any name', async (label) => {
  const fields = {
    '@timestamp': 'string',
    'größe in m²': 'integer',
    'a:b/"c"': 'boolean',
    _x0040_: 'string',
    1: 'string',
  }
  const json = '{"1":"x","@timestamp":"t","_x0040_":"y","a:b/\\"c\\"":true,"größe in m²":5}'
  const { read, encode } = await open(label, { In: fields })
  expect(read(encode((await open('JSON', { In: fields })).event(json)))).toBe(`In ${json}`)
})

test("a derived schema has only names that Avro's own parsers take", async () => {
  const { type } = (await open('JSON', { In: { '@id': 'string', '5xx-rate': 'number' } })).event(
    '{"@id": "", "5xx-rate": 0}',
  )
  const { fields } = avsc.Type.forSchema(JSON.parse(schemaText(derivedSchema(type, false))))
  expect(fields.map(({ name }) => name)).toEqual(['_U0035_xx_DasH_rate', '_U0040_id'])
})

test('every way of printing a double fits one', () => {
  const doubles = fc.double({ noNaN: true, noDefaultInfinity: true })
  const prints = (value: number) => [String(value), value.toPrecision(17), value.toExponential(30)]
  fc.assert(
    fc.property(doubles, (value) => prints(value).every(fitsDouble)),
    { seed: 1, numRuns: 1000 },
  )
})

test('a number in a member that is no field is not looked at', async () => {
  const { read } = await open('JSON', { In: { v: 'integer' } })
  expect(read('{"v": 1, "pi": 3.14159265358979323846}')).toBe('In {"v":1}')
})

test.each(['010', '[12:30]'])('YAML 1.1 does not get to read %s in another base', async (yaml) => {
  const { read } = await open('YAML', { In: { v: 'any' } })
  expect(() => read(`v: ${yaml}`)).toThrow(/YAML reads (010 as 8|12:30 as 750)/)
})

test.each([
  ['JSON', '{"v": 1, "v": 2}', 'field "v" of event "In": it is given twice'],
  ['JSON', '{"v": [{"at": "08:00", "a" : null, "a" : 2}]}', 'at [0].a: it is given twice'],
  ['JSON', JSON.stringify(['{"v": 1, "v": 2}']), 'it is given twice'],
  ['YAML', 'v: {a: 1, a: 2}', 'at a: it is given twice'],
  ['YAML', 'v: 1\nv:', 'it is given twice'],
  ['YAML', 'v: [01234567012345670123456]', 'YAML reads 01234567012345670123456 as'],
])('in %s, %j is refused', async (label, text, cause) => {
  const { read } = await open(label, { In: { v: 'any' } })
  expect(() => read(text)).toThrow(cause)
})

test.each([
  ['JSON', '{"v": {"a": 2, "a": 2}, "other": 1, "other": 2}'],
  ['YAML', 'base: &base {a: 1}\nv: {<<: *base, a: 2}'],
])('in %s, a repeated member that loses nothing is let be', async (label, text) => {
  expect((await open(label, { In: { v: 'any' } })).read(text)).toBe('In {"v":{"a":2}}')
})

test("a number is not rounded on its way into Avro's decimal", async () => {
  const avro = { type: 'bytes', logicalType: 'decimal', precision: 20, scale: 2 }
  const { read } = await open('JSON', { In: { v: 'Sum' } }, { types: { Sum: { avro } } })
  expect(() => read('{"v": 1234567890123456.01}')).toThrow('cannot hold 1234567890123456.01')
  expect(read('{"v": "1234567890123456.01"}')).toContain('1234567890123456.01')
})

test("a whole number is not rounded on its way into Avro's double", async () => {
  const { read } = await open('JSON', { In: { v: 'Level' } }, { types: { Level: { avro: { type: 'double' } } } })
  expect(() => read('{"v": 9007199254740993}')).toThrow('cannot hold 9007199254740993')
  expect(read('{"v": 10000000000000000}')).toBe('In {"v":10000000000000000.0}')
})

test("a number that is too large for Avro's float does not become Infinity", async () => {
  const { read } = await open('JSON', { In: { v: 'Level' } }, { types: { Level: { avro: { type: 'float' } } } })
  expect(() => read('{"v": 1e39}')).toThrow('1e+39 is too large for a float')
})

test('a YAML document that is no map does not pass for an event whose fields are all absent', async () => {
  const { read } = await open('YAML', { In: { v: 'string?' } })
  expect(() => read('- v: a')).toThrow('an event must be a YAML map, not an array')
  expect(() => read('Bad Gateway')).toThrow('an event must be a YAML map, not "Bad Gateway"')
})

test('a Set or a Map within an output keeps what it holds', async () => {
  const run = async (value: string) =>
    (await startEngine(policy({ In: { v: 'object?' } }, { logic: `executor.outFields.v = { held: ${value} }` }))).run(
      {},
    )
  expect((await run("new Map([[7, new Set(['a', 'b'])]])")).outputs[0].v).toEqual({ held: { 7: ['a', 'b'] } })
  expect(JSON.stringify(await run('new Map([[{}, 1]])'))).toContain('only if each key has a text of its own')
})

test('an item is stored when logic has replaced a Set within it by an empty object', async () => {
  const logic = `const { Kept } = executor.albums
    const item = Kept.get('k')
    executor.outFields.v = String(item?.seen)
    if (item) item.seen = {}
    else Kept.set('k', { seen: new Set(['a']) })`
  const engine = await startEngine(policy({ In: { v: 'string?' } }, { logic, albums: { Kept: 'object' } }))
  expect((await engine.run({}, {}, {})).outputs.map(({ v }) => v)).toEqual([
    'undefined',
    '[object Set]',
    '[object Object]',
  ])
})

test('an integer of any length survives an album', async () => {
  const logic = `const { inFields, outFields, albums } = executor
    outFields.v = albums.Last.get('') ?? {}
    albums.Last.set('', { next: inFields.v.n + 1n })`
  const { run } = await startEngine(
    policy({ In: { v: 'object' } }, { logic: `${logic}\n`, albums: { Last: 'object' } }),
  )
  await run(`{"v": {"n": ${2n ** 100n}}}`)
  expect((await run(`{"v": {"n": ${2n ** 60n}}}`)).lines[0]).toContain(`{"next":${2n ** 100n + 1n}}`)
})

test('of several names, an event takes the one that uses the most of it, or is refused', async () => {
  const { read } = await open('JSON', {
    Created: { order: 'string' },
    Cancelled: { order: 'string', reason: 'string' },
    Paid: { order: 'string', sum: 'number' },
  })
  expect(read('{"order": "a"}')).toMatch(/^Created/)
  expect(read('{"order": "a", "reason": "late"}')).toMatch(/^Cancelled/)
  expect(() => read('{"order": "a", "reason": "late", "sum": 1}')).toThrow('fits both "Cancelled" and "Paid"')
  expect(() => read('{"order": "a", "sum": "30d"}')).toThrow('field "sum" of event "Paid"')
  const twins = await open('JSON', { Up: { host: 'string' }, Down: { host: 'string' } })
  expect(() => twins.read('{"host": "a"}')).toThrow('fits both "Up" and "Down"')
})

test("a row is taken out of Kafka Connect's envelope, unless the event asks for the envelope", async () => {
  const envelope = (payload: string) => `{"schema": {"type": "struct", "fields": []}, "payload": ${payload}}`
  const { read } = await open('JSON', { In: { id: 'string?' } })
  expect(read(envelope('{"id": 7.10}'))).toBe('In {"id":"7.10"}')
  expect(() => read(envelope('null'))).toThrow("Kafka Connect's envelope, and its payload is null")
  expect((await open('JSON', { In: { payload: 'object' } })).read(envelope('{"id":7}'))).toBe('In {"payload":{"id":7}}')
})

describe('plain XML', () => {
  const fields = { level: 'integer?', host: 'string?', port: 'array?', link: 'object?' }

  test.each([
    ['<a level="3" xmlns="urn:a"><host xsi:nil="true"/></a>', '{"host":null,"level":3}'],
    ['<a><port>1</port><port>2</port></a>', '{"port":["1","2"]}'],
    ['<a xmlns:i="http://www.w3.org/2001/XMLSchema-instance"><host i:nil="true"/></a>', '{"host":null}'],
    [
      '<a><link xsi:type="Fibre" to="b"/><level xsi:type="xs:int">3</level></a>',
      '{"level":3,"link":{"xsi:type":"Fibre","to":"b"}}',
    ],
    ['<a><port>1</port></a>', '{"port":["1"]}'],
    ['<a><port id="1"/></a>', '{"port":[{"id":"1"}]}'],
    ['<a><link to="b"><mtu unit="B">9</mtu></link></a>', '{"link":{"to":"b","mtu":{"unit":"B","#text":"9"}}}'],
  ])('%s is %s', async (xml, json) => {
    expect((await open('XML', { In: fields })).read(xml)).toBe(`In ${json}`)
  })

  test.each([
    [{ type: 'string' }, '" a "'],
    [{ enum: ['a'] }, '"a"'],
  ])('text keeps its blanks if %j takes them', async (jsonSchema, json) => {
    const { read } = await open('XML', { In: { v: 'Doc' } }, { types: { Doc: { jsonSchema } } })
    expect(read('<e><v> a </v></e>')).toBe(`In {"v":${json}}`)
  })

  test("the root's name picks among the input's events", async () => {
    const { read } = await open('XML', { Up: { host: 'string' }, Down: { host: 'string', why: 'string' } })
    expect(read('<Up host="a" why="b"/>')).toBe('Up {"host":"a"}')
    expect(() => read('<Down host="a"/>')).toThrow('event "Down" lacks the field "why"')
  })

  test('the declared encoding holds for bytes that are also valid UTF-8', async () => {
    const { read } = await open('XML', { In: fields })
    const bytes = Buffer.from('<?xml version="1.0" encoding="GBK"?><a host="\xd0\xa1"/>', 'latin1')
    expect(read(payloadOf(bytes))).toBe('In {"host":"小"}')
    expect(read(payloadOf(bytes, 'utf-8'))).toBe('In {"host":"С"}')
  })

  test.each([
    ['<a><host>b</host><host>c</host></a>', 'field "host" of event "In": it is repeated'],
    ['<a><level unit="dB">3</level></a>', 'it has the attribute "unit"'],
    ['<a>hot<host>b</host></a>', '<a> has the text "hot"'],
    ['<a><link>up <to>b</to></link></a>', '<link> has the text "up"'],
  ])('%s is refused', async (xml, cause) => {
    const { read } = await open('XML', { In: fields })
    expect(() => read(xml)).toThrow(cause)
  })
})

describe('a JSON Schema', () => {
  const types = (jsonSchema: object | string) => ({ types: { Doc: { jsonSchema } } })

  test.each([
    [{ properties: { a: { type: ['string', 'null'] }, b: { type: 'integer' } } }, '{"a":null}', '{"b":null}'],
    [{ prefixItems: [{ type: 'number' }], items: false }, '[1]', '[1,2]'],
    [{ items: [{ type: 'number' }], additionalItems: false }, '[1]', '[1,2]'],
    [{ dependentRequired: { a: ['b'] }, dependencies: { b: ['c'] } }, '{"a":1,"b":1,"c":1}', '{"a":1}'],
    [{ properties: { id: {} }, unevaluatedProperties: false }, '{"id":1}', '{"di":1}'],
    [{ $defs: { n: { type: 'integer' } }, items: { $ref: '#/$defs/n', minimum: 5 } }, '[5]', '[4]'],
    ['{"maximum": 9223372036854775807}', '9223372036854775806', '9223372036854775808'],
    ['{"minimum": -9007199254740995}', '-9007199254740995', '-9007199254740996'],
    ['{"const": 9007199254740993}', '9007199254740993', '9007199254740992'],
    [{ multipleOf: 2 }, '9007199254740994', '9007199254740993'],
    [{ items: { multipleOf: 0.01 } }, '[0.07,1234567890.12,0.30000000000000004]', '[1234567890.125]'],
    [{ uniqueItems: true }, '[9007199254740992,9007199254740993,"1",1]', '[{"a":1,"b":2},{"b":2,"a":1}]'],
    [{ $schema: 'http://json-schema.org/schema#', type: 'integer' }, '1', '1.5'],
    [{ format: 'date' }, '"2024-02-29"', '"2023-02-29"'],
  ])('with no draft, %j takes %s and refuses %s', async (jsonSchema, good, bad) => {
    const { read } = await open('JSON', { In: { v: 'Doc' } }, types(jsonSchema))
    expect(read(`{"v": ${good}}`)).toBe(`In {"v":${good}}`)
    expect(() => read(`{"v": ${bad}}`)).toThrow('must')
    expect(await diagnose(policy({ In: { v: 'Doc' } }, types(jsonSchema)))).toEqual([])
  })

  const [seventh, latest] = ['http://json-schema.org/draft-07/schema#', 'https://json-schema.org/draft/2020-12/schema']
  test.each([
    [{ $schema: seventh, properties: { a: { prefixItems: [] } } }, 'error', '"prefixItems" at #/properties/a is not'],
    [{ requierd: ['a'], 'x-note': 1 }, 'error', '"requierd" at # is not applied'],
    [{ javaType: 'Thing' }, 'warning', '"javaType" at # is not applied'],
    [{ format: 'datetime' }, 'warning', 'the format "datetime" is not known'],
    [{ $schema: latest, format: 'email' }, 'warning', 'checks no format'],
    [{ $schema: seventh, $defs: { a: {} }, items: { $ref: '#/$defs/a', minimum: 1 } }, 'warning', 'beside "$ref"'],
  ])('%j gets a %s', async (jsonSchema, severity, message) => {
    expect(await diagnose(policy({ In: { v: 'Doc' } }, types(jsonSchema)))).toMatchObject([
      { severity, message: expect.stringContaining(message) },
    ])
  })
})
