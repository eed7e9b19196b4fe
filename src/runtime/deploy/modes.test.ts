import { expect, test } from 'vitest'
import { handler } from '../../../test/support/cli.ts'
import { readEngineConfig } from '../../config/engine-config.ts'
import { Report } from '../../errors/diagnostics.ts'
import { parseDocument } from '../../text/document.ts'
import { stage } from './modes.ts'

/** The handlers that a mode leaves open, by name. */
function opened(mode, eventInputParameters: object, eventOutputParameters: object, services?: object) {
  const report = new Report()
  const text = JSON.stringify({ eventInputParameters, eventOutputParameters, services })
  const config = readEngineConfig(parseDocument(text, 'config.json'), {}, report)
  report.throwIfFailed()
  const { inputs, outputs, shut } = stage(config, { name: 'policy', mode })
  const open = [...inputs, ...outputs].filter((one) => !shut.has(one))
  return Object.fromEntries(
    open.map(({ name, carrier, protocol }) => [name, { ...carrier.parameters, ...protocol.parameters }]),
  )
}

const paired = (mode: string, peer: string, more = {}) => ({ [`${mode}Mode`]: true, [`${mode}Peer`]: peer, ...more })
const file = handler('FILE', { fileName: 'file' })

test("an input's sandbox does not let its peer out to production", () => {
  const input = handler('KAFKA', {}, paired('synchronous', 'Out', { sandbox: { consumerTopicList: ['lab'] } }))
  const outputs = {
    Out: handler('KAFKA', { producerTopic: 'out' }, paired('synchronous', 'In', { sandbox: { driver: 'kafkajs' } })),
  }
  expect(opened('TEST', { In: input }, outputs)).toMatchObject({
    In: { consumerTopicList: ['lab'] },
    Out: { producerTopic: 'out.test' },
  })
  expect(opened('SAFE', { In: input }, outputs)).toEqual({
    In: expect.objectContaining({ consumerTopicList: ['apex-in'] }),
  })
})

test.each(['Reply', 'Call'])('a requestor calls the sandbox that is given on its %s', (half) => {
  const sandboxOn = (name: string) => (name === half ? { sandbox: { url: 'http://lab/' } } : {})
  const inputs = {
    In: file,
    Reply: handler('RESTREQUESTOR', { url: 'http://production/' }, paired('requestor', 'Call', sandboxOn('Reply'))),
  }
  const outputs = { Call: handler('RESTREQUESTOR', {}, paired('requestor', 'Reply', sandboxOn('Call'))) }
  expect(opened('TEST', inputs, outputs)).toMatchObject({ Reply: { url: 'http://lab/' }, Call: {} })
  expect(opened('SAFE', inputs, outputs)).not.toHaveProperty('Call')
})

test.each([{}, { url: 'http://production/' }, { httpMethod: 'PUT' }])(
  'the sandbox %j is production, and is refused',
  (sandbox) => {
    const outputs = { Out: handler('RESTCLIENT', { url: 'http://production/' }, { sandbox }) }
    expect(() => opened('TEST', { In: file }, outputs)).toThrow('"sandbox" leads to the same place')
  },
)

test.each([
  [{}, { topic: 'out.test' }],
  [{ subject: 'alarms' }, { subject: 'alarms.test' }],
])('TEST registers its schemas apart from %j', (naming, expected) => {
  const avro = { eventProtocol: 'AVRO', parameters: { registry: { url: 'http://registry/', ...naming } } }
  const outputs = { Out: handler('KAFKA', { producerTopic: 'out' }, { eventProtocolParameters: avro }) }
  expect(opened('TEST', { In: file }, outputs).Out.registry).toMatchObject(expected)
})

test('a dry run opens no client that could take the events of production', () => {
  const inputs = {
    Poll: handler('RESTCLIENT', { url: 'http://production/' }),
    Socket: handler('WEBSOCKET', { wsClient: true, host: 'production', port: 80 }),
    File: file,
  }
  expect(Object.keys(opened('SAFE', inputs, { Out: handler('FILE', { fileName: 'out' }) }))).toEqual(['File'])
})

test('SAFE calls no service, and TEST only sandboxes', () => {
  const http = { url: 'http://production/', method: 'GET' }
  const kafka = { brokers: 'broker:9092', topic: 'asks', replyTopic: 'answers', match: 'id' }
  const services = {
    bare: { http },
    boxed: { http, sandbox: { url: 'http://lab/' } },
    grpc: { grpc: { host: 'production', port: 1, proto: 'a.proto', method: 'A/B' }, sandbox: { host: 'lab' } },
    topics: { kafka },
    named: { kafka, sandbox: { topic: 'lab.asks', replyTopic: 'lab.answers' } },
  }
  expect(opened('SAFE', { In: file }, { Out: file }, services)).toEqual({ In: expect.anything() })
  expect(opened('TEST', { In: file }, { Out: file }, services)).toEqual({
    In: expect.anything(),
    Out: expect.anything(),
    boxed: expect.objectContaining({ url: 'http://lab/', httpMethod: 'GET' }),
    grpc: expect.objectContaining({ host: 'lab', method: 'A/B' }),
    topics: expect.objectContaining({ producerTopic: 'asks.test', replyTopic: 'answers.test' }),
    named: expect.objectContaining({ producerTopic: 'lab.asks', replyTopic: 'lab.answers' }),
  })
})

test('a dry run reads no queue and joins no shared subscription, and TEST writes beside production', () => {
  const [jms, mqtt] = [{ providerUrl: 'amqp://h', objectMessageSending: false }, { url: 'mqtt://h' }]
  const inputs = {
    Queue: handler('JMS', { ...jms, consumerTopic: 'dynamicQueues/in' }),
    Topic: handler('JMS', jms),
    Shared: handler('MQTT', { ...mqtt, topic: '$share/g/in/#', clientId: 'one' }),
  }
  const outputs = {
    ToQueue: handler('JMS', { ...jms, producerQueue: 'out' }),
    ToTopic: handler('MQTT', { ...mqtt, topic: 'out/a' }),
  }
  expect(Object.keys(opened('SAFE', inputs, outputs))).toEqual(['Topic', 'Shared'])
  expect(opened('TEST', inputs, outputs)).toMatchObject({
    Shared: { topic: ['in/#'] },
    ToQueue: { producerQueue: 'out.test' },
    ToTopic: { topic: 'test/out/a' },
  })
})
