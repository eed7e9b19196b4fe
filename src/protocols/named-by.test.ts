// Events within envelopes, and records that say which event they are.
import avro from 'avsc'
import { describe, expect, test } from 'vitest'
import { ORDERS } from '../../test/support/orders.ts'
import { compileModel } from '../engine/compile-model.ts'
import { Report } from '../errors/diagnostics.ts'
import { readModel } from '../model/formats/read-model.ts'
import { decoderFor, letterEncoderFor } from './named-by.ts'
import { loadProtocol } from './protocols.ts'

const report = new Report()
const { events } = await compileModel(
  readModel(ORDERS, 'policy.yaml', report),
  { taskParameters: [], albums: { run: '', scopes: {} } },
  report,
)
const map = Object.entries({ created: 'Created', paid: 'Paid', 7: 'Created' })

async function reader(envelope: object, label = 'JSON', parameters = {}) {
  const eventNames = 'choice' in envelope ? ['Created', 'Paid'] : ['Created']
  const [protocol, settings] = [await loadProtocol(label), { parameters, headers: false, eventNames, envelope }]
  const [decode, encode] = [
    decoderFor(protocol, events, settings, new Map()),
    letterEncoderFor(protocol, settings, new Map()),
  ]
  const decoded = (record, headers?) =>
    decode(
      record.constructor === Object || Array.isArray(record) ? JSON.stringify(record) : record,
      () => true,
      headers,
    )
  const read = (record, headers?) =>
    decoded(record, headers).map(
      (event) => event && [event.type.name, ...event.values.filter((value) => value !== undefined)].join(' '),
    )
  const letters = (record, headers?) => decoded(record, headers).map((event) => encode(event))
  return { read, letters }
}

describe('an event that a member names', () => {
  test('is found in every format, also when it is nested', async () => {
    const envelope = { choice: { by: 'meta.kind', map, otherwise: 'skip' } }
    const meta = { type: 'record', name: 'Meta', fields: [{ name: 'kind', type: 'string' }] }
    const fields = Object.entries({ meta, order: 'string', sum: 'double' }).map(([name, type]) => ({ name, type }))
    const schema = { type: 'record', name: 'Created', fields }
    const forms = {
      JSON: (kind) => ({ meta: { kind }, order: 'a', sum: 2 }),
      YAML: (kind) => `meta: { kind: ${kind} }\norder: a\nsum: 2`,
      XML: (kind) => `<Created><meta kind="${kind}"/><order>a</order><sum>2</sum></Created>`,
      AVRO: (kind) => avro.Type.forSchema(schema).toBuffer({ meta: { kind }, order: 'a', sum: 2 }),
    }
    for (const [label, record] of Object.entries(forms)) {
      const { read } = await reader(envelope, label, label === 'AVRO' ? { schema } : {})
      expect(
        ['paid', 'created', 'other'].flatMap((kind) => read(record(kind))),
        label,
      ).toEqual(['Paid a 2', 'Created a', undefined])
    }
  })

  test('may be named by the member "name"', async () => {
    const envelope = { choice: { by: 'name', map, otherwise: 'skip' } }
    const forms = {
      JSON: { name: 'created', order: 'a' },
      YAML: 'name: created\norder: a',
      XML: '<e><name>created</name><order>a</order></e>',
    }
    for (const [label, record] of Object.entries(forms))
      expect((await reader(envelope, label)).read(record), label).toEqual(['Created a'])
  })

  test('is told from others that are written alike', async () => {
    const { read } = await reader({ choice: { by: 'type', map, otherwise: 'skip' } })
    const types = ['created', 'created', 'paid', 'paid', 'other', 7, 7, 8, 'constructor', null, 'created']
    const [created, paid] = ['Created a', 'Paid a 2']
    expect(types.flatMap((type) => read({ type, order: 'a', sum: 2 }).map((event) => event ?? '-'))).toEqual([
      ...[created, created, paid, paid, '-'],
      ...[created, created, '-', '-', '-', created],
    ])
  })

  test('is refused with its value if nothing else is said, and cannot be one that starts no policy', async () => {
    const { read } = await reader({ choice: { by: 'type' } })
    expect(read({ type: 'Created', order: 'a' })).toEqual(['Created a'])
    expect(() => read({ type: 'Noted' })).toThrow('the member "type" is "Noted", which stands for no event')
    expect(() => read({})).toThrow('the member "type", which says what event this is, is missing')
  })
})

test('a header names the event, in any case', async () => {
  const { read } = await reader({ choice: { header: 'X-Kind', map, otherwise: { event: 'Created' } } }, 'YAML')
  const given = [{ 'x-kind': 'paid' }, { 'X-KIND': ['created', 'paid'] }, { 'x-kind': 'other' }, undefined]
  expect(given.flatMap((headers) => read('{ order: a, sum: 2 }', headers))).toEqual([
    'Paid a 2',
    'Paid a 2',
    'Created a',
    'Created a',
  ])
})

describe('split', () => {
  test('gives an event for each item, whose own word on its kind counts first', async () => {
    const { read } = await reader({ split: 'data.items', choice: { by: 'kind', map } })
    const items = [{ order: 'a' }, { kind: 'paid', order: 'b', sum: 2 }]
    expect(read({ kind: 'created', team: 'not theirs', data: { items } })).toEqual(['Created a', 'Paid b 2'])
    expect(read({ data: { items: [] } })).toEqual([])
  })

  test.each([
    ['{"items": [{"order": "a"}, {}]}', 'event 2 of 2: event "Created" lacks the field "order"'],
    ['{"items": [{"order": "a", "order": "b"}]}', 'it is given twice'],
    ['{"items": {}}', '"items" must be a list of events'],
    ['{}', 'the record lacks "items"'],
    [JSON.stringify({ items: Array(10_001).fill({}) }), 'the record holds 10001 events'],
  ])('refuses the whole record, case %#', async (record, problem) => {
    const { read } = await reader({ split: 'items' })
    expect(() => read(record)).toThrow(problem)
  })
})

const ATTRIBUTES = { specversion: '1.0', id: 'e1', source: '/shop', type: 'created' }
const headersOf = (prefix: string, more = {}) =>
  Object.fromEntries(Object.entries({ ...ATTRIBUTES, ...more }).map(([name, value]) => [prefix + name, value]))
const CLOUD = { cloudEvents: {}, choice: { by: 'type', map } }
const BATCH = { 'content-type': 'application/cloudevents-batch+json' }

describe('a CloudEvent', () => {
  test('is read in each mode, and its attributes fill the fields that its data lacks', async () => {
    const { read } = await reader(CLOUD)
    const data = { order: 'a', type: 'paid' }
    const forms = [
      [
        { ...ATTRIBUTES, data, team: null },
        { 'Content-Type': 'Application/CloudEvents+JSON; charset=UTF-8', ...headersOf('ce-', { id: 'no' }) },
      ],
      [{ ...ATTRIBUTES, data_base64: btoa(JSON.stringify(data)) }],
      [{ ...ATTRIBUTES, order: 'a', datacontenttype: 'text/plain', data: '{' }],
      [[{ ...ATTRIBUTES, data }], BATCH],
      [data, { ...headersOf('ce-'), 'content-type': 'application/vnd.shop+json' }],
      [data, headersOf('ce_')],
      ['', headersOf('ce_', { order: 'a' })],
    ]
    expect(forms.flatMap(([record, headers]) => read(record, headers))).toEqual(forms.map(() => 'Created e1 a'))
    expect(read({ ...ATTRIBUTES, data: { order: 'a', id: 'own' } })).toEqual(['Created own a'])
    expect(read([], BATCH)).toEqual([])
  })

  test("has its headers unescaped over HTTP, and Kafka's left alone", async () => {
    const { read } = await reader(CLOUD)
    const ids = ['Euro%20%e2%82%AC', '"a \\"b\\""', '100%']
    expect(ids.flatMap((id) => read({ order: 'a' }, headersOf('ce-', { id })))).toEqual(
      ['Euro €', 'a "b"', '100%'].map((id) => `Created ${id} a`),
    )
    expect(read({ order: 'a' }, headersOf('ce_', { id: '%41' }))).toEqual(['Created %41 a'])
  })

  test.each([
    [{ order: 'a' }, {}, 'the record is no CloudEvent'],
    [{ ...ATTRIBUTES, specversion: '0.3' }, {}, 'specversion is "0.3"'],
    [{}, headersOf('ce-', { source: '' }), 'the CloudEvent lacks "source"'],
    [{}, headersOf('ce-', { id: '%C0%A0' }), 'the header ce-id has escapes that are not UTF-8'],
    [{ ...ATTRIBUTES, data: {}, data_base64: '' }, {}, 'has both'],
    [{}, { 'content-type': 'application/cloudevents+avro' }, 'only the JSON format'],
  ])('is refused if it breaks the specification, case %#', async (record, headers, problem) => {
    const { read } = await reader(CLOUD)
    expect(() => read(record, headers)).toThrow(problem)
  })
})

const ITEMS = [
  { meta: { kind: 'created' }, order: 'a' },
  { meta: { kind: 'paid' }, order: 'b', sum: 2 },
]
const NESTED = { by: 'meta.kind', map }

test.each([
  [{ choice: NESTED }, ITEMS],
  [{ choice: NESTED, split: 'a.b' }, { a: { b: ITEMS } }],
  [{ choice: { header: 'kind', map }, split: 'a' }, { a: ITEMS }, { kind: 'created' }],
  [CLOUD, ITEMS.map((data) => ({ ...ATTRIBUTES, type: data.meta.kind, data })), BATCH],
  [
    { ...CLOUD, split: 'a' },
    { ...ATTRIBUTES, data: { a: ITEMS } },
  ],
  [{ ...CLOUD, split: 'a' }, { a: ITEMS }, headersOf('ce-')],
])(
  'the dead letter of one event of several is read as that event again, case %#',
  async (envelope, record, headers) => {
    const { read, letters } = await reader(envelope)
    expect(letters(record, headers).map((letter) => read(letter, headers))).toEqual(
      read(record, headers).map((event) => [event]),
    )
    expect(read(record, headers)).toHaveLength(2)
  },
)
