import { execFileSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import avsc from 'avsc'
import { describe, expect, test } from 'vitest'
import { codec } from '../../../test/support/protocols.ts'
import { framed, startRegistry } from '../../../test/support/schema-registry.ts'
import { eventually, tempFolder } from '../../../test/support/services.ts'
import { avroRecord } from '../../../test/support/value-types.ts'
import { PdpaError } from '../../errors/errors.ts'

const EVENTS = { Alarm: { host: 'String', 'count?': 'Long' }, Clear: { host: 'String' } }
const ALARM = avroRecord('Alarm', { host: 'string', count: 'int' })

// Another implementation plays the other end.
const bytes = (schema, value) => avsc.Type.forSchema(schema, { wrapUnions: 'auto' }).toBuffer(value)
const valueIn = (schema, payload, skip = 0) =>
  avsc.Type.forSchema(schema).fromBuffer(Buffer.from(payload).subarray(skip))
const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex')

const withSchema = (schema, events = EVENTS, options = {}) =>
  codec('AVRO', events, { parameters: { schema }, ...options })
const withRegistry = (registry, options = {}, parameters = {}) =>
  codec('AVRO', EVENTS, { parameters: { registry, ...parameters }, ...options })

describe('with a given schema', () => {
  test("the record's name picks the event", async () => {
    const { read, write } = await withSchema(ALARM)
    expect(await read(bytes(ALARM, { host: 'a', count: 2 }))).toEqual(['Alarm {"count":2,"host":"a"}'])
    expect(valueIn(ALARM, await write('Alarm', { host: 'a', count: 2 }))).toEqual({ host: 'a', count: 2 })
  })

  test('the schema may be in a file', async () => {
    const fileRoot = tempFolder()
    writeFileSync(join(fileRoot, 'alarm.avsc'), JSON.stringify(ALARM))
    const { read } = await codec('AVRO', EVENTS, { parameters: { schemaFile: 'alarm.avsc' }, fileRoot })
    expect(await read(bytes(ALARM, { host: 'a', count: 2 }))).toEqual(['Alarm {"count":2,"host":"a"}'])
  })

  test('a bad schema is refused at the start', async () => {
    await expect(withSchema(avroRecord('A', { a: 'strnig' }))).rejects.toMatchObject({
      message: 'the Avro schema is not valid: there is no type "strnig"',
      hint: 'did you mean "string"?',
    })
  })

  test('fields that the event lacks take its headers, or their defaults', async () => {
    const schema = avroRecord('Any', {
      name: 'string',
      source: ['null', 'string'],
      host: 'string',
      gone: ['null', 'int'],
    })
    schema.fields.push({ name: 'level', type: 'int', default: 3 })
    const { read, write } = await withSchema(schema)
    const payload = await write('Clear', { host: 'a' })
    expect(valueIn(schema, payload)).toEqual({ name: 'Clear', source: 'here', host: 'a', gone: null, level: 3 })
    expect(await read(payload)).toEqual(['Clear {"host":"a"}'])
  })

  test('a union of records carries several events', async () => {
    const { read, write } = await withSchema([ALARM, avroRecord('Clear', { host: 'string' })])
    expect(Buffer.from(await write('Clear', { host: 'a' }))).toEqual(hex('02 02 61'))
    expect(await read(hex('02 02 61'))).toEqual(['Clear {"host":"a"}'])
  })

  test.each([
    [{ host: 'a' }, 'field "count" of event "Alarm": the Avro schema needs a value for it, and has no default'],
    [{ host: 'a', count: 2 ** 31 }, 'field "count" of event "Alarm": expected an int but found 2147483648'],
    [{ host: null, count: 1 }, 'field "host" of event "Alarm": expected a string but found null'],
  ])('%j does not fit', async (fields, message) => {
    await expect((await withSchema(ALARM)).write('Alarm', fields)).rejects.toMatchObject({ code: 'bad-event', message })
  })

  test('names with "-" and "." are spelled as in Avro schemas of APEX', async () => {
    const { read, write } = await withSchema(avroRecord('E', { a_DasH_b: 'int' }), { E: { 'a-b': 'Integer' } })
    expect(await read(await write('E', { 'a-b': 7 }))).toEqual(['E {"a-b":7}'])
  })

  test.each([
    ['string', '08 61', 'at v: it ends too soon'],
    ['string', '01', 'at v: -1 is no length'],
    ['string', '02 ff', 'at v: a string is not UTF-8'],
    ['int', '02 00', 'it is followed by 1 more byte'],
    ['int', '80 80 80 80 10', 'at v: 2147483648 is too big for an int'],
    ['long', 'ff ff ff ff ff ff ff ff ff 02', 'at v: a number has more than 64 bits'],
    ['boolean', '02', 'at v: 2 is no boolean'],
    [['null', 'int'], '04', 'at v: 2 is no branch of the union'],
    [{ type: 'array', items: 'int' }, 'fe ff ff ff 0f', 'at v[0]: it ends too soon'],
    [{ type: 'array', items: 'null' }, 'fe ff ff ff 0f 00', 'it claims far more values than it has bytes'],
    ['E', '00', 'it is nested more than 256 levels deep'],
  ])('a corrupt %j, %s, is explained', async (type, payload, problem) => {
    const { read } = await withSchema(avroRecord('E', { v: type }), { E: { v: 'Object' } })
    await expect(read(hex(payload))).rejects.toMatchObject({
      code: 'bad-event',
      message: expect.stringContaining(problem),
    })
  })
})

describe('an input with a registry', () => {
  test('asks once for each schema', async () => {
    const registry = await startRegistry()
    const payload = framed(registry.register('s', ALARM), bytes(ALARM, { host: 'a', count: 2 }))
    const { read } = await withRegistry({ url: registry.url })
    expect([await read(payload), await read(payload)].flat()).toEqual(Array(2).fill('Alarm {"count":2,"host":"a"}'))
    expect(registry.requests).toEqual(['GET /schemas/ids/1'])
  })

  test("resolves old and new records against the handler's schema", async () => {
    const registry = await startRegistry()
    const level = (...symbols) => ({ type: 'enum', name: 'Level', symbols, default: 'LOW' })
    const old = avroRecord('Fault', { server: 'bytes', dropped: 'double' })
    const next = avroRecord('Fault', { host: ['null', 'string'], count: 'int', level: level('LOW', 'FATAL') })
    const fields = [
      { name: 'host', type: 'string', aliases: ['server'] },
      { name: 'count', type: 'long', default: 1 },
      { name: 'level', type: level('LOW', 'HIGH'), default: 'HIGH' },
    ]
    const parameters = { registry: { url: registry.url }, schema: { type: 'record', name: 'Fault', fields } }
    const events = { Alarm: { host: 'String', count: 'Long', level: 'String' } }
    const { read } = await codec('AVRO', events, { parameters, eventNames: ['Alarm'] })
    expect(
      await read(framed(registry.register('s', old), bytes(old, { server: Buffer.from('é'), dropped: 1 }))),
    ).toEqual(['Alarm {"count":1,"host":"é","level":"HIGH"}'])
    expect(
      await read(framed(registry.register('s', next), bytes(next, { host: 'b', count: 5, level: 'FATAL' }))),
    ).toEqual(['Alarm {"count":5,"host":"b","level":"LOW"}'])
  })

  test('follows references to other subjects', async () => {
    const registry = await startRegistry()
    registry.register('hosts', { type: 'enum', name: 'net.Host', symbols: ['a', 'b'] })
    const references = [{ name: 'net.Host', subject: 'hosts', version: 1 }]
    const id = registry.register('s', avroRecord('Clear', { host: 'net.Host' }), { references })
    expect(await (await withRegistry({ url: registry.url })).read(framed(id, hex('02')))).toEqual([
      'Clear {"host":"b"}',
    ])
  })

  test('an unknown id, a schema of another kind or a lack of framing is the fault of that record', async () => {
    const registry = await startRegistry()
    const { read } = await withRegistry({ url: registry.url })
    const fault = (text) => ({ code: 'bad-event', message: expect.stringContaining(text) })
    const payload = framed(1, bytes(ALARM, { host: 'a', count: 2 }))
    await expect(read(payload)).rejects.toMatchObject(fault('no usable schema with the id 1: Schema not found'))
    await expect(read('{"name":"Clear"}')).rejects.toMatchObject(fault('does not start with a zero'))
    registry.register('s', ALARM)
    expect(await read(payload)).toHaveLength(1)
    registry.register('p', {}, { schemaType: 'PROTOBUF' })
    await expect(read(framed(2, hex('00')))).rejects.toMatchObject(fault('it is Protobuf, not Avro'))
  })

  test.each([50001, 404, 401, 40301, 429, 'silent'] as const)(
    'a registry that answers %s is to be asked again',
    async (fault) => {
      const registry = await startRegistry()
      const payload = framed(registry.register('s', ALARM), bytes(ALARM, { host: 'a', count: 2 }))
      const { read } = await withRegistry({ url: registry.url.replace('//', '//me:hush@'), timeout: 500 })
      registry.fail(fault)
      const error = await read(payload).catch((thrown) => thrown)
      expect(error).not.toBeInstanceOf(PdpaError)
      expect(error.message).toContain(`cannot use the schema registry at ${registry.url}: `)
      expect(error.message).not.toContain('hush')
      registry.fail()
      await eventually(async () => expect(await read(payload)).toHaveLength(1))
    },
  )

  test('checks an https registry against its trust store', async () => {
    const fileRoot = tempFolder()
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem'
    const names = '-subj /CN=registry -addext subjectAltName=IP:127.0.0.1'
    execFileSync('openssl', `${request} ${names}`.split(' '), { cwd: fileRoot, stdio: 'pipe' })
    const [cert, key] = ['cert.pem', 'key.pem'].map((file) => readFileSync(join(fileRoot, file)))
    const { url, register } = await startRegistry({ tls: { cert, key } })
    const payload = framed(register('s', ALARM), bytes(ALARM, { host: 'a', count: 2 }))
    await expect((await withRegistry({ url })).read(payload)).rejects.toThrow('self-signed certificate')
    const tlsProperties = { 'javax.net.ssl.trustStore': 'cert.pem' }
    expect(await (await withRegistry({ url, tlsProperties }, { fileRoot })).read(payload)).toHaveLength(1)
  })

  test('turns to the next URL, and stays with it', async () => {
    const [down, up] = [await startRegistry(), await startRegistry()]
    down.fail(50001)
    const { read } = await withRegistry({ url: `${down.url}, ${up.url}/` })
    for (const name of ['Alarm', 'Clear']) {
      const id = up.register('s', avroRecord(name, { host: 'string' }))
      expect(await read(framed(id, hex('02 61')))).toEqual([`${name} {"host":"a"}`])
    }
    expect(down.requests).toHaveLength(1)
  })

  test.each([
    [`Basic ${btoa('me:a:b@c')}`, (url) => ({ url, userName: 'me', password: 'a:b@c' })],
    [`Basic ${btoa('me:b@c')}`, (url) => ({ url: url.replace('//', '//me:b%40c@') })],
    ['Bearer t0ken', (url) => ({ url, token: 't0ken' })],
  ])('sends %s', async (authorization, parameters) => {
    const registry = await startRegistry({ authorization })
    const payload = framed(registry.register('s', ALARM), bytes(ALARM, { host: 'a', count: 2 }))
    expect(await (await withRegistry(parameters(registry.url))).read(payload)).toHaveLength(1)
  })
})

describe('an output with a registry', () => {
  test("registers one event's schema under the topic, once", async () => {
    const { url, requests, schema } = await startRegistry()
    const { write } = await withRegistry({ url, topic: 'out' }, { admitted: ['Alarm'], headers: false })
    await write('Alarm', { host: 'a' })
    const payload = await write('Alarm', { host: 'a' })
    expect(requests.filter((request) => request.startsWith('POST'))).toEqual(['POST /subjects/out-value/versions'])
    expect(Buffer.from(payload).subarray(0, 5)).toEqual(hex('00 00000001'))
    expect(valueIn(schema(1), payload, 5)).toEqual({ count: null, host: 'a' })
  })

  test('gives each of several events a subject of its own', async () => {
    const { url, subjects } = await startRegistry()
    await (await withRegistry({ url, topic: 'out' })).write('Clear', { host: 'a' })
    expect([...subjects.keys()]).toEqual(['out-test.Alarm', 'out-test.Clear'])
  })

  test('the schema "string" holds JSON text, as APEX writes it', async () => {
    const { url, schema } = await startRegistry()
    const { write, read } = await withRegistry({ url, topic: 'out' }, {}, { schema: 'string' })
    const payload = await write('Clear', { host: 'a' })
    expect(JSON.parse(valueIn(schema(1), payload, 5))).toMatchObject({ name: 'Clear', host: 'a' })
    expect(await read(payload)).toEqual(['Clear {"host":"a"}'])
  })

  test('can write with the latest version of its subject', async () => {
    const { url, register } = await startRegistry()
    register('out-value', avroRecord('Alarm', { host: 'string' }))
    register('out-value', ALARM)
    const { write } = await withRegistry({ url, topic: 'out', useLatestVersion: true })
    const payload = await write('Alarm', { host: 'a', count: 2 })
    expect(Buffer.from(payload)).toEqual(framed(2, bytes(ALARM, { host: 'a', count: 2 })))
  })

  test('stops if the registry refuses its schema, and tries again if the registry is down', async () => {
    const registry = await startRegistry()
    const { write } = await withRegistry(
      { url: registry.url, subject: 's', autoRegister: false },
      {},
      { schema: ALARM },
    )
    const send = () => write('Alarm', { host: 'a', count: 2 })
    await expect(send()).rejects.toMatchObject({
      code: 'carrier-failed',
      message: expect.stringContaining('refused "s"'),
    })
    registry.fail(50001)
    await expect(send()).rejects.not.toBeInstanceOf(PdpaError)
    registry.fail()
    registry.register('s', ALARM)
    expect(valueIn(ALARM, await send(), 5)).toEqual({ host: 'a', count: 2 })
  })
})

test.each([
  ['JSON', {}, 'null'],
  ['AVRO', { schema: ['null', 'string'] }, '\0'],
  ['AVRO', { schema: 'string' }, '\bnull'],
])('%s %j writes a pojoField without a value only if it is optional', async (protocol, parameters, empty) => {
  async function write(field: string, members: object) {
    const { encode, event } = await codec(
      protocol,
      { E: { [field]: 'String' } },
      { parameters: { ...parameters, pojoField: 'body' } },
    )
    return String(await encode(event('E', members)))
  }
  for (const members of [{}, { body: null }]) {
    await expect(write('body', members)).rejects.toThrow('event "E" has no value in its pojoField "body"')
    expect(await write('body?', members)).toBe(empty)
  }
})
