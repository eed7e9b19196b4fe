// Each limit on what comes in: an event at the limit works, one past it is refused by name, and its neighbours live.
import { once } from 'node:events'
import { describe, expect, test } from 'vitest'
import { WebSocket } from 'ws'
import {
  MAX_DIGITS,
  MAX_EVENT_BYTES,
  MAX_MODEL_ALIASES,
  MAX_MODEL_BYTES,
  MAX_NESTING,
  MAX_RECORD_EVENTS,
  MAX_RECORD_VALUES,
  MAX_YAML_EVENT_BYTES,
} from '../../src/ops/limits.ts'
import { createJsonFramer } from '../../src/protocols/json/frame.ts'
import { createXmlFramer } from '../../src/protocols/xml/frame.ts'
import { parseDocument } from '../../src/text/document.ts'
import { handler, jsonLines, project } from '../support/cli.ts'
import { startEngine } from '../support/engine.ts'
import { connectKafka, EARLIEST, kafkaIn } from '../support/kafka.ts'
import { type OneTask, oneTask } from '../support/models.ts'
import { range } from '../support/policies.ts'
import { codec } from '../support/protocols.ts'
import { restHandlers, statusAfterWriting } from '../support/rest.ts'
import { describeWith, eventually, freePort, unique } from '../support/services.ts'

const numbered: OneTask = { in: { n: 'Integer' }, out: { n: 'Integer' }, logic: 'true' }
const stdout = { out: handler('FILE', { standardIo: true }) }
const numbersIn = (text: string) => jsonLines(text).map(({ n }) => n)
const TOO_LONG = 'the event is longer than the limit of 16 MiB'

/** Each is an event with the number `n`, and something in a member that the model does not know. */
const WRITERS = {
  JSON: (n: number, text = '', inner = '') => `{"n": ${n}, "more": ["${text}"${inner && `, ${inner}`}]}`,
  XML: (n: number, text = '', inner = '') => `<In${n}><n>${n}</n><more>${text}${inner}</more></In${n}>`,
  YAML: (n: number, text = '', inner = '') => `---\nmore: |\n  ${text}\n${inner.slice(4)}n: ${n}\n`,
}

/** Fills an event up to exactly so many bytes. One character takes two, since it is bytes that count. */
const sized = (write: (n: number, text: string) => string, n: number, bytes: number) =>
  write(n, `é${'x'.repeat(bytes - write(n, '').length - 2)}`)

const varint = (n: number): Buffer => Buffer.from(n < 128 ? [n] : [(n % 128) + 128, ...varint(Math.floor(n / 128))])

describe('the length of an event', { tags: ['release/long'] }, () => {
  test.each([
    ['JSON', MAX_EVENT_BYTES, TOO_LONG],
    ['XML', MAX_EVENT_BYTES, TOO_LONG],
    ['YAML', MAX_YAML_EVENT_BYTES, 'the YAML event is longer than the limit of 1 MiB'],
  ])('in a %s file, where no part of a long one is taken for an event', async (eventProtocol, limit, cause) => {
    const write = WRITERS[eventProtocol]
    const reading = { eventName: 'In', headers: false, eventProtocolParameters: { eventProtocol } }
    const app = project(numbered, { inputs: { in: handler('FILE', { fileName: 'in' }, reading) }, outputs: stdout })
    const endless = write(4, 'x'.repeat(MAX_EVENT_BYTES + 2 ** 21), write(9))
    const events = [write(1), sized(write, 2, limit), sized(write, 3, limit + 1), endless, write(5), write(6).repeat(2)]
    const text = events.join(eventProtocol === 'YAML' ? '' : '\n  ')
    app.write('in', text)

    expect(numbersIn((await app.run()).stdout)).toEqual([1, 2, 5, 6, 6])
    const lineOf = (event: string) => text.slice(0, text.indexOf(event.slice(0, 99), 2 * limit)).split('\n').length
    const letters = app.deadLetters().map(({ cause, position }) => ({ cause, position }))
    expect(letters).toMatchObject([{ cause }, { cause: TOO_LONG, position: lineOf(endless) }])
  })

  test('in a request, and in a WebSocket message', async () => {
    const [{ url, inputs, outputs }, port] = [await restHandlers(), await freePort()]
    const socket = handler('WEBSOCKET', { wsClient: false, host: '127.0.0.1', port }, { eventName: 'In' })
    const app = project(numbered, { inputs: { ...inputs, socket }, outputs: { ...outputs, stdout: stdout.out } })
    const worker = await app.start()
    await worker.ready()

    const post = (body: string) =>
      fetch(`${url}/apex/in/EventIn`, { method: 'POST', headers: { 'content-type': 'application/json' }, body })
    const refused = await post(sized(WRITERS.JSON, 1, MAX_EVENT_BYTES + 1))
    expect([refused.status, await refused.json()]).toEqual([413, { errorMessage: TOO_LONG }])
    expect(await statusAfterWriting(`${url}/apex/in/EventIn`, ' '.repeat(2 * MAX_EVENT_BYTES))).toBe(413)
    expect((await post(sized(WRITERS.JSON, 2, MAX_EVENT_BYTES))).status).toBe(200)

    const client = new WebSocket(`ws://127.0.0.1:${port}`).on('error', () => {})
    await once(client, 'open')
    for (const extra of [0, 1]) client.send(sized(WRITERS.JSON, 3 + extra, MAX_EVENT_BYTES + extra))
    await eventually(() => expect(worker.output.stderr).toContain('a message is longer than the limit of 16 MiB'))
    await eventually(() => expect(numbersIn(worker.output.stdout)).toEqual([2, 3]))
  })

  describeWith(['kafka'], 'in a topic', () => {
    test('where compression hides it from the broker', async () => {
      const kafka = await connectKafka()
      const topic = await kafka.createTopic()
      for (const [n, bytes] of [MAX_EVENT_BYTES, MAX_EVENT_BYTES + 1, 100].entries())
        await kafka.send(topic, [{ value: sized(WRITERS.JSON, n, bytes) }], { gzip: true })
      const input = { ...kafkaIn(topic, unique('group'), EARLIEST), eventName: 'In' }
      const app = project(numbered, { inputs: { input }, outputs: stdout })
      const worker = await app.start()
      await eventually(() => expect(numbersIn(worker.output.stdout)).toEqual([0, 2]))
      await eventually(() =>
        expect(app.deadLetters().map(({ position, cause }) => [position, cause])).toEqual([[1, TOO_LONG]]),
      )
    })
  })
})

describe('the nesting of a value', () => {
  const TOO_DEEP = /nested more than 256 levels deep/
  const nested = (levels: number) => `${'{"next":'.repeat(levels)}null${'}'.repeat(levels)}`
  const node = { type: 'record', name: 'Node', fields: [{ name: 'next', type: ['null', 'Node'] }] }
  const TYPES = {
    Java: 'java.util.Map',
    Avro: { flavour: 'Avro', definition: node },
    Json: { flavour: 'Json', definition: { type: 'object' } },
  }

  test.each(Object.entries(TYPES))('with a %s schema, into an album and out again', async (_, type) => {
    const logic = `var album = executor.getContextAlbum("A");
      executor.outFields.put("value", album.put("k", executor.inFields.get("value"))); true`
    const { run } = await startEngine({ in: { value: type }, out: { value: type }, albums: { A: type }, logic })
    const { lines, errors } = await run(
      ...[MAX_NESTING, MAX_NESTING + 1, 200_000, 1].map((levels) => `{"value": ${nested(levels)}}`),
    )
    expect(errors).toEqual([expect.stringMatching(TOO_DEEP), expect.stringMatching(TOO_DEEP)])
    expect(lines[1].match(/(?<="next":|"value":)\{/g).length).toBeGreaterThanOrEqual(MAX_NESTING)
  })

  test.each(['JSON', 'YAML', 'XML', 'AVRO', 'APEX'])('in the %s protocol, both ways', async (protocol) => {
    const { write, read } = await codec(protocol, { E: { value: TYPES.Java } })
    const value = `${'{"next":'.repeat(MAX_NESTING)}1${'}'.repeat(MAX_NESTING)}`
    expect(await read(await write('E', `{"value":${value}}`))).toEqual([`E {"value":${value}}`])
  })

  test.each([
    ['YAML', 'flow', `value: ${'['.repeat(20_000)}${']'.repeat(20_000)}`],
    ['YAML', 'block', `value:\n${'- '.repeat(20_000)}a`],
    ['YAML', 'one level past it', `value: ${nested(MAX_NESTING + 1)}`],
    ['XML', 'elements', '<a>'.repeat(2 ** 20)],
    ['XML', 'JSON as text', `<E><value>${nested(MAX_NESTING + 1)}</value></E>`],
  ])('is refused in %s: %s', async (protocol, _, payload) => {
    const { read } = await codec(protocol, { E: { value: TYPES.Java } }, { headers: false, eventNames: ['E'] })
    await expect(read(payload)).rejects.toThrow(TOO_DEEP)
  })
})

test('the events in one record', async () => {
  const { run } = await startEngine(numbered)
  const list = (length: number) => range(length).map((n) => ({ n }))
  const { lines, errors } = await run(list(MAX_RECORD_EVENTS), list(MAX_RECORD_EVENTS + 1), { n: 0 })
  const refusal = 'the record holds 10001 events, and the limit is 10000'
  expect([lines.length, errors]).toEqual([MAX_RECORD_EVENTS + 1, [refusal]])
  await expect((await codec('YAML', { E: {} })).read('---\n'.repeat(MAX_RECORD_EVENTS + 1))).rejects.toThrow(refusal)
})

test.each<[string, (values: number) => string | Buffer]>([
  ['JSON', (values) => `{"text": "[,\\"", "list": [${'[ ], '.repeat(values - 4)}0]}`],
  ['XML', (values) => `<E a="">${'<a/>'.repeat(values - 2)}</E>`],
  // A record with one list, which has its length in front and a zero behind.
  ['AVRO', (values) => Buffer.concat([varint(2 * (values - 2)), Buffer.alloc(values - 1)])],
])('the values in one %s record', { tags: ['release/long'] }, async (protocol, recordWith) => {
  const schema = { type: 'record', name: 'E', fields: [{ name: 'list', type: { type: 'array', items: 'int' } }] }
  const { read } = await codec(protocol, { E: {} }, { headers: false, eventNames: ['E'], parameters: { schema } })
  expect(await read(recordWith(MAX_RECORD_VALUES))).toEqual(['E {}'])
  await expect(read(recordWith(MAX_RECORD_VALUES + 1))).rejects.toThrow('holds more than 1000000 values')
})

test('the digits of a whole number', async () => {
  const { run } = await startEngine(numbered)
  const { lines, errors } = await run(...[0, 1].map((more) => `{"n": 1, "x": -${'9'.repeat(MAX_DIGITS + more)}}`))
  expect([lines.length, errors]).toEqual([1, [expect.stringContaining('a number of more than 1000 digits')]])
})

test.each(['Long', 'Double'])('the digits of a quoted %s', async (type) => {
  const { run } = await startEngine({ ...numbered, in: { n: type }, out: { n: type } })
  const quoted = [MAX_DIGITS, MAX_DIGITS + 1, 12_000_000].map((digits) => `{"n": "-${'7'.padStart(digits, '0')}"}`)
  const { lines, errors } = await run(...quoted)
  const refusal = expect.stringContaining('a number of more than 1000 digits')
  expect([numbersIn(lines.join('\n')), errors]).toEqual([[-7], [refusal, refusal]])
})

test.each([
  ['a string of escapes in an object', createJsonFramer, `{"a": {"b": "${'\\"'.repeat(2 ** 23 - 9)}"}}`, '{}'],
  ['a string of escapes alone', createJsonFramer, `"${'\\"'.repeat(2 ** 23 - 9)}"`, '{}'],
  ['a tag full of attributes', createXmlFramer, `<a ${'b="" '.repeat(3 * 2 ** 20)}><c/></a>`, '<a/>'],
])('%s is one frame, however long', (_, createFramer, long, short) => {
  const frame = createFramer()
  const lengths = [...frame(`${long}\n${short}\n`), ...frame()].map(({ payload }) => payload.length)
  expect(lengths).toEqual([long.length, short.length])
})

test('the aliases and the nesting of a model in YAML', () => {
  const parse = (text: string) => () => parseDocument(text, 'model.yaml')
  const anchored = (count: number) => range(count).map((n) => `- &a${n} x\n- *a${n}\n`)
  const doubling = range(40).map((n) => `- &a${n + 1} [*a${n}, *a${n}]\n`)
  expect(parse(anchored(100).join(''))().items()).toHaveLength(200)
  for (const lines of [anchored(MAX_MODEL_ALIASES + 1), [...anchored(1), ...doubling]])
    expect(parse(lines.join(''))).toThrow('aliases are followed more than 10000 times')
  expect(parse(`a: ${'['.repeat(10_000)}`)).toThrow('nested more than 256 levels deep')
})

test('what aliases add is counted over all the documents of a YAML record', async () => {
  const { read } = await codec('YAML', { E: {} }, { eventNames: ['E'] })
  const document = `---\na: &a ${'x'.repeat(2 ** 12 - 1)}\nb: [${Array(128).fill('*a')}]\n`
  expect(await read(document.repeat(2))).toHaveLength(2)
  await expect(read(document.repeat(3))).rejects.toThrow('over a million values and characters')
})

test('the length of a model', async () => {
  const app = project(numbered, { inputs: {}, outputs: {} })
  const padded = (bytes: number) => `${oneTask(numbered)}#`.padEnd(bytes, 'x')
  app.write('full.apex', padded(MAX_MODEL_BYTES))
  app.write('over.apex', padded(MAX_MODEL_BYTES + 1))
  const [full, over] = await Promise.all(['full.apex', 'over.apex'].map((file) => app.pdpa(['validate', file])))
  expect(full.code).toBe(0)
  expect(over.code).toBe(1)
  expect(over.stdout).toContain('cannot read: it is longer than the limit of 16 MiB')
})
