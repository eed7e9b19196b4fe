import avsc from 'avsc'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { diagnose, runTask, startEngine } from '../../../test/support/engine.ts'
import { avroRecord as record, valueType } from '../../../test/support/value-types.ts'
import { parseJson } from '../../text/json.ts'
import { decodeItem, encodeItem } from '../../values/item-codec.ts'
import { writeJson } from '../../values/json-values.ts'

const avro = (definition: unknown) => valueType('Avro', definition)
const field = (definition: unknown) => ({ flavour: 'Avro', definition: JSON.stringify(definition) })
const mapOf = (values: unknown) => ({ type: 'map', values })
const arrayOf = (items: unknown) => ({ type: 'array', items })

const LEVEL = { type: 'enum', name: 'Level', symbols: ['MINOR', 'MAJOR'] }
const PAIR = { type: 'fixed', name: 'Pair', size: 2 }
const PORT = record('net.Port', { port_DasH_id: 'int', speed: 'double' })
const CHAIN = record('Link', { next: ['null', 'Link'] })
const SWITCH = record('Switch', {
  host: 'string',
  labels: mapOf('string'),
  ports: arrayOf(PORT),
  alarms: arrayOf(['null', record('Alarm', { level: LEVEL })]),
})
const SWITCH_JSON = { host: 's1', labels: { 'site.rack-id': 'r7' }, ports: [{ 'port-id': 1, speed: 10 }], alarms: [] }

describe('JSON in and out', () => {
  test.each([
    ['string', '" a \\"quoted\\" word "'],
    ['long', '9223372036854775807'],
    ['long', '-4503599627370497'],
    [{ type: 'long', logicalType: 'timestamp-micros' }, '9007199254740993'],
    ['double', '5.0'],
    ['double', '"-Infinity"'],
    ['float', '0.1'],
    ['bytes', '"a\\u0000ÿ"'],
    [PAIR, '"ÿa"'],
    [LEVEL, '"MAJOR"'],
    [['null', 'string'], '{"string":"x"}'],
    [['int', 'double'], '{"double":5.0}'],
    [['int', 'long'], '{"long":5}'],
    [['string', LEVEL], '{"Level":"MAJOR"}'],
    [['null', PORT], '{"net.Port":{"port-id":1,"speed":2.5}}'],
    [CHAIN, '{"next":{"Link":{"next":null}}}'],
    [mapOf('int'), '{"a.b-c:d":1,"__proto__":2,"size":3}'],
    [record('Odd', { ['__proto__']: 'int', get: 'int', toJSON: 'int' }), '{"__proto__":1,"get":2,"toJSON":3}'],
  ])('%j keeps %s, also through an album', async (definition, text) => {
    const { read, rewrite, toJson } = await avro(definition)
    expect(rewrite(text)).toBe(text)
    expect(toJson(decodeItem(encodeItem(read(text))))).toBe(text)
  })

  test.each([
    [['null', 'string'], '"x"', '{"string":"x"}'],
    [['float', 'long', 'double'], '0.1', '{"double":0.1}'],
    [['int', 'long'], '3000000000', '{"long":3000000000}'],
    [['null', mapOf('string')], '{"map":"x"}', '{"map":{"map":"x"}}'],
    [[record('A', { x: 'int' }), record('B', { x: 'string' })], '{"x":"s"}', '{"B":{"x":"s"}}'],
    [[record('A', { x: 'int' }), record('B', { x: 'int', y: 'int' })], '{"x":1,"y":2}', '{"B":{"x":1,"y":2}}'],
    [PORT, '{"extra":0,"speed":1,"port_DasH_id":2.0}', '{"port-id":2,"speed":1.0}'],
  ])('%j reads %s as %s', async (definition, text, written) => {
    expect((await avro(definition)).rewrite(text)).toBe(written)
  })

  test('a missing field takes its alias or a fresh copy of its default, and null is not missing', async () => {
    const fields = [
      { name: 'tags', type: arrayOf('string'), default: [] },
      { name: 'note', type: ['string', 'null'], default: 'none', aliases: ['remark'] },
    ]
    const { read, rewrite } = await avro({ type: 'record', name: 'R', fields })
    read('{}').get('tags').add('changed')
    expect(rewrite('{}')).toBe('{"tags":[],"note":{"string":"none"}}')
    expect(rewrite('{"note":null}')).toBe('{"tags":[],"note":null}')
    expect(rewrite('{"remark":"r"}')).toBe('{"tags":[],"note":{"string":"r"}}')
  })

  test.each([
    [SWITCH, { ...SWITCH_JSON, ports: [{ 'port-id': 1.5 }] }, 'at ports[0].port-id: expected an int but found 1.5'],
    [SWITCH, { ...SWITCH_JSON, labels: { 'a.b': 1 } }, 'at labels["a.b"]: expected a string but found 1'],
    [SWITCH, { ...SWITCH_JSON, alarms: [null, { level: 'MAJR' }] }, /at alarms\[1\].level: .*did you mean "MAJOR"/],
    [record('R', { toString: 'string' }), {}, 'record R lacks "toString"'],
    ['int', 2 ** 31, 'expected an int'],
    ['long', 2n ** 63n, 'expected a long'],
    ['bytes', '€', 'expected bytes'],
    [PAIR, 'abc', 'expected 2 bytes'],
    [['int', 'string'], true, 'expected one of [int, string] but found true'],
    [['int', 'string'], { int: 'x' }, 'expected an int but found "x"'],
  ])('refuses bad value %#, saying where and why', async (definition, json, message) => {
    const { fromJson } = await avro(definition)
    expect(() => fromJson(json)).toThrow(message)
  })

  test('nesting has a bound in both directions', async () => {
    const { read, create, toJson } = await avro(CHAIN)
    expect(() => read(`${'{"next":'.repeat(5000)}null${'}'.repeat(5000)}`)).toThrow('levels deep')
    const loop = create()
    loop.put('next', loop)
    expect(() => toJson(loop)).toThrow('holds itself')
    expect(() => String(loop)).toThrow('holds itself')
  })

  test('any long stays exact', async () => {
    const { read, toJson } = await avro(arrayOf(['null', 'int', 'long']))
    const property = fc.property(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), (long) => {
      expect(toJson(decodeItem(encodeItem(read(`[{"long":${long}}]`))))).toBe(`[{"long":${long}}]`)
    })
    fc.assert(property, { seed: 1 })
  })

  test('what avsc writes comes back as the same Avro value', async () => {
    const branches = ['null', 'int', 'long', 'double', 'string', 'bytes', LEVEL, PAIR, mapOf('boolean')]
    const definition = record('Mixed', { items: arrayOf(branches) })
    const { read, toJson } = await avro(definition)
    const oracle = avsc.Type.forSchema(definition, { wrapUnions: true })
    const bytes = (size?: number) => fc.uint8Array({ minLength: size, maxLength: size }).map(Buffer.from)
    const tagged = Object.entries({
      int: fc.integer(),
      long: fc.integer(),
      double: fc.double({ noNaN: true, noDefaultInfinity: true }),
      string: fc.string({ unit: 'binary' }),
      bytes: bytes(),
      Level: fc.constantFrom(...LEVEL.symbols),
      Pair: bytes(2),
      map: fc.dictionary(fc.stringMatching(/^[a-z.:-]*$/), fc.boolean()),
    }).map(([tag, values]) => values.map((value) => ({ [tag]: value })))
    const property = fc.property(fc.array(fc.oneof(fc.constant(null), ...tagged)), (items) => {
      const text = oracle.toString({ items })
      expect(oracle.fromString(toJson(decodeItem(encodeItem(read(text)))))).toEqual(oracle.fromString(text))
    })
    fc.assert(property, { seed: 2, numRuns: 200 })
  })
})

describe('the schema helper', () => {
  test('makes blank values', async () => {
    const blanks = await Promise.all([PORT, arrayOf('int'), mapOf('int'), 'string', LEVEL, ['null', CHAIN]].map(avro))
    expect(blanks.map(({ helper }) => String(helper.createNewInstance()))).toEqual([
      '{"port_DasH_id": null, "speed": null}',
      '[]',
      '{}',
      '',
      'MINOR',
      '{"next": null}',
    ])
    expect((await avro('long')).create).toThrow('no blank value for a long')
  })

  test('finds a nested type in any array or union', async () => {
    const { helper } = await avro(SWITCH)
    expect(helper.createNewSubInstance('Port').getSchema().getFullName()).toBe('net.Port')
    expect(String(helper.createNewSubInstance('Alarm'))).toBe('{"level": null}')
    expect(() => helper.createNewSubInstance('Prot')).toThrow('did you mean "Port"?')
    expect(helper.getSchemaObject().getName()).toBe('Switch')
  })

  test.each([
    ['string', 'a "b"', '"a \\"b\\""'],
    ['string', '"b"', '"b"'],
    ['string', 12, '"12"'],
    ['long', '9007199254740993', '9007199254740993'],
    ['long', 5, '5'],
    ['boolean', 'true', 'true'],
    [LEVEL, 'MAJOR', '"MAJOR"'],
    [LEVEL, '"MAJOR"', '"MAJOR"'],
    [['null', 'long'], 5, '{"long":5}'],
    [['null', 'string'], '{"string":"x"}', '{"string":"x"}'],
    [PORT, '{"port-id":1,"speed":2}', '{"port-id":1,"speed":2.0}'],
    [PORT, { 'port-id': 1, speed: 2 }, '{"port-id":1,"speed":2.0}'],
    [arrayOf('int'), [1, 2], '[1,2]'],
  ])('%j unmarshals %j', async (definition, given, written) => {
    const { helper } = await avro(definition)
    expect(helper.marshal2String(helper.unmarshal(given))).toBe(written)
    expect(writeJson(helper.marshal2Object(helper.createNewInstance(given)))).toBe(writeJson(parseJson(written)))
  })

  test.each([
    ['long', 1.5, 'expected a long but found 1.5'],
    [LEVEL, 'MAJR', 'did you mean "MAJOR"?'],
    [PORT, '{"port-id":', 'is not JSON'],
    [PORT, { 'port-id': 1, sped: 2 }, 'has no field "sped"'],
    [['int', 'boolean'], [], 'expected one of [int, boolean]'],
  ])('%j does not unmarshal %j', async (definition, given, message) => {
    const { helper } = await avro(definition)
    expect(() => helper.unmarshal(given)).toThrow(message)
  })

  test('writes a record of another type by its names, or else by position', async () => {
    const { toJson } = await avro(record('A', { x: 'int', y: 'int' }))
    expect(toJson((await avro(record('B', { y: 'int', x: 'int' }))).read('{"x":1,"y":2}'))).toBe('{"x":1,"y":2}')
    expect(toJson((await avro(record('C', { p: 'int', q: 'int' }))).read('{"p":1,"q":2}'))).toBe('{"x":1,"y":2}')
  })
})

describe('in a policy', () => {
  const task = (logic: string) => ({
    in: { device: field(SWITCH) },
    out: { 'device?': field(SWITCH), 'result?': 'String' },
    logic: `var device = executor.inFields.get("device");\n${logic};\ntrue`,
  })

  test.each([
    ['String(device.get("labels").keySet())', '[site_DoT_rack_DasH_id]'],
    ['device.get("labels").get(new org.apache.avro.util.Utf8("site_DoT_rack_DasH_id"))', 'r7'],
    ['device["ports"][0].port_DasH_id + device.host', '1s1'],
    ['(device["host"] = "s2", device.get("host"))', 's2'],
    ['device.schema.name + " " + typeof device.missing', 'Switch undefined'],
    ['device instanceof org.apache.avro.generic.GenericRecord', 'true'],
    ['device.ports instanceof org.apache.avro.generic.GenericArray', 'true'],
    ['device.host instanceof org.apache.avro.util.Utf8', 'true'],
    ['JSON.stringify(device.get("ports"))', JSON.stringify(['{"port_DasH_id": 1, "speed": 10.0}'])],
  ])('%s', async (expression, result) => {
    const logic = `executor.outFields.put("result", ${expression})`
    expect(await runTask(task(logic), { device: SWITCH_JSON })).toMatchObject({ result })
  })

  test('a record that logic broke fails as it leaves, with the path', async () => {
    const logic = 'device.get("ports").get(0).put("speed", "fast"); executor.outFields.put("device", device)'
    await expect(runTask(task(logic), { device: SWITCH_JSON })).rejects.toThrow(
      'at ports[0].speed: expected a double but found "fast"',
    )
  })

  test('maps with keys of either spelling can stand for records', async () => {
    const logic = `var ports = executor.subject.getOutFieldSchemaHelper("ports").createNewInstance();
      ports.put("up-link", { "port-id": 3, speed: 1 });
      ports.put("down_DasH_link", { port_DasH_id: 4, speed: 1 });
      executor.outFields.put("ports", ports); true`
    const { ports } = await runTask({ out: { ports: field(mapOf(PORT)) }, logic })
    expect(ports).toEqual({ 'up-link': { 'port-id': 3, speed: 1 }, 'down-link': { 'port-id': 4, speed: 1 } })
  })

  test('an album keeps a record that breaks its schema, and changes made without put', async () => {
    const logic = `var album = executor.getContextAlbum("Ports");
      if (!album.containsKey("p")) album.put("p", album.getSchemaHelper().createNewInstance());
      var port = album.get("p");
      executor.outFields.put("result", port.toString());
      port.put("speed", executor.inFields.get("level"));
      true`
    const albums = { Ports: field(PORT) }
    const { run } = await startEngine({ in: { level: field(LEVEL) }, out: { result: 'String' }, albums, logic })
    await run({ level: 'MAJOR' })
    expect((await run({ level: 'MINOR' })).outputs[0].result).toBe('{"port_DasH_id": null, "speed": "MAJOR"}')
  })

  test.each([
    [record('R', { 'a-b': 'int' }), 'cannot be named "a-b"', 'write "a_DasH_b"'],
    [record('R', { a: 'strng' }), 'there is no type "strng"', 'did you mean "string"?'],
    [record('R', { a: 'array' }), 'has no "items"', 'write {"type": "array", "items": …} as the type'],
    [{ type: 'fixed', name: 'F' }, 'needs a "size"', undefined],
  ])('a bad schema is reported: %j', async (definition, message, hint) => {
    const [problem] = await diagnose({ in: { x: field(definition) }, logic: 'true' })
    expect([problem.code, problem.message, problem.hint]).toEqual([
      'bad-schema',
      expect.stringContaining(message),
      hint,
    ])
  })
})
