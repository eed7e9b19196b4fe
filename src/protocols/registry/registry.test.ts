import { Ajv } from 'ajv'
import { describe, expect, test } from 'vitest'
import { codec } from '../../../test/support/protocols.ts'
import { framed, startRegistry } from '../../../test/support/schema-registry.ts'
import { avroRecord } from '../../../test/support/value-types.ts'
import { payloadOf } from '../../text/payload.ts'

const EVENTS = { Payment: { card: 'String' } }
const SAID = ['Payment {"card":"a"}']
const FORMATS = [
  { label: 'AVRO', schema: avroRecord('Payment', { card: 'string' }), body: Buffer.from('\x02a'), kind: {} },
  { label: 'JSON', schema: { type: 'object' }, body: Buffer.from('{"card":"a"}'), kind: { schemaType: 'JSON' } },
]
const rule = (mode: string, more = {}) => ({ name: 'hideCards', type: 'ENCRYPT', mode, ...more })
const fault = (code: string, text: string) => ({ code, message: expect.stringContaining(text) })

describe.each(FORMATS)('$label', ({ label, schema, body, kind }) => {
  const open = (registry: object, options = {}) =>
    codec(label, EVENTS, { parameters: { registry }, headers: false, eventNames: ['Payment'], ...options })

  async function withRules(ruleSet: object, options = {}) {
    const { url, register, requests } = await startRegistry()
    const id = register('s', schema, { ...kind, ruleSet })
    const { read, write } = await open({ url, subject: 's', ...options })
    return { requests, read: () => read(framed(id, body)), write: () => write('Payment', { card: 'a' }) }
  }

  test.each([
    ['domainRules', 'WRITEREAD'],
    ['encodingRules', 'WRITEREAD'],
    ['migrationRules', 'UPGRADE'],
  ])('%s are refused by name, in both directions', async (list, mode) => {
    for (const useLatestVersion of [true, false]) {
      const { read, write, requests } = await withRules({ [list]: [rule(mode)] }, { useLatestVersion })
      await expect(read()).rejects.toMatchObject(fault('bad-event', 'the ENCRYPT rule "hideCards"'))
      await expect(write()).rejects.toMatchObject(fault('carrier-failed', 'the ENCRYPT rule "hideCards"'))
      expect(requests.join()).not.toContain('POST')
    }
  })

  test('a rule that the registry adds to our schema is refused, as is one of a schema that we look up', async () => {
    const { url } = await startRegistry({ defaults: { ruleSet: { domainRules: [rule('WRITE')] } } })
    for (const autoRegister of [true, false]) {
      const { write } = await open({ url, autoRegister })
      await expect(write('Payment', { card: 'a' })).rejects.toMatchObject(fault('carrier-failed', 'hideCards'))
    }
  })

  test('a rule does not count if it is disabled, ignored by name, or for the other end', async () => {
    const usable = (only: object, options = {}) =>
      withRules({ domainRules: [only], enableAt: 'ALL' }, { useLatestVersion: true, ...options })
    const disabled = await usable(rule('WRITEREAD', { disabled: true }))
    const ignored = await usable(rule('WRITEREAD'), { ignoreRules: ['hideCards'] })
    for (const { read } of [disabled, ignored, await usable(rule('WRITE'))]) expect(await read()).toEqual(SAID)
    for (const { write } of [disabled, ignored, await usable(rule('READ'))])
      expect(Buffer.from(await write())).toEqual(framed(1, body))
  })

  test("an id is asked for under its topic's subject, and a GUID by itself", async () => {
    const { url, register, requests } = await startRegistry()
    const guid = '89abcdef-0123-4567-89ab-cdef01234567'
    const id = register('payments-value', schema, { ...kind, guid })
    const { read } = await open({ url }, { lane: 'payments/3' })
    expect(await read(framed(id, body))).toEqual(SAID)
    expect(await read(Buffer.concat([Buffer.from(`01${guid.replaceAll('-', '')}`, 'hex'), body]))).toEqual(SAID)
    expect(requests).toEqual(['GET /schemas/ids/1?subject=payments-value', `GET /schemas/guids/${guid}`])
  })

  test('a header needs a GUID', async () => {
    const { write } = await open({ url: (await startRegistry()).url, idInHeader: true })
    await expect(write('Payment', { card: 'a' })).rejects.toMatchObject(fault('carrier-failed', 'gives it no GUID'))
  })

  test('a Protobuf record is refused by name', async () => {
    const { url, register } = await startRegistry()
    const payload = framed(register('s', 'message Payment {}', { schemaType: 'PROTOBUF' }), Buffer.from('\0\n\x01a'))
    await expect((await open({ url })).read(payload)).rejects.toMatchObject(fault('bad-event', 'it is Protobuf'))
  })

  test.each([40401, 409, 40901, 42201, 42205, 42208, 42209])('the code %i stops an output', async (code) => {
    const { url, fail } = await startRegistry()
    fail(code)
    const { write } = await open({ url })
    await expect(write('Payment', { card: 'a' })).rejects.toMatchObject(fault('carrier-failed', 'Refused by the test'))
  })
})

describe('JSON', () => {
  test('a framed record is read without a registry, whatever the bytes of its id', async () => {
    const { read } = await codec('JSON', EVENTS, { eventNames: ['Payment'] })
    for (const id of [7, 200, 0xc3a9])
      expect(await read(payloadOf(framed(id, Buffer.from('{"card":"é"}'))))).toEqual(['Payment {"card":"é"}'])
    await expect(read(framed(7, Buffer.from('\x02a')))).rejects.toThrow('the id 7 of a schema registry')
  })

  test('an output registers a schema that its records fit', async () => {
    const { url, schema } = await startRegistry()
    const events = { Payment: { card: 'String', cents: 'Long' } }
    const { write, read } = await codec('JSON', events, { parameters: { registry: { url, topic: 'out' } } })
    const payload = Buffer.from(await write('Payment', { card: null, cents: 5 }))
    const [fits, json] = [new Ajv().compile(schema(payload.readUInt32BE(1))), JSON.parse(String(payload.subarray(5)))]
    expect([fits(json), fits({ ...json, cents: '5' })]).toEqual([true, false])
    expect(await read(payload)).toEqual(['Payment {"card":null,"cents":5}'])
  })
})
