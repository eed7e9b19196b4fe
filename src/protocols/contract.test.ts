// What every protocol must do. A case is skipped only with its reason.
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { type CodecOptions, codec, show } from '../../test/support/protocols.ts'
import { startRegistry } from '../../test/support/schema-registry.ts'
import { avroRecord } from '../../test/support/value-types.ts'
import { labelsIn } from '../config/schema-files.ts'
import { payloadOf } from '../text/payload.ts'

interface Subject {
  label: string
  parameters?: () => Promise<object>
  skips?: Record<string, string>
}

const NO_ABSENCE = 'a record has all of its fields, so one that is absent is written as null'
const NO_FILES = 'a file is a container, which has tests of its own'
const AVRO_SKIPS = { 'an absent field stays absent': NO_ABSENCE, 'a stream is cut into its events': NO_FILES }

const SUBJECTS: Record<string, Subject> = {
  JSON: { label: 'JSON' },
  APEX: { label: 'APEX', skips: { 'zero keeps its sign': 'values are written as album items are, in which -0 is 0' } },
  YAML: { label: 'YAML' },
  XML: {
    label: 'XML',
    skips: {
      'a String may be null': 'APEX writes null as an empty element, which is also the empty string',
      'text may hold any character': 'XML 1.0 cannot hold most control characters',
    },
  },
  AVRO: { label: 'AVRO', skips: AVRO_SKIPS },
  'AVRO with a registry': {
    label: 'AVRO',
    parameters: async () => ({ registry: { url: (await startRegistry()).url } }),
    skips: AVRO_SKIPS,
  },
}

const PLACE = avroRecord('Place', {
  id: 'long',
  tags: { type: 'array', items: 'string' },
  size: ['null', 'int', 'double'],
  key: 'bytes',
})
const EVENTS = {
  Text: { v: 'String' },
  Count: { v: 'Long' },
  Ratio: { v: 'Double' },
  Maybe: { 'v?': 'Integer' },
  Odd: { ['__proto__']: 'String', constructor: 'Integer', 'a-b': 'Boolean' },
  All: {
    flag: 'Boolean',
    id: 'java.util.UUID',
    list: 'java.util.List',
    map: 'java.util.Map',
    place: { flavour: 'Avro', definition: PLACE },
    ratio: 'Double',
    share: 'Float',
    text: 'String',
  },
}
const ALL = `{"flag":true,"id":"123e4567-e89b-12d3-a456-426614174000","list":[1,"no",[]],
  "map":{"__proto__":{"n":9007199254740993},"<<":"1.10","on":{}},"ratio":5.0,"share":0.1,"text":"a <b> & 'c'",
  "place":{"id":-9007199254740993,"tags":["é"],"size":{"double":2.0},"key":"\\u00ff\\u0000"}}`

const SEEDED = { seed: 1, numRuns: 150 }

test('every protocol is a subject', () => {
  expect(new Set(Object.values(SUBJECTS).map(({ label }) => label))).toEqual(new Set(labelsIn('protocols')))
})

describe.each(Object.entries(SUBJECTS))('%s', (_, { label, parameters, skips = {} }) => {
  // A case that has a written reason does not apply, and is left out.
  const check = (name: string, body: () => Promise<void>) => name in skips || test(name, body)

  async function open(options: CodecOptions = {}) {
    const opened = await codec(label, EVENTS, { parameters: (await parameters?.()) ?? {}, ...options })
    async function survives(name: string, json: string | object) {
      const event = opened.event(name, json)
      expect(await opened.read(await opened.encode(event))).toEqual([show(event)])
    }
    return { ...opened, survives }
  }

  const surviving = async <T>(name: string, values: fc.Arbitrary<T>, examples: T[]) => {
    const { survives } = await open()
    const property = fc.asyncProperty(values, (v) => survives(name, { v }))
    await fc.assert(property, { ...SEEDED, examples: examples.map((example) => [example]) })
  }

  check('values of every kind survive', async () => (await open()).survives('All', ALL))

  check('they survive without headers', async () => {
    await (await open({ headers: false, eventNames: ['All'] })).survives('All', ALL)
  })

  check('longs are exact', () => {
    const edges = [2n ** 63n - 1n, -(2n ** 63n), 2n ** 53n + 1n, -(2n ** 52n) - 1n, 2n ** 48n, -(2n ** 48n) - 1n]
    return surviving('Count', fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), edges)
  })

  check('doubles are exact', () => {
    const doubles = fc.double({ noNaN: true, noDefaultInfinity: true }).filter((value) => value !== 0)
    return surviving('Ratio', doubles, [0, 5, 1e21])
  })

  check('zero keeps its sign', async () => (await open()).survives('Ratio', { v: -0 }))

  check('text survives', () => {
    const lookalikes = ['no', 'null', '~', '1.10', '0o7', '2020-01-01', '{"a":1}', '<![CDATA[', ']]>', '# a', 'a: b']
    const layout = ['', ' a ', 'a\r\nb\n', '\n---\n...\n', '\t', 'żółć 日本語 😀', '\ufeffa', 'a\u0085\u2028b']
    return surviving('Text', fc.string({ unit: 'grapheme' }), [...lookalikes, ...layout])
  })

  check('text may hold any character', () => surviving('Text', fc.string({ unit: 'binary' }), ['\0\x1b\x7f\uffff']))

  check('a field may be null', async () => (await open()).survives('Count', { v: null }))

  check('a String may be null', async () => (await open()).survives('Text', { v: null }))

  check('an absent field stays absent', async () => (await open()).survives('Maybe', {}))

  check("a field may have the name of an object's own member", async () => {
    const { write, read } = await open()
    const fields = '{"__proto__":"x","a-b":true,"constructor":1}'
    expect(await read(await write('Odd', fields))).toEqual([`Odd ${fields}`])
  })

  check('a filter drops events by name', async () => {
    const shared = { parameters: (await parameters?.()) ?? {} }
    const [{ write }, { read }] = [await open(shared), await open({ ...shared, admitted: ['Count'] })]
    expect(await read(await write('Text', { v: 'a' }))).toEqual([undefined])
    expect(await read(await write('Count', { v: 1 }))).toEqual(['Count {"v":1}'])
  })

  check('a failure is carried if, and only if, the protocol says so', async () => {
    const { event, encode, carriesFailures } = await open()
    const payload = await encode({ ...event('Count', { v: 1 }), exceptionMessage: 'it broke' })
    expect(Buffer.from(payload).includes('it broke')).toBe(carriesFailures)
  })

  check('a damaged event is read, or is a bad event', async () => {
    const { write, decode } = await open()
    const whole = Buffer.from(await write('All', ALL))
    const damage = fc.tuple(fc.nat(whole.length), fc.nat(40), fc.uint8Array({ maxLength: 4 }), fc.boolean())
    let refused = 0
    const property = fc.asyncProperty(damage, async ([at, cut, inserted, ascii]) => {
      const bytes = [
        whole.subarray(0, at),
        inserted.map((byte) => (ascii ? byte % 128 : byte)),
        whole.subarray(at + cut),
      ]
      await decode(payloadOf(Buffer.concat(bytes))).catch((error) => {
        expect(error).toMatchObject({ code: 'bad-event' })
        refused++
      })
    })
    await fc.assert(property, { ...SEEDED, numRuns: 400 })
    expect(refused).toBeGreaterThan(100)
  })

  check('what is no event at all is a bad event', async () => {
    const { decode } = await open()
    const odd = ['name', 'version', 'toscaPolicyState'].map((header) => `{"name":"Maybe","${header}":{"toString":1}}`)
    for (const payload of ['', 'null', '{', '['.repeat(20_000), '<a>'.repeat(20_000), Uint8Array.of(255), ...odd]) {
      await expect(decode(payload)).rejects.toMatchObject({ code: 'bad-event' })
    }
  })

  check('a stream is cut into its events', async () => {
    const { protocol, event, encode, read } = await open()
    const events = [event('All', ALL), event('Text', { v: '\n---\n<?xml }{' }), event('Count', { v: 1 })]
    const stream = `${(await Promise.all(events.map(encode))).join('\n')}\n`
    for (const size of [1, 7, stream.length]) {
      const frame = protocol.createFramer()
      const frames = [...stream.match(new RegExp(`.{1,${size}}`, 'gs')).flatMap((chunk) => frame(chunk)), ...frame()]
      expect((await Promise.all(frames.map(({ payload }) => read(payload)))).flat()).toEqual(events.map(show))
    }
  })
})
