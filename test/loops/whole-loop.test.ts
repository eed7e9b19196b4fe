import avro from 'avsc'
import { expect, test } from 'vitest'
import { startCds } from '../support/cds.ts'
import { project } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { connectKafka, kafkaIn, kafkaOut } from '../support/kafka.ts'
import { requestor, rules } from '../support/loops.ts'
import { range } from '../support/policies.ts'
import { startRegistry } from '../support/schema-registry.ts'
import { describeWith, eventually, REDIS_URL, unique } from '../support/services.ts'

const FAULT = {
  type: 'record',
  name: 'Fault',
  fields: [
    { name: 'device', type: 'string' },
    { name: 'code', type: 'int' },
  ],
}
const MAP = 'java.util.Map'

const LOOP = rules(
  {
    Fault: { device: 'String', code: 'Integer' },
    Lookup: { device: 'String' },
    Found: { address: 'String' },
    Action: { commonHeader: MAP, actionIdentifiers: MAP, payload: MAP },
    Acted: { status: MAP, 'payload?': MAP },
    Result: { device: 'String', code: 'Integer', outcome: 'String', restarted: 'String' },
  },
  [
    {
      on: 'Fault',
      send: 'Lookup',
      logic:
        'p.setProperty("device", i.get("device")); executor.getContextAlbum("Faults").put(i.get("device"), i.get("code"))',
    },
    {
      on: 'Found',
      send: 'Action',
      logic: `o.put("commonHeader", {requestId: "" + executor.executionId});
        o.put("actionIdentifiers", {blueprintName: "devices", actionName: "restart", mode: "sync"});
        o.put("payload", {address: i.get("address")})`,
    },
    {
      on: 'Acted',
      send: 'Result',
      logic: `var device = p.getProperty("device");
        o.put("device", device); o.put("code", executor.getContextAlbum("Faults").remove(device));
        o.put("outcome", i.get("status").get("eventType")); o.put("restarted", i.get("payload") && i.get("payload").get("address"))`,
    },
  ],
  { Faults: 'Integer' },
)

describeWith(['kafka', 'redis'], 'a whole control loop', () => {
  test('takes a fault from Kafka as Confluent Avro, looks it up over REST, acts over gRPC, and reports on Kafka', async () => {
    const kafka = await connectKafka()
    const [faults, results, registry] = [await kafka.createTopic(2), await kafka.createTopic(), await startRegistry()]
    const inventory = await startHttpPeer(({ path }) => ({
      body: JSON.stringify({ address: `host-of-${decodeURIComponent(path.split('/')[2])}` }),
    }))
    const cds = await startCds(({ payload }) => {
      if (payload.address === 'host-of-rack/3 é') throw new Error('the device does not answer')
      return { status: { code: 200, eventType: 'EVENT_COMPONENT_EXECUTED' }, payload }
    })

    const lookup = requestor('RESTREQUESTOR', {
      request: 'Lookup',
      reply: 'Found',
      input: { url: `${inventory.url}/devices/{device}` },
    })
    const act = requestor('GRPC', {
      request: 'Action',
      reply: 'Acted',
      output: { host: '127.0.0.1', port: cds.port, username: 'u', password: 'p', timeout: 30 },
    })
    const kafkaProperties = [
      ['auto.offset.reset', 'earliest'],
      ['value.deserializer', 'io.confluent.kafka.serializers.KafkaAvroDeserializer'],
      ['schema.registry.url', registry.url],
    ]
    const app = project(
      LOOP,
      {
        inputs: {
          faults: { ...kafkaIn(faults, unique('group'), { kafkaProperties }), eventName: 'Fault' },
          ...lookup.input,
          ...act.input,
        },
        outputs: {
          results: kafkaOut(results, { recordKey: 'field:device' }, { eventNameFilter: 'Result' }),
          ...lookup.output,
          ...act.output,
        },
      },
      { PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('test') },
    )

    const header = Buffer.alloc(5)
    header.writeInt32BE(registry.register(`${faults}-value`, FAULT), 1)
    const type = avro.Type.forSchema(FAULT)
    await kafka.send(
      faults,
      range(20).map((code) => ({
        partition: code % 2,
        value: Buffer.concat([header, type.toBuffer({ device: `rack/${code} é`, code })]),
      })),
    )
    const received = await kafka.watch(results)
    const worker = await app.start()

    await eventually(() => expect(received).toHaveLength(20))
    expect(received.toSorted((a, b) => a.event.code - b.event.code)).toMatchObject(
      range(20).map((code) => {
        const device = `rack/${code} é`
        const end =
          code === 3
            ? { outcome: 'EVENT_COMPONENT_FAILURE', restarted: null }
            : { outcome: 'EVENT_COMPONENT_EXECUTED', restarted: `host-of-${device}` }
        return { key: device, event: { device, code, ...end } }
      }),
    )
    expect(new Set(cds.received.map(({ commonHeader }) => commonHeader.requestId)).size).toBe(20)
    expect((await app.pdpa(['context', 'get', 'Faults'])).stdout).toBe('')
    expect((await worker.stop()).code).toBe(0)
  })
})
