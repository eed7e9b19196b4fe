// Names that mean something to JavaScript, JSON, Lua, YAML or Prometheus stay data, wherever they stand.
import { request } from 'node:http'
import { text as textOf } from 'node:stream/consumers'
import fc from 'fast-check'
import { afterEach, describe, expect, test } from 'vitest'
import { openStore } from '../../src/context/stores/open.ts'
import { decodeEntry, encodeEntry } from '../../src/runtime/commit/outbox-entry.ts'
import { handler, jsonLines, project, toLines } from '../support/cli.ts'
import { diagnose, startEngine } from '../support/engine.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { connectKafka, describeEachDriver, EARLIEST, kafkaIn, kafkaOut, using } from '../support/kafka.ts'
import { modelWriter, type OneTask, oneTask } from '../support/models.ts'
import { codec } from '../support/protocols.ts'
import { restHandlers } from '../support/rest.ts'
import { describeWith, eventually, REDIS_URL, tempFolder, unique } from '../support/services.ts'

/** A model's own names may hold only letters, digits and "-_.", so these are the worst of them. */
const WORDS = [
  ...['__proto__', 'constructor', 'toString', 'valueOf', 'hasOwnProperty', '__defineGetter__', 'prototype'],
  ...['toJSON', 'then', 'length', 'size', 'get', 'className', 'undefined', 'true', 'array', 'a.b', 'a-b'],
]
const MARKS = ['"', "'", '\\', '\\"', '\n', '\r\n', '\t', `\${x}`, '`', '*/', '/*', '//', '\u2028', '\u2029']
const MORE_MARKS = [']]', '$&', '{}', '%s', ':', ',', ' #', '<<', '</a>', '😀', '1']
const TEXTS = [...WORDS, ...MARKS, ...MORE_MARKS, MARKS.join('')]

const word = fc.constantFrom(...WORDS)
const text = fc.array(fc.constantFrom(...TEXTS), { minLength: 1, maxLength: 3 }).map((parts) => parts.join(''))
const words = (count: number) => fc.uniqueArray(word, { minLength: count, maxLength: count })
const check = (property: fc.IAsyncProperty<unknown>, numRuns: number) => fc.assert(property, { seed: 1, numRuns })

/** Unlike a literal, this makes "__proto__" a member. */
const objectOf = (names: string[], value = (name: string): unknown => name) =>
  Object.fromEntries(names.map((name) => [name, value(name)]))
const sortedEntries = (object: object) => Object.entries(object).sort(([a], [b]) => (a < b ? -1 : 1))

const INHERITED = Object.getOwnPropertyDescriptors(Object.prototype)
afterEach(() => expect(Object.getOwnPropertyDescriptors(Object.prototype)).toEqual(INHERITED))

test.each(['JAVASCRIPT', 'MVEL'])('in a model with %s logic, from its input to its album and output', (flavour) =>
  check(
    fc.asyncProperty(words(5), words(3), text, async ([input, output, album, task, policy], locals, key) => {
      const [field, state, parameter] = locals
      const [executor, quoted] = [flavour === 'MVEL' ? '' : 'executor.', JSON.stringify]
      const model = modelWriter()
      model.event(input, { [field]: 'String', 'absent?': 'String', [`${state}?`]: 'String' })
      model.event(output, { [field]: 'String', [state]: 'String', [parameter]: 'java.util.Map' })
      model.album(album, 'java.util.Map')
      const logic = `items = ${executor}getContextAlbum("${album}"); key = ${executor}inFields.get("${field}");
        item = new java.util.HashMap(); item.put(${quoted(key)}, ${executor}parameters.get("${parameter}"));
        ${executor}outFields.put("${parameter}", items.put(key, item)); return true;`
      model.task(task, logic, [album], flavour)
      const where = `name=${policy} stateName=${state}`
      model.add(
        `task parameter create name=${task} parName=${parameter} defaultValue=unused`,
        `policy create name=${policy} firstState=${state}`,
        `policy state create ${where} triggerName=${input} defaultTaskName=${task}`,
        `policy state output create ${where} outputName=${field} eventName=${output}`,
        `policy state taskref create ${where} taskName=${task} outputType=DIRECT outputName=${field}`,
      )
      model.event('In', {})
      const { run } = await startEngine(model.text(), { taskParameters: [{ key: parameter, value: key }] })

      // From the second event on, a learned layout does the reading.
      for (const earlier of [null, { [key]: key }, { [key]: key }]) {
        const { lines, errors } = await run({ name: input, [field]: key })
        expect(errors).toEqual([])
        const fields = Object.entries(JSON.parse(lines[0])).filter(([name]) => locals.includes(name))
        expect(JSON.stringify(sortedEntries(Object.fromEntries(fields)))).toBe(
          JSON.stringify(sortedEntries({ [field]: key, [state]: null, [parameter]: earlier })),
        )
      }
    }),
    25,
  ),
)

test("a model's name with any other mark in it is refused", async () => {
  const model = oneTask({ in: { field: 'String' }, logic: 'true' })
  for (const mark of [`\${x}`, '*/', '\u2028', "'", '\\']) {
    const problems = await diagnose(model.replace('parName="field"', () => `parName="a${mark}b"`))
    expect(problems.map(({ code }) => code)).toEqual(['bad-name'])
  }
})

describe.each([
  ['Java', () => 'java.util.Map', text],
  ['Avro map', () => ({ flavour: 'Avro', definition: { type: 'map', values: 'string' } }), text],
  [
    'Avro record',
    (names: string[]) => {
      const fields = names.map((name) => ({ name, type: 'string' }))
      return { flavour: 'Avro', definition: { type: 'record', name: names[0], fields } }
    },
    word.filter((name) => /^\w+$/.test(name)),
  ],
  [
    'JSON Schema',
    (names: string[]) => {
      const properties = objectOf(names, () => ({ type: 'string' }))
      return {
        flavour: 'Json',
        definition: { type: 'object', properties, required: names, additionalProperties: false },
      }
    },
    text,
  ],
])('as the members of a value of the kind %s', (kind, typeFor, name) => {
  const names = fc.uniqueArray(name, { minLength: 1, maxLength: 5 })

  test.each(['JSON', 'YAML', 'XML', 'AVRO', 'APEX'])('through the %s protocol', (protocol) =>
    check(
      fc.asyncProperty(words(3), names, fc.boolean(), async ([event, field, absent], members, headers) => {
        const fields = { [field]: typeFor(members), [`${absent}?`]: 'java.util.Map' }
        const { write, read } = await codec(protocol, { [event]: fields }, { headers, eventNames: [event] })
        const [shown] = await read(await write(event, JSON.stringify({ [field]: objectOf(members) })))
        const values = new Map(Object.entries(JSON.parse(shown.slice(event.length))))
        expect(sortedEntries(values.get(field))).toEqual(sortedEntries(objectOf(members)))
        expect(values.get(absent) ?? null).toBeNull()
      }),
      15,
    ),
  )

  test('through an album', () =>
    check(
      fc.asyncProperty(names, async (members) => {
        const type = typeFor(members)
        const logic = `executor.outFields.put("v", executor.getContextAlbum("A").put("k", executor.inFields.get("v"))); true`
        const { run } = await startEngine({ in: { v: type }, out: { v: type }, albums: { A: type }, logic })
        const { outputs, errors } = await run({ v: objectOf(members) }, { v: objectOf(members) })
        expect(errors).toEqual([])
        expect(sortedEntries(outputs[1].v)).toEqual(sortedEntries(objectOf(members)))
      }),
      8,
    ))

  if (/record|Schema/.test(kind)) {
    test.each(['__proto__', 'constructor'])('"%s" is checked like any other', async (member) => {
      const { read } = await codec('JSON', { E: { v: typeFor([member]) } }, { eventNames: ['E'] })
      await expect(read('{"v": {}}')).rejects.toThrow(member)
      await expect(read(`{"v": {"${member}": []}}`)).rejects.toThrow(member)
    })
  }
})

for (const kind of ['memory', 'lmdb', 'redis'] as const) {
  describeWith(kind === 'redis' ? ['redis'] : [], `in the ${kind} store`, () => {
    test('as albums, keys, lanes, outputs and headers', async () => {
      const where = { kind, dataDir: tempFolder(), url: REDIS_URL, redisUrl: REDIS_URL, namespace: unique('names') }
      const store = await openStore(where, () => {})
      const writes = new Map(TEXTS.map((key) => [key, JSON.stringify(key)]))
      for (const name of TEXTS) {
        const headers = objectOf(TEXTS)
        const message = { origin: name, nth: 0, payload: name, key: name, headers, properties: headers }
        const delivery = { messages: [[name, [message]]], deadLetters: [], answered: [] }
        const lane = { name, epoch: (await store.claimLane(name)).epoch, outbox: encodeEntry(delivery) }
        const [album, lockOwner] = [`${name}:0`, unique('owner')]
        expect(await store.lock(lockOwner, [{ album, keys: TEXTS.map((key) => [key, 2]) }], 60_000)).toBe(true)
        const albums = [{ album, reads: new Map(TEXTS.map((key) => [key, 0])), writes }]
        expect((await store.commit({ operation: unique('op'), albums, lane, lockOwner })).status).toBe('committed')

        const { updates } = await store.commit({ operation: unique('op'), albums })
        expect(new Map(Array.from(updates[0].items, ([key, { text }]) => [key, text]))).toEqual(writes)
        const [[, [restored]]] = decodeEntry((await store.claimLane(name)).outbox[0].text).messages
        expect([restored.key, restored.headers, restored.properties].map(Object.entries)).toEqual(
          [name, headers, headers].map(Object.entries),
        )
      }
      expect((await store.lanes()).map(({ name }) => name).sort()).toEqual(TEXTS.toSorted())
      await store.close()
    })
  })
}

test('as the names of handlers and as keys, through a worker, its metrics, its store and "pdpa context"', async () => {
  const task: OneTask = {
    in: { key: 'String' },
    out: { key: 'String' },
    albums: { ['__proto__']: 'String' },
    logic: 'var key = executor.inFields.get("key"); executor.getContextAlbum("__proto__").put(key, key); true',
  }
  const names = ['__proto__', 'constructor', MARKS.join('').replace(`\${x}`, '')]
  const app = project(
    task,
    {
      inputs: { ['__proto__']: handler('FILE', { standardIo: true }, { headers: false }) },
      outputs: objectOf(names, (name) => handler('FILE', { fileName: `out${names.indexOf(name)}` })),
    },
    { PDPA_DATA_DIR: 'data' },
  )
  const worker = await app.start()
  worker.child.stdin.write(toLines(TEXTS.map((key) => ({ key }))))
  await eventually(async () =>
    expect(await worker.series('pdpa_events_out_total')).toEqual(names.map(() => TEXTS.length)),
  )
  const metrics = await (await worker.get('/metrics')).text()
  const labels = Array.from(
    metrics.matchAll(/^pdpa_events_out_total\{.*output="((?:[^"\\\n]|\\["\\n])*)"/gm),
    ([, label]) => label.replace(/\\(.)/g, (_, escaped) => (escaped === 'n' ? '\n' : escaped)),
  )
  expect(labels.sort()).toEqual(names.toSorted())
  await worker.stop()

  for (const index of names.keys()) expect(jsonLines(app.read(`out${index}`)).map(({ key }) => key)).toEqual(TEXTS)
  const { stdout } = await app.pdpa(['context', 'export', '__proto__'])
  await app.pdpa(['context', 'import', '--namespace', 'copy'], { input: stdout })
  const copy = await app.pdpa(['context', 'get', '__proto__', '--namespace', 'copy'])
  const items = jsonLines(copy.stdout).map(({ key, value }) => [key, value])
  expect(sortedEntries(Object.fromEntries(items))).toEqual(sortedEntries(objectOf(TEXTS)))
})

describe('as headers', () => {
  const relay: OneTask = { logic: 'executor.outRecord.headers.putAll(executor.inRecord.headers); true' }

  test('from a request to a call', async () => {
    const [peer, { url, inputs, outputs }] = [await startHttpPeer(), await restHandlers()]
    const call = handler('RESTCLIENT', { url: peer.url })
    await (await project(relay, { inputs, outputs: { ...outputs, call } }).start()).ready()
    const given = objectOf(['__proto__', 'constructor', 'then'])
    const headers = ['host', 'here', 'content-type', 'application/json', ...Object.entries(given).flat()]
    await new Promise((resolve) =>
      request(`${url}/apex/in/EventIn`, { method: 'POST', headers }, (reply) => resolve(textOf(reply))).end('{}'),
    )
    await eventually(() =>
      expect(peer.rawHeaders[0].filter((part) => Object.hasOwn(given, part))).toEqual(Object.entries(given).flat()),
    )
  })

  describeEachDriver(['kafka'], 'from a topic to a topic', (driver) => {
    test('and back', async () => {
      const kafka = await connectKafka()
      const [from, to] = await Promise.all([kafka.createTopic(), kafka.createTopic()])
      await kafka.send(from, [{ value: '{"name": "In"}', headers: objectOf(TEXTS) }])
      const handlers = { inputs: { in: kafkaIn(from, unique('group'), EARLIEST) }, outputs: { out: kafkaOut(to) } }
      const [received] = await Promise.all([kafka.watch(to), project(relay, handlers, using(driver)).start()])
      await eventually(() => expect(received).toHaveLength(1))
      const headers = Object.entries(received[0].headers).filter(([name]) => name !== 'pdpa-id')
      expect(sortedEntries(Object.fromEntries(headers))).toEqual(sortedEntries(objectOf(TEXTS)))
    })
  })
})
