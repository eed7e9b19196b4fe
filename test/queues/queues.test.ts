// Workers on a real Artemis and a real Mosquitto.
import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, onTestFinished, test, vi } from 'vitest'
import { withArtemis } from '../../scripts/services/brokers.js'
import type { OutputCarrier } from '../../src/carriers/carrier.ts'
import { type Broker, LOGIN, mosquitto, proxyTo, sharedArtemis } from '../support/brokers.ts'
import { batchesOf, consume, message, NEVER, openInput, openOutput } from '../support/carriers.ts'
import { handler, jsonLines, project } from '../support/cli.ts'
import { range } from '../support/policies.ts'
import { describeWith, eventually, type Need, REDIS_URL, unique } from '../support/services.ts'

const policy = (state: string, more = '') => `
name: P
events: { In: { n: integer, host: string }, Out: { n: integer, host: string }, Silent: { host: string } }
${more}
policies:
  OnIn: { states: { S: { in: In, ${state} } } }
`
const STATELESS = policy('out: Out, logic: return')
const COUNTING = policy(
  `out: Out, logic: "const { albums: { Seen } } = executor; Seen.set('all', (Seen.get('all') ?? 0) + 1)"`,
  'albums: { Seen: integer }',
)
const WATCHDOG = `${policy(
  `out: [], logic: "const { inFields: { host, n }, timers } = executor; n < 0 ? timers.Quiet.cancel(host) : timers.Quiet.set(host, n, { host })"`,
  'timers: { Quiet: Silent }',
)}  OnSilent: { states: { Raise: { in: Silent, out: Out, logic: executor.outFields.n = 0 } } }`

const event = (n: number, host = 'a') => JSON.stringify({ host, n })
const numbered = (from: number, to: number) => range(to - from).map((n) => event(from + n))

/** A project with the short config, whose sections are given as objects. */
function app(text: string, inputs: object, outputs: object, env: Record<string, string> = {}) {
  const made = project('', { inputs: {}, outputs: {} }, env)
  const configure = (to: object) =>
    made.write('config.json', JSON.stringify({ policy: 'policy.yaml', name, inputs, outputs: to }))
  const name = unique('policy')
  made.write('policy.yaml', text)
  configure(outputs)
  async function started() {
    const worker = await made.start()
    await worker.ready()
    return worker
  }
  return { ...made, configure, started, written: () => jsonLines(made.read('out.jsonl')) }
}

const TO_FILE = { out: { file: 'out.jsonl' } }

interface Subject {
  need: Need
  scheme: 'amqp' | 'mqtt'
  label: string
  broker(): Promise<Broker>
  parameters(port: number, topic: string): object
  forbidden: string
}

const SUBJECTS: Subject[] = [
  {
    need: 'artemis',
    scheme: 'amqp',
    label: 'JMS',
    broker: sharedArtemis,
    parameters: (port, topic) => ({
      providerUrl: `amqp://127.0.0.1:${port}`,
      securityPrincipal: LOGIN.user,
      securityCredentials: LOGIN.password,
      consumerTopic: topic,
      producerTopic: topic,
    }),
    forbidden: 'forbidden.out',
  },
  {
    need: 'mosquitto',
    scheme: 'mqtt',
    label: 'MQTT',
    broker: mosquitto,
    parameters: (port, topic) => ({ url: `mqtt://127.0.0.1:${port}`, userName: 'ann', password: 'secret', topic }),
    forbidden: 'forbidden/out',
  },
]

for (const { need, scheme, label, broker: startBroker, parameters, forbidden } of SUBJECTS) {
  const at = (port: number, topic: string, more = {}) => ({
    [scheme]: { url: `${scheme}://127.0.0.1:${port}`, basic: LOGIN, topic, ...more },
  })
  const from = (...where: Parameters<typeof at>) => ({ ...at(...where), event: 'In' })
  const setUp = async () => ({ broker: await startBroker(), topic: unique('in'), out: unique('out') })

  async function subscribed(broker: Broker, topic: string, more = {}) {
    const input = await openInput(label, parameters(broker.port, topic), { name: topic, ...more })
    const batches = await batchesOf(input, NEVER)
    const first = batches.next()
    await eventually(async () => expect(await input.problem()).toBeUndefined())
    return { input, batches, first }
  }

  describeWith([need, 'redis'], label, () => {
    test("nothing is lost at a kill, while the worker is down, or at the broker's restart", async () => {
      const { broker, topic } = await setUp()
      const { started, written } = app(COUNTING, { in: from(broker.port, topic) }, TO_FILE)
      const distinct = () => new Set(written().map(({ n }) => n)).size
      const first = await started()
      const flood = broker.publish(topic, numbered(0, 4000))
      await eventually(() => expect(distinct()).toBeGreaterThan(0))
      await first.stop('SIGKILL')
      await flood
      await broker.publish(topic, numbered(4000, 6000))
      await broker.restart()
      const second = await started()
      await eventually(() => expect(distinct()).toBe(6000))
      await broker.restart()
      await broker.publish(topic, numbered(6000, 6010))
      await eventually(() => expect(distinct()).toBe(6010))
      expect((await second.stop()).code).toBe(0)
    })

    test('two replicas run each message once, also when one stops under load', async () => {
      const { broker, topic, out } = await setUp()
      const env = { PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('test') }
      const { started } = app(COUNTING, { in: from(broker.port, topic) }, { out: at(broker.port, out) }, env)
      const received = await broker.watch(out)
      const [first] = [await started(), await started()]
      const flood = broker.publish(topic, numbered(0, 3000))
      await eventually(() => expect(received.length).toBeGreaterThan(0))
      expect((await first.stop()).code).toBe(0)
      await flood
      await broker.publish(topic, [event(3000)])
      const numbers = () => received.map(({ text }) => JSON.parse(text).n)
      await eventually(() => expect(new Set(numbers()).size).toBe(3001))
      expect(numbers()).toHaveLength(3001)
    })

    test('an output that is down waits, and a stateless policy needs no disk for that', async () => {
      const { broker, topic, out } = await setUp()
      const proxy = await proxyTo(broker.port)
      const { start } = app(STATELESS, { in: from(broker.port, topic) }, { out: at(proxy.port, out) })
      const received = await broker.watch(out)
      const first = await start({ PDPA_DATA_DIR: 'first' })
      await eventually(() => expect(first.output.stderr).toContain('subscribed at'))
      await broker.publish(topic, numbered(0, 3))
      await eventually(() => expect(first.output.stderr).toMatch(/ECONNREFUSED.*trying again/))
      expect(String(await first.problems())).toContain('output "out"')
      await first.stop('SIGKILL')
      await start({ PDPA_DATA_DIR: 'second' })
      await proxy.up()
      await eventually(() => expect(received.map(({ text }) => text)).toEqual(numbered(0, 3)))
    })

    test('over TLS, what is malformed or refused is a dead letter, which can be redriven', async () => {
      const { broker, topic, out } = await setUp()
      const [cert, key] = ['cert.pem', 'key.pem'].map((file) => join(broker.folder, file))
      const secure = { url: `${scheme}s://127.0.0.1:${broker.tlsPort}`, tls: { ca: cert, cert, key } }
      const worker = app(STATELESS, { in: from(0, topic, secure) }, { out: at(0, forbidden, secure) })
      const running = await worker.started()
      await broker.publish(topic, ['{"n": 2, "host"', event(1), '{"n": "three", "host": "a"}'])
      await eventually(() => expect(worker.deadLetters()).toHaveLength(3))
      expect(worker.deadLetters().find(({ stage }) => stage === 'deliver').cause).toMatch(/authorized/)
      await running.stop()

      const received = await broker.watch(out)
      worker.configure({ out: at(0, out, secure) })
      worker.write('policy.yaml', STATELESS.replaceAll('n: integer', 'n: any'))
      expect(await worker.pdpa(['dead-letters', 'redrive', '-c', 'config.json', '--all'])).toMatchObject({ code: 0 })
      await worker.started()
      await eventually(() => expect(received.map(({ text }) => JSON.parse(text).n)).toEqual([1, 'three']))
    })

    test('a wrong password and an unknown certificate are waited out, and named', async () => {
      const { broker, topic } = await setUp()
      const right = parameters(broker.port, topic)
      const wrong = JSON.parse(JSON.stringify(right).replace(LOGIN.password, 'other'))
      const untrusted = JSON.parse(JSON.stringify(parameters(broker.tlsPort, topic)).replace('://', 's://'))
      for (const [given, cause] of [
        [wrong, /authorized/],
        [untrusted, /certificate/],
      ]) {
        const input = await openInput(label, given)
        consume(input)
        await eventually(async () => expect(await input.problem()).toMatch(cause))
        await expect((await openOutput<OutputCarrier>(label, given)).send([message('{}')])).rejects.toThrow(cause)
      }
    })

    test('a flood stays with the broker, and what was never acknowledged outlasts many starts', async () => {
      const { broker, topic } = await setUp()
      const { input, first } = await subscribed(broker, topic)
      await broker.publish(topic, numbered(0, 2500))
      await first
      await input.close()
      for (const _ of range(12)) {
        const again = await subscribed(broker, topic)
        const { value: records } = await again.first
        expect(records[0].payload).toBe(event(0))
        expect(records.length).toBeLessThanOrEqual(1000)
        await again.input.close()
      }
      const last = await openInput(label, parameters(broker.port, topic), { name: topic })
      const { value: lane } = await last.lanes(NEVER)[Symbol.asyncIterator]().next()
      const [taken, batches] = [[], lane.batches(NEVER)[Symbol.asyncIterator]()]
      while (taken.length < 1000) taken.push(...(await batches.next()).value.records)
      expect(taken).toHaveLength(1000)
      expect(await lane.caughtUp()).toBe(false)
    })

    test('long messages that were held back all arrive, in order', async () => {
      const { broker, topic } = await setUp()
      const { batches, first } = await subscribed(broker, topic)
      await broker.publish(
        topic,
        range(40).map((n) => event(n, 'x'.repeat(2 ** 20))),
      )
      const records = [...(await first).value]
      while (records.length < 40) records.push(...(await batches.next()).value)
      expect(records.map(({ payload }) => JSON.parse(payload).n)).toEqual(range(40))
    })

    test('a dry run hears copies, and takes nothing from production', async () => {
      const { broker, topic } = await setUp()
      await (await subscribed(broker, topic, { owner: { policy: 'P', mode: 'ACTIVE' } })).input.close()
      const safe = await subscribed(broker, topic, { owner: { policy: 'P', mode: 'SAFE' } })
      await broker.publish(topic, [event(1)])
      expect((await safe.first).value).toMatchObject([{ payload: event(1) }])
      const next = safe.batches.next()
      await broker.publish(topic, [event(2)])
      await next
      const active = await subscribed(broker, topic, { owner: { policy: 'P', mode: 'ACTIVE' } })
      expect((await active.first).value[0].payload).toBe(event(1))
    })

    test('a broker that hangs shows in readiness, and neither it nor its backlog raises a false alarm', async () => {
      const { broker, topic } = await setUp()
      const proxy = await proxyTo(broker.port)
      await proxy.up()
      // A second worker, whose way to the broker stays open, tells when the deadline has passed.
      const [cutOff, witness] = [proxy.port, broker.port].map((port) =>
        app(WATCHDOG, { in: from(port, topic) }, TO_FILE),
      )
      const [worker] = await Promise.all([cutOff.started(), witness.started()])
      await broker.publish(topic, [event(6000, 'alive'), event(6000, 'dead'), event(1, 'first')])
      await eventually(() => expect(cutOff.written()).toHaveLength(1))
      proxy.freeze(true)
      await broker.publish(topic, [
        ...range(5000).map(() => event(-1, 'other')),
        event(-1, 'alive'),
        event(8000, 'late'),
      ])
      await eventually(() => expect(witness.written().at(-1).host).toBe('late'))
      expect(cutOff.written()).toHaveLength(1)
      expect(await worker.problems()).toEqual([expect.stringMatching(/input "in": .*no answer/)])
      proxy.freeze(false)
      await eventually(() => expect(cutOff.written().map(({ host }) => host)).toContain('dead'))
      await worker.ready()
      await worker.stop()
      expect(cutOff.written().map(({ host }) => host)).not.toContain('alive')
    })

    test('the timers that a killed worker has left wait for the broker too', async () => {
      const { broker, topic } = await setUp()
      const proxy = await proxyTo(broker.port)
      await proxy.up()
      const [cutOff, witness] = [proxy.port, broker.port].map((port) =>
        app(WATCHDOG, { in: from(port, topic) }, TO_FILE),
      )
      const [first] = await Promise.all([cutOff.started(), witness.started()])
      await broker.publish(topic, [event(4000, 'alive'), event(4000, 'dead'), event(1, 'first')])
      await eventually(() => expect(cutOff.written()).toHaveLength(1))
      proxy.down()
      await first.stop('SIGKILL')
      const second = await cutOff.start()
      await eventually(() => expect(second.output.stderr).toContain('trying again'))
      await broker.publish(topic, [event(-1, 'alive'), event(13_000, 'late')])
      await eventually(() => expect(witness.written().at(-1).host).toBe('late'))
      await proxy.up()
      await eventually(() => expect(cutOff.written().map(({ host }) => host)).toContain('dead'))
      expect(cutOff.written().map(({ host }) => host)).not.toContain('alive')
    })

    test("a timer waits for a queue's broker that is down, and is cancelled by what that has kept", async () => {
      const { broker, topic, out: other } = await setUp()
      const proxy = await proxyTo(broker.port)
      await proxy.up()
      const { started, written } = app(WATCHDOG, { a: from(broker.port, topic), b: from(proxy.port, other) }, TO_FILE)
      const worker = await started()
      proxy.down()
      await eventually(async () => expect(await worker.problems()).not.toEqual([]))
      await broker.publish(topic, [event(500, 'paid'), event(600, 'unpaid')])
      await eventually(async () => expect((await worker.series('pdpa_timer_wait_seconds_total'))[0]).toBeGreaterThan(0))
      await broker.publish(other, [event(-1, 'paid')])
      await proxy.up()
      await eventually(() => expect(written().map(({ host }) => host)).toEqual(['unpaid']))
    })
  })
}

describeWith(['artemis'], 'on Artemis', () => {
  test("APEX's config talks to a JMS client, and messages that need Java are dead letters", async () => {
    const providerUrl = `tcp://127.0.0.1:${(await sharedArtemis()).port}`
    const login = { securityPrincipal: LOGIN.user, securityCredentials: LOGIN.password }
    const factory = { initialContextFactory: 'org.apache.activemq.artemis.jndi.ActiveMQInitialContextFactory' }
    const jms = (more: object, rest = {}) =>
      handler(
        'JMS',
        { providerUrl, ...factory, ...login, ...more },
        { eventProtocolParameters: { eventProtocol: 'JMSTEXT' }, ...rest },
      )
    const worker = project(
      {
        in: { n: 'Integer' },
        out: { n: 'Integer' },
        logic: 'executor.outFields.put("n", executor.inFields.get("n") * 2); true',
      },
      {
        inputs: { aConsumer: jms({ consumerTopic: 'dynamicTopics/jms/topic/apexIn' }, { eventName: 'In' }) },
        outputs: { aProducer: jms({ producerTopic: 'jms/topic/apexOut', objectMessageSending: 'false' }) },
      },
    )
    await (await worker.start()).ready()
    const peer = [...withArtemis(new URL('JmsPeer.java', import.meta.url)), providerUrl, '{"n": 21}']
    const { stdout } = await promisify(execFile)('java', peer)
    expect(stdout).toMatch(/^null \{.*"n": ?42\s*\}\n00-0af7651916cd43dd8448eb211c80319c-\S+ \{.*"n": ?42\s*\}\n$/s)
    await eventually(() =>
      expect(worker.deadLetters()).toMatchObject([
        { cause: expect.stringContaining('a Java object'), payload: { base64: expect.stringMatching(/^rO0/) } },
        { cause: expect.stringContaining('neither text nor bytes'), payload: '{"event":"{\\"n\\": 21}"}' },
      ]),
    )
  })

  test('an address that we may not write to is waited for, since its operator can mend that', async () => {
    const output = await openOutput<OutputCarrier>(
      'JMS',
      SUBJECTS[0].parameters((await sharedArtemis()).port, 'closed.out'),
    )
    await expect(output.send([message('1')])).rejects.toThrow('unauthorized-access')
  })

  test('an address that is full is waited for', async () => {
    const [broker, producerQueue] = [await sharedArtemis(), unique('small.queue')]
    const output = await openOutput<OutputCarrier>('JMS', {
      ...SUBJECTS[0].parameters(broker.port, 'unused'),
      producerQueue,
    })
    await output.send([message('1')])
    await expect(output.send([message('2')])).rejects.toThrow('resource-limit-exceeded')
    const received = await broker.watch(producerQueue, 'queue')
    await eventually(() => output.send([message('2')]))
    await eventually(() => expect(received.map(({ text }) => text)).toEqual(['1', '2']))
  })
})

describeWith(['mosquitto'], 'on Mosquitto', () => {
  const { parameters } = SUBJECTS[1]

  test('a message that the broker would hang up on is refused alone', async () => {
    const broker = await mosquitto()
    const [received, output] = [
      await broker.watch('to/a'),
      await openOutput<OutputCarrier>('MQTT', parameters(broker.port, 'to/{host}')),
    ]
    const to = (host: string, payload = '{}', headers?) => message(payload, { properties: { host }, headers })
    const unfit = [to('a/b'), to('#'), to(''), to('\u0007'), to('a', 'x'.repeat(3e6)), to('a', '{}', { h: 'a\nb' })]
    expect((await output.send([...unfit, to('a', 'fit')])).map(({ message }) => message)).toEqual(unfit)
    await eventually(() => expect(received).toMatchObject([{ text: 'fit' }]))
  })

  async function read(broker: Broker, topic: string[]) {
    const input = await openInput('MQTT', { ...parameters(broker.port, ''), topic }, { name: 'in' })
    const reader = consume(input)
    await eventually(async () => expect(await input.problem()).toBeUndefined())
    return { ...reader, input }
  }

  test('a message runs once, though it fits several filters of the config or of an earlier one', async () => {
    const broker = await mosquitto()
    await (await read(broker, ['alarms/#'])).input.close()
    await broker.publish('alarms/a', ['while away', 'same'])
    const narrowed = await read(broker, ['alarms/+', '+/a'])
    const sent = ['same', 'same', ...numbered(0, 1500), 'last']
    await broker.publish('alarms/a', sent)
    await broker.publish('other/a', ['last'])
    await eventually(() => expect(narrowed.records.at(-1).key).toBe('other/a'))
    expect(narrowed.payloads()).toEqual(['while away', 'same', ...sent, 'last'])
  })

  test('a backlog that is held back is not taken for a broker that does not answer', async () => {
    const broker = await mosquitto()
    await (await read(broker, ['long'])).input.close()
    await broker.publish(
      'long',
      range(40).map((n) => event(n, 'x'.repeat(2 ** 20))),
    )
    // The library's keep-alive runs on an interval.
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
    onTestFinished(() => void vi.useRealTimers())
    const input = await openInput('MQTT', parameters(broker.port, 'long'), { name: 'in' })
    const batches = await batchesOf(input, NEVER)
    const records = [...(await batches.next()).value]
    await eventually(async () => expect(await input.problem()).toBeUndefined())
    vi.advanceTimersByTime(120_000)
    while (records.length < 40) records.push(...(await batches.next()).value)
    expect(records.map(({ payload }) => JSON.parse(payload).n)).toEqual(range(40))
  })

  test('a session runs a retained message once, and no topic that the config has dropped', async () => {
    const broker = await mosquitto()
    await broker.publish('kept/a', ['retained'], { retain: true })
    const first = await read(broker, ['kept/#', 'dropped/+'])
    await eventually(() => expect(first.records).toMatchObject([{ payload: 'retained', key: 'kept/a' }]))
    await first.input.close()
    const second = await read(broker, ['kept/#'])
    await broker.publish('dropped/a', ['unwanted'])
    await broker.publish('kept', ['at most once'], { qos: 0 })
    await eventually(() => expect(second.payloads()).toEqual(['at most once']))
  })
})
