import { expect, test } from 'vitest'
import { handler, project } from '../support/cli.ts'
import { connectKafka, describeEachDriver, EARLIEST, kafkaIn, kafkaOut, using } from '../support/kafka.ts'
import { framed, startRegistry } from '../support/schema-registry.ts'
import { eventually, REDIS_URL, unique } from '../support/services.ts'
import { avroRecord } from '../support/value-types.ts'

const HEADER = '__value_schema_id'
const [GUID_IN, GUID_OUT] = ['ffffffff-0000-4000-8000-000000000001', 'ffffffff-0000-4000-8000-000000000002']
const headerFor = (guid: string) => Buffer.from(`01${guid.replaceAll('-', '')}`, 'hex')
const POLICY = JSON.stringify({
  name: 'Relay',
  events: { In: { host: 'string' }, Out: { host: 'string' } },
  states: { Only: { in: 'In', out: 'Out', logic: 'return' } },
})

describeEachDriver(['kafka', 'redis'], "a schema's id in a header", (driver) => {
  const PDPA_DELIVERY = driver === 'kafkajs' ? 'exactly-once' : 'at-least-once'

  test(`is read and written, ${PDPA_DELIVERY}, and its record waits while the registry refuses us`, async () => {
    const [kafka, registry] = [await connectKafka(), await startRegistry({ defaults: { guid: GUID_OUT } })]
    const [from, to] = [await kafka.createTopic(), await kafka.createTopic()]
    const id = registry.register(`${from}-value`, avroRecord('In', { host: 'string' }), { guid: GUID_IN })
    const speaking = (eventProtocol: string, more = {}) => ({
      headers: false,
      eventProtocolParameters: { eventProtocol, parameters: { registry: { url: registry.url, ...more } } },
    })
    const app = project(
      POLICY,
      {
        inputs: { in: { ...kafkaIn(from, unique('group'), EARLIEST), ...speaking('AVRO') } },
        outputs: {
          out: kafkaOut(
            to,
            { driver: 'kafkajs' },
            { ...speaking('JSON', { idInHeader: true }), eventNameFilter: 'Out' },
          ),
        },
      },
      { ...using(driver), PDPA_DELIVERY, PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('test'), PDPA_WORKERS: '1' },
    )
    await kafka.send(from, [
      { value: '\x02a', headers: { [HEADER]: headerFor(GUID_IN) } },
      { value: '\x02b', headers: { [HEADER]: framed(id, Buffer.alloc(0)) } },
      { value: framed(id, Buffer.from('\x02c')) },
    ])
    const received = await kafka.watch(to)
    registry.fail(40101)
    const worker = await app.start()
    await eventually(async () => expect(String(await worker.problems())).toContain('refused the credentials'))

    registry.fail()
    await eventually(() => expect(received.map(({ event }) => event)).toEqual([...'abc'].map((host) => ({ host }))))
    expect(received.map(({ raw }) => raw.headers[HEADER])).toEqual(Array(3).fill(headerFor(GUID_OUT)))
    expect(registry.requests).toContain(`GET /schemas/ids/${id}?subject=${from}-value`)
  })

  if (driver === 'kafkajs') return
  test('cannot be written by this driver, which is said at the start', async () => {
    const parameters = { registry: { url: (await startRegistry()).url, idInHeader: true } }
    const outputs = {
      out: kafkaOut(unique('topic'), {}, { eventProtocolParameters: { eventProtocol: 'JSON', parameters } }),
    }
    const app = project(POLICY, { inputs: { in: handler('FILE', { standardIo: true }) }, outputs }, using(driver))
    expect(await app.run()).toMatchObject({ code: 1, stderr: expect.stringContaining('idInHeader needs the driver') })
  })
})
