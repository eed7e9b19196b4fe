import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { codec } from '../support/protocols.ts'
import { avroRecord } from '../support/value-types.ts'
import { LOGICAL_CASES } from './cases.js'
import stored from './logical-types.json' with { type: 'json' }
import { recordLogicalTypes } from './record.ts'
import { peer, relay } from './relay.ts'

const recorded = process.env.RECORD_AVRO ? recordLogicalTypes() : stored

const holding = (type) => avroRecord('In', { v: type })
const decimal = (precision: number, scale: number) => ({ type: 'bytes', logicalType: 'decimal', precision, scale })
const long = (logicalType: string) => ({ type: 'long', logicalType })
const DATE = { type: 'int', logicalType: 'date' }
const CENTS = decimal(9, 2)

/** The bytes of a record whose one field is that text, as the type. */
const written = async (type, text: unknown, field = 'any') =>
  (await relay({ fields: { v: field }, to: holding(type) }))(JSON.stringify({ v: text }))[0]

const KEEP = 'executor.albums.Kept.set("k", executor.inFields.v)'
const THROUGH_AN_ALBUM = `executor.outFields.v = executor.albums.Kept.get("k") ?? executor.inFields.v; ${KEEP}`

describe.each(LOGICAL_CASES.map(([type, texts], index) => [type, texts, recorded[index]]))('%j', (type, texts, hex) => {
  const bytes = texts.map((text) => Buffer.from(hex[text], 'hex'))
  const json = texts.map((v) => JSON.stringify({ v }))
  const schema = holding(type)

  test("a field of text reads and writes Java's bytes", async () => {
    expect((await relay({ fields: { v: 'string' }, from: schema }))(...bytes)).toEqual(json)
    expect((await relay({ fields: { v: 'string' }, to: schema }))(...json)).toEqual(bytes)
  })

  test('a value stays the same through logic, an album and JSON', async () => {
    const typed = { types: { T: { avro: type } }, fields: { v: 'T' } }
    const kept = await relay({ ...typed, albums: { Kept: 'T' }, logic: THROUGH_AN_ALBUM, from: schema, to: schema })
    const [toJson, fromJson] = [await relay({ ...typed, from: schema }), await relay({ ...typed, to: schema })]
    // To logic, 125.940 is the number 125.94, and a big-decimal has no scale of its own to restore the zero.
    for (const record of bytes.slice(type.logicalType === 'big-decimal' ? 1 : 0)) {
      expect(kept(record, record)).toEqual([record, record])
      expect(fromJson(...toJson(record))).toEqual([record])
    }
  })
})

test.each([
  [CENTS, '125.94', 'number', '125.94'],
  [CENTS, '125.00', 'integer', '125'],
  [decimal(38, 2), '9007199254740993.00', 'integer', '9007199254740993'],
  [decimal(38, 18), '125.94', 'any', '125.94'],
  [decimal(38, 18), '1.333333333333333333', 'any', '"1.333333333333333333"'],
  [long('timestamp-nanos'), '2025-03-01T09:00:00.000000001+01:00', 'integer', '1740816000000000001'],
  [{ type: 'bytes', logicalType: 'big-decimal' }, '15E-900', 'any', '"15e-900"'],
  [DATE, '1970-01-03', 'integer', '2'],
  [
    { type: 'fixed', name: 'D', size: 12, logicalType: 'duration' },
    'P1Y2DT1M',
    'object',
    '{"months":12,"days":2,"milliseconds":60000}',
  ],
  [{ type: 'array', items: ['null', CENTS] }, [0.1, null], 'array', '[0.1,null]'],
  [{ type: 'int', logicalType: 'percent' }, 5, 'integer', '5'],
])('%j %j in a field of the type %s is %s', async (type, value, field, json) => {
  const read = await relay({ fields: { v: field }, from: holding(type) })
  expect(read(await written(type, value))).toEqual([`{"v":${json}}`])
})

test.each([
  [CENTS, '125.94', 'integer', 'the decimal(9, 2) 125.94 cannot be held exactly as an integer'],
  [decimal(38, 18), '1.333333333333333333', 'number', 'cannot be held exactly as a finite number'],
  [long('timestamp-nanos'), '2025-03-01T08:00:00.000000001Z', 'number', 'the timestamp-nanos 2025-03-01T08'],
])('%j %s is refused by a field of the type %s', async (type, text, field, message) => {
  const [read, record] = [await relay({ fields: { v: field }, from: holding(type) }), await written(type, text)]
  expect(() => read(record)).toThrow(message)
})

test.each([
  [CENTS, 125.945, 'is not a decimal(9, 2): it has more than 2 decimal places'],
  [CENTS, '12345678.9', 'it needs more than 9 digits'],
  [CENTS, '12,50', 'give a number, or text'],
  [CENTS, '1e999999999', 'more than 1000 digits'],
  [decimal(38, 18), 0.1 + 0.2, 'round it with toFixed'],
  [{ type: 'bytes', logicalType: 'decimal' }, 1, 'needs a whole "precision"'],
  [{ type: 'fixed', name: 'F', size: 1, logicalType: 'decimal', precision: 3 }, 128, 'does not fit into 1 bytes'],
  [{ type: 'string', logicalType: 'uuid' }, 'n/a', 'is not a uuid'],
  [DATE, '2025-02-30', 'is not a date'],
  [{ type: 'int', logicalType: 'time-millis' }, 86_400_000, 'out of range'],
  [long('timestamp-millis'), '2025-03-01T08:00:00', 'is not a timestamp-millis'],
  [long('timestamp-millis'), '2025-03-01T08:00:00.0001Z', 'no finer than'],
  [long('timestamp-nanos'), '2300-01-01T00:00:00Z', 'out of range'],
  [long('local-timestamp-millis'), '2025-03-01T08:00:00Z', 'is not a local-timestamp-millis'],
])('%j refuses %j', async (type, value, message) => {
  await expect(written(type, value)).rejects.toThrow(message)
})

test('logic computes with decimals, and may give a Date', async () => {
  const type = avroRecord('Sale', { price: CENTS, at: long('timestamp-micros') })
  const logic = 'executor.outFields.v = { price: executor.inFields.v.price * 2, at: new Date(5) }'
  const run = await relay({ types: { T: { avro: type } }, fields: { v: 'T' }, logic })
  expect(run('{"v":{"price":"125.94","at":0}}')).toEqual(['{"v":{"price":251.88,"at":5000}}'])
})

test("a writer's scale and unit are converted to the reader's, or refused", async () => {
  const through = async (from, middle, to, text: string) => {
    const parts = { types: { T: { avro: middle } }, fields: { v: 'T' }, from: holding(from), to: holding(to) }
    return (await relay(parts))(await written(from, text))[0]
  }
  expect(await through(decimal(9, 4), CENTS, decimal(9, 3), '1.5')).toEqual(await written(decimal(9, 3), '1.5'))
  await expect(through(decimal(9, 4), CENTS, CENTS, '1.0001')).rejects.toThrow('more than 2 decimal places')
  const [millis, micros, nanos] = ['millis', 'micros', 'nanos'].map((unit) => long(`timestamp-${unit}`))
  const noon = '2025-03-01T12:00:00.123Z'
  expect(await through(micros, millis, nanos, noon)).toEqual(await written(nanos, noon))
  await expect(through(millis, long('local-timestamp-millis'), millis, noon)).rejects.toThrow('local-timestamp')
})

test('any decimal comes through logic unchanged', async () => {
  const type = { type: 'fixed', name: 'Wide', size: 17, logicalType: 'decimal', precision: 39, scale: 9 }
  const run = await relay({ types: { T: { avro: type } }, fields: { v: 'T' }, from: holding(type), to: holding(type) })
  const amounts = fc.tuple(fc.bigInt(-(10n ** 20n), 10n ** 20n), fc.nat(20), fc.nat(18))
  const property = fc.property(amounts, ([digits, dropped, zeros]) => {
    const unscaled = (digits / 10n ** BigInt(dropped)) * 10n ** BigInt(zeros)
    const record = Buffer.from(BigInt.asUintN(136, unscaled).toString(16).padStart(34, '0'), 'hex')
    expect(run(record)).toEqual([record])
  })
  fc.assert(property, { seed: 3, numRuns: 200 })
})

test("in APEX's models a Java field gets the decimal, and an Avro field its bytes", async () => {
  const schema = avroRecord('E', { a: CENTS, b: CENTS, c: CENTS, d: DATE })
  const fields = { a: 'Double', b: 'String', c: { flavour: 'Avro', definition: CENTS }, d: 'String' }
  const { read } = await codec('AVRO', { E: fields }, { parameters: { schema } })
  const cents = Buffer.from('12')
  expect(await read(peer(schema).toBuffer({ a: cents, b: cents, c: cents, d: 2 }))).toEqual([
    'E {"a":125.94,"b":"125.94","c":"12","d":"2"}',
  ])
})

test('a default of bytes is those bytes, for a reader and for a writer', async () => {
  const fields = [
    { name: 'raw', type: 'bytes', default: '\u00ff\u0000' },
    { name: 'either', type: ['bytes', 'string'], default: '\u00e9' },
    { name: 'price', type: CENTS, default: '12' },
  ]
  const [full, empty] = [{ type: 'record', name: 'R', fields }, avroRecord('R', {})]
  const expected = peer(full).toBuffer({})
  expect((await relay({ fields: { other: 'integer' }, to: full }))('{"other":1}')).toEqual([expected])
  const typed = { types: { T: { avro: full } }, fields: { v: 'T' }, to: holding(full) }
  expect((await relay({ ...typed, from: holding(empty) }))(Buffer.alloc(0))).toEqual([expected])
  expect((await relay(typed))('{"v":{}}')).toEqual([expected])
})

test('corrupt bytes are read or refused as a bad event, whatever the logical type', async () => {
  const types = LOGICAL_CASES.map(([type]) => type)
  const readers = await Promise.all(
    types.map((type) => codec('AVRO', { In: { v: 'Object' } }, { parameters: { schema: holding(type) } })),
  )
  const samples = fc.uint8Array({ maxLength: 17 }).chain((bytes) => {
    const withLength = Buffer.concat([Buffer.of(2 * bytes.length), bytes])
    return fc.constantFrom(bytes, withLength)
  })
  const property = fc.asyncProperty(fc.constantFrom(...readers), samples, async ({ read }, bytes) => {
    const outcome = await read(bytes).then(String, ({ code, message }) => `${code}: ${message}`)
    expect(outcome).toMatch(
      /^(In \{|bad-event: (the record does not fit|field "v".*(decimal|number|int|bytes?|soon|length)\b))/,
    )
  })
  await fc.assert(property, { seed: 4, numRuns: 500 })
})
