import { beforeAll, expect, test } from 'vitest'
import type { OutputCarrier } from '../../src/carriers/carrier.ts'
import { createProducer } from '../../src/carriers/kafka/rdkafka/producer.ts'
import { kafkaSettings } from '../../src/carriers/kafka/settings.ts'
import { within } from '../../src/ops/waiting.ts'
import { consume, message, openInput, openOutput } from '../support/carriers.ts'
import { handler, launch, project } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'
import {
  connectKafka,
  type Driver,
  describeEachDriver,
  kafkaIn,
  kafkaOut,
  reachRdkafka,
  record,
  using,
} from '../support/kafka.ts'
import { recordingLog } from '../support/log.ts'
import { ORDERS } from '../support/orders.ts'
import { doubler, range } from '../support/policies.ts'
import { describeWith, eventually, freePort, unique } from '../support/services.ts'
import { login, PASSWORD, STORE_PASSWORD, startSecureBroker } from './secure-broker.ts'

reachRdkafka()

let broker: Awaited<ReturnType<typeof startSecureBroker>>

const to = (listener: string, protocol: string, properties: Record<string, string>) => ({
  bootstrapServers: broker.at[listener],
  kafkaProperties: Object.entries({ 'auto.offset.reset': 'earliest', 'security.protocol': protocol, ...properties }),
})
const trusting = () => ({
  'ssl.truststore.location': broker.file('trust.jks'),
  'ssl.truststore.password': STORE_PASSWORD,
})
const scram = (bits: number, password = PASSWORD) => ({
  'sasl.mechanism': `SCRAM-SHA-${bits}`,
  'sasl.jaas.config': login('scram.Scram', password),
})
const plain = (password = PASSWORD) => ({
  'sasl.mechanism': 'PLAIN',
  'sasl.jaas.config': login('plain.Plain', password),
})

async function openBoth(driver: Driver, connection: object, javaProperties = {}) {
  const topic = await (await connectKafka(broker.at.PLAINTEXT)).createTopic()
  const parameters = {
    driver,
    ...connection,
    consumerTopicList: [topic],
    producerTopic: topic,
    groupId: unique('group'),
  }
  const input = await openInput('KAFKA', parameters, { javaProperties })
  return { input, ...consume(input), output: await openOutput<OutputCarrier>('KAFKA', parameters, { javaProperties }) }
}

async function startRelay(driver: Driver, password = PASSWORD) {
  const kafka = await connectKafka(broker.at.PLAINTEXT)
  const [from, into] = [await kafka.createTopic(), await kafka.createTopic()]
  const connection = to('SASL', 'SASL_SSL', { ...trusting(), ...scram(512, password), 'session.timeout.ms': '5000' })
  const handlers = {
    inputs: { in: kafkaIn(from, unique('group'), connection) },
    outputs: { out: kafkaOut(into, connection) },
  }
  const worker = await project(doubler, handlers, { PDPA_LOG_LEVEL: 'trace', ...using(driver) }).start()
  return { kafka, from, into, worker }
}

describeWith(['kafka'], 'a secured broker', { tags: ['release/long'] }, () => {
  beforeAll(async () => {
    broker = await startSecureBroker()
    return broker.remove
  }, 150_000)

  describeEachDriver([], 'is reached', (driver) => {
    test('by a worker with TLS and SCRAM, which logs no secret', async () => {
      const { kafka, from, into, worker } = await startRelay(driver)
      await kafka.send(from, [record({ key: 'k', n: 21 })])
      const received = await kafka.watch(into)
      await eventually(() => expect(received).toMatchObject([{ event: { n: 42 } }]))
      await worker.ready()
      const { code, stderr } = await worker.stop()
      expect([code, stderr]).toEqual([0, expect.not.stringMatching(`${PASSWORD}|${STORE_PASSWORD}`)])
    })

    test('by a short config, with a login on one side and a certificate on the other', async () => {
      const kafka = await connectKafka(broker.at.PLAINTEXT)
      const [from, into] = [await kafka.createTopic(), await kafka.createTopic()]
      const sasl = { mechanism: 'SCRAM-SHA-512', user: 'policy', password: PASSWORD }
      const trust = { ca: broker.file('trust.jks'), caPassword: STORE_PASSWORD }
      const tls = { ca: broker.file('ca.crt'), cert: broker.file('client.crt'), key: broker.file('client.key') }
      const config = {
        policy: 'policy.yaml',
        inputs: {
          in: { kafka: { brokers: broker.at.SASL, topic: from, group: from, sasl, tls: trust }, event: 'Created' },
        },
        outputs: { out: { kafka: { brokers: broker.at.MUTUAL, topic: into, tls } } },
      }
      const { path } = folderWith({ 'policy.yaml': ORDERS, 'config.json': JSON.stringify(config) })
      launch(['run', 'config.json'], { cwd: path, env: { ...using(driver), PDPA_HTTP_PORT: String(await freePort()) } })
      await kafka.send(from, [{ value: '{"order": "a"}' }])
      const received = await kafka.watch(into)
      await eventually(() => expect(received).toMatchObject([{ event: { order: 'a', seen: 1 } }]))
    })

    test('in vain with a wrong password, which readiness and the log explain and do not quote', async () => {
      const { worker } = await startRelay(driver, 'open-sesame')
      const refused = (side: string) => expect.stringMatching(`^${side}.*authentication failed.*invalid credentials`)
      const problems = await eventually(async () => {
        const problems = await worker.problems()
        expect(problems).toEqual([refused('input'), refused('output')])
        return problems
      })
      const { code, stderr } = await worker.stop()
      expect([code, stderr]).toEqual([0, expect.stringMatching(/"level":"warn".*invalid credentials/)])
      expect(problems + stderr).not.toContain('open-sesame')
    })

    test.each<[string, () => [object, object?]]>([
      ['PLAIN', () => [to('CLEAR', 'SASL_PLAINTEXT', plain())]],
      [
        "SCRAM-SHA-256 and the process's trust store",
        () => [to('SASL', 'SASL_SSL', scram(256)), { 'javax.net.ssl.trustStore': broker.file('trust.jks') }],
      ],
      [
        'a client certificate in PKCS12',
        () => [
          to('MUTUAL', 'SSL', {
            ...trusting(),
            'ssl.keystore.location': broker.file('client.p12'),
            'ssl.keystore.password': STORE_PASSWORD,
          }),
        ],
      ],
      [
        'PEM in the properties themselves',
        () => [
          to('MUTUAL', 'SSL', {
            'ssl.truststore.certificates': broker.read('ca.crt'),
            'ssl.keystore.certificate.chain': broker.read('client.crt'),
            'ssl.keystore.key': broker.read('client.key').replaceAll('\n', ' '),
          }),
        ],
      ],
      [
        "no check of the host's name",
        () => [to('MISNAMED', 'SSL', { ...trusting(), 'ssl.endpoint.identification.algorithm': '' })],
      ],
    ])('with %s', async (_, setup) => {
      const { output, payloads } = await openBoth(driver, ...setup())
      await output.send([message('through')])
      await eventually(() => expect(payloads()).toEqual(['through']))
    })

    test.each<[string, () => object, RegExp]>([
      ['a wrong PLAIN password', () => to('CLEAR', 'SASL_PLAINTEXT', plain('guess')), /Invalid username or password/],
      ['an unknown authority', () => to('SASL', 'SASL_SSL', scram(512)), /self-signed certificate/],
      ["another host's certificate", () => to('MISNAMED', 'SSL', trusting()), /does not match certificate/],
      ['no client certificate', () => to('MUTUAL', 'SSL', trusting()), /bad certificate|certificate required/],
    ])('in vain with %s', async (_, connection, reason) => {
      const { input, output } = await openBoth(driver, connection())
      await expect(output.send([message('never')])).rejects.toThrow(reason)
      await eventually(async () => expect(await input.problem()).toMatch(reason))
    })
  })

  // The carrier's own probe is refused first, and would hide a driver that checked nothing.
  describeWith(['node-rdkafka'], 'is checked by librdkafka itself', () => {
    test.each<[string, () => object]>([
      ['for its authority', () => to('SASL', 'SASL_SSL', scram(512))],
      ['for its name', () => to('MISNAMED', 'SSL', trusting())],
    ])('%s', async (_, connection) => {
      const settings = kafkaSettings({ parameters: connection(), javaProperties: {}, fileRoot: '.' })
      // It gives its reason only when the time is up, and a busy broker may not have shaken hands by then.
      const connect = () => createProducer({ ...settings, connectTimeoutMs: 1000 }, recordingLog()).connect()
      await eventually(() => expect(connect()).rejects.toThrow('certificate verify failed'))
    })
  })

  describeWith(['node-rdkafka'], 'that dies', () => {
    test('is missed by workers on both drivers, which go on when it is back', async () => {
      const relays = await Promise.all([startRelay('kafkajs'), startRelay('node-rdkafka')])
      for (const { worker } of relays) await worker.ready()
      await broker.kill()
      const down = (side: string) => expect.stringMatching(`^${side}.*Kafka at .*(ECONNREFUSED|no broker answers)`)
      for (const { worker } of relays)
        await eventually(async () => expect(await worker.problems()).toEqual([down('input'), down('output')]))

      await broker.start()
      const kafka = await connectKafka(broker.at.PLAINTEXT)
      for (const { from, into } of relays) {
        await kafka.send(from, [record({ key: 'k', n: 1 })])
        const received = await kafka.watch(into)
        await eventually(() => expect(received).toMatchObject([{ event: { n: 2 } }]))
      }
    })

    test('keeps no worker from exiting and no output from closing, whatever librdkafka has under way', async () => {
      const kafka = await connectKafka(broker.at.PLAINTEXT)
      const from = await kafka.createTopic()
      await kafka.send(
        from,
        range(50_000).map((n) => record({ key: 'k', n })),
      )
      const output = await openOutput<OutputCarrier>('KAFKA', {
        driver: 'node-rdkafka',
        bootstrapServers: broker.at.PLAINTEXT,
      })
      expect(await output.problem()).toBeUndefined()
      const inputs = { in: kafkaIn(from, unique('group'), to('PLAINTEXT', 'PLAINTEXT', {})) }
      const app = project(doubler, { inputs, outputs: { out: handler('FILE', { fileName: 'out.json' }) } })
      const worker = await app.start({ ...using('node-rdkafka'), PDPA_DRAIN_TIMEOUT_MS: '200' })
      await eventually(() => expect(app.read('out.json')).not.toBe(''))
      await broker.kill()
      const failure = output.send([message('never')]).catch((error) => error.message)
      expect((await within(15_000, worker.stop())).code).toBeOneOf([0, 1])
      await output.close()
      expect(await failure).toContain('the producer is closed')
    })
  })
})
