import { describe, expect, test } from 'vitest'
import { type Fields, modelWriter } from '../../../test/support/models.ts'
import { Report } from '../../errors/diagnostics.ts'
import { readModel } from '../../model/formats/read-model.ts'
import { linkEvents } from '../../values/events.ts'
import { compileSchemas } from '../../values/schemas.ts'
import type { ProtocolSettings } from '../protocol.ts'
import { createJsonDecoder } from './decode.ts'
import { createJsonEncoder } from './encode.ts'

/** Decodes text and encodes the events again. */
async function codec(
  events: Record<string, Fields>,
  given: Partial<ProtocolSettings> = {},
  admits = (_name: string) => true,
) {
  const writer = modelWriter()
  for (const [name, fields] of Object.entries(events)) writer.event(name, fields)
  const model = readModel(writer.text(), 'model.apex', new Report())
  const types = linkEvents(model.events, await compileSchemas(model.schemas, new Report()))
  const settings = { parameters: {}, eventNames: [], headers: true, ...given }
  const [decode, encode] = [createJsonDecoder(types, settings), createJsonEncoder(settings)]
  return (text: string) => decode(text, admits).map((event) => event && encode(event))
}

const headers = (name: string) =>
  `"name":"${name}","version":"0.0.1","nameSpace":"test","source":"here","target":"there","toscaPolicyState":""`

describe('a value of a Java schema', () => {
  const pass = async (type: string, json: string) =>
    (await codec({ E: { v: type } }, { headers: false, eventNames: ['E'] }))(`{"v": ${json}}`)[0].slice(5, -1)

  test.each([
    ['Long', '9223372036854775807', '9223372036854775807'],
    ['Long', '-9007199254740993', '-9007199254740993'],
    ['Long', '"9007199254740993"', '9007199254740993'],
    ['Long', '1e3', '1000'],
    ['Integer', '"5"', '5'],
    ['Integer', '5.0', '5'],
    ['Integer', 'null', 'null'],
    ['Byte', '255', '-1'],
    ['Double', '5', '5.0'],
    ['Double', '"1e10"', '1.0E10'],
    ['Double', '0.30000000000000004', '0.30000000000000004'],
    ['Double', '12345678901234567890', '1.2345678901234567E19'],
    ['Float', '517.19727', '517.19727'],
    ['Boolean', '"TRUE"', 'true'],
    ['String', '1.10', '"1.10"'],
    ['String', '12345678901234567890123', '"12345678901234567890123"'],
    ['String', 'false', '"false"'],
    ['String', '"é\\"\\n😀\\ud800 1234567890123456"', '"é\\"\\n😀\\ud800 1234567890123456"'],
    ['java.util.UUID', '"1-2-3-4-A"', '"00000001-0002-0003-0004-00000000000a"'],
    ['java.util.Map', '{"b": [1, null], "a": null}', '{"b":[1,null]}'],
    ['com.example.Unknown', '{"id": [9007199254740993], "__proto__": 1}', '{"id":[9007199254740993],"__proto__":1}'],
  ])('%s reads %s and writes %s', async (type, json, expected) => {
    expect(await pass(type, json)).toBe(expected)
  })

  test.each([
    ['Long', '9223372036854775808'],
    ['Long', '1.5'],
    ['Integer', '2147483648'],
    ['Integer', '"five"'],
    ['Integer', '"30d"'],
    ['Double', '"5f"'],
    ['Integer', 'true'],
    ['Integer', '""'],
    ['Double', '"NaN"'],
    ['Double', '[]'],
    ['Double', '1e999'],
    ['Boolean', '1'],
    ['String', '{}'],
    ['java.util.List', '{}'],
  ])('%s refuses %s', async (type, json) => {
    await expect(pass(type, json)).rejects.toThrow(/^field "v" of event "E": .* is not a java\./)
  })
})

describe('with headers', () => {
  const events = { Alarm: { b: 'String', Z: 'Integer', 'a?': 'String' }, Clear: { id: 'Integer' } }

  test("the output has the model's headers, and then the fields by name, upper case first", async () => {
    const text = '{"b": "x", "extra": 1, "Z": 1, "source": "elsewhere", "name": "Alarm"}'
    expect((await codec(events))(text)).toEqual([`{${headers('Alarm')},"Z":1,"b":"x"}`])
  })

  test.each([
    ['{"id": 1}', 'the event has no "name", and its input sets no eventName'],
    ['{"name": "Claer"}', 'the model has no event named "Claer"; did you mean "Clear"?'],
    ['{"name": "Clear"}', 'event "Clear" lacks the field "id"'],
    ['{"name": "Clear", "id": 1, "version": "2"}', 'the model has no version "2" of event "Clear"'],
    ['{"name": "Clear", "id": 1, "nameSpace": "other"}', 'the namespace of "Clear" is "test", not "other"'],
    ['{"name": "Clear", "id": 1, "target": "a b"}', 'the target "a b" may hold only'],
    ['{"name": "Clear", "id": 1, "toscaPolicyState": "X"}', '"X" is no toscaPolicyState'],
    ['[{"name": "Clear", "id": 1}, 5]', 'event 2 of 2: an event must be a JSON object, not 5'],
    ['{"name": "Clear",\n "id" 1}', 'the event is not JSON: expected ":" but found "1" at line 2, column 7'],
    ['', 'the event is not JSON: expected a value but found the end of the text'],
  ])('%s is refused', async (text, cause) => {
    const pass = await codec(events)
    expect(() => pass(text)).toThrow(cause)
  })

  test("eventName tries each name in turn, but an event's own name wins", async () => {
    const pass = await codec(events, { eventNames: ['Alarm', 'Clear'] })
    expect(
      pass('[{"id": 1}, {"id": 1, "b": "", "Z": 0}, {"name": "Clear", "id": 1, "b": "", "Z": 0}]').map(
        (text) => JSON.parse(text).name,
      ),
    ).toEqual(['Clear', 'Alarm', 'Clear'])
    expect(() => pass('{}')).toThrow('event "Alarm" lacks the field "Z"; event "Clear" lacks the field "id"')
  })

  test('an alias replaces a header on input only', async () => {
    const pass = await codec(events, { parameters: { nameAlias: 'type', versionAlias: 'v' } })
    expect(pass('{"type": "Clear", "name": "Alarm", "version": "9", "id": 1}')).toEqual([
      `{${headers('Clear')},"id":1}`,
    ])
  })

  test('an array may hold strings of JSON, and keeps its longs and nulls', async () => {
    const pass = await codec({ E: { n: 'Long' } }, { eventNames: ['E'] })
    expect(pass('["{\\"n\\": 9007199254740993}", {"n": null}]').map((text) => text.split('"n":')[1])).toEqual([
      '9007199254740993}',
      'null}',
    ])
  })

  test('an event that the filter refuses need not be in the model', async () => {
    const pass = await codec(events, {}, (name) => name === 'Clear')
    expect(pass('[{"name": "Foreign"}, {"name": "Clear", "id": 1}]')).toEqual([
      undefined,
      `{${headers('Clear')},"id":1}`,
    ])
  })
})

test('numbers given for text keep their form in each event of a long array', async () => {
  const pass = await codec({ E: { s: 'String' } }, { headers: false, eventNames: ['E'] })
  const texts = Array.from({ length: 10_000 }, (_, n) => `${n}.10`)
  expect(pass(`[${texts.map((text) => `{"s":${text}}`)}]`)).toEqual(texts.map((text) => `{"s":"${text}"}`))
})

test('without headers, every member is a field', async () => {
  const pass = await codec({ E: { name: 'String', version: 'Integer' } }, { headers: false, eventNames: ['E'] })
  expect(pass('{"name": "Ada", "version": 3, "source": "a b"}')).toEqual(['{"name":"Ada","version":3}'])
})

test('with pojoField, the whole object is the one field', async () => {
  const events = { E: { body: 'com.example.Pojo' }, Two: { body: 'String', more: 'String' } }
  const pass = await codec(events, { parameters: { pojoField: 'body' }, eventNames: ['E'] })
  expect(pass('{"a": {"b": 1}}')).toEqual(['{"a":{"b":1}}'])
  expect(() => pass('{"name": "Two"}')).toThrow('event "Two" must have that field and no other')
})
