// What the drivers must do alike, seen from where the runtime stands.
// kafkajs's modules must be replaced before anything else loads it.
import '../../src/carriers/kafka/client.ts'
import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { pipeline } from 'node:stream'
import { expect, onTestFinished, test, vi } from 'vitest'
import { RDKAFKA_PATH } from '../../scripts/rdkafka.js'
import { kafkaJars, LIGHT_JVM } from '../../scripts/services/kafka.js'
import type { Lane, OutputCarrier } from '../../src/carriers/carrier.ts'
import { chooseDriver } from '../../src/carriers/kafka/drivers.ts'
import { Admin } from '../../src/carriers/kafka/kafkajs/admin.ts'
import { errorOf, internal, kafkajs } from '../../src/carriers/kafka/kafkajs/load.ts'
import { MAX_DECOMPRESSED_BYTES } from '../../src/ops/limits.ts'
import { consume, message, NEVER, openInput, openOutput } from '../support/carriers.ts'
import { handler, jsonLines, project, ROOT } from '../support/cli.ts'
import {
  connectKafka,
  describeEachDriver,
  EARLIEST,
  kafkaIn,
  kafkaOut,
  reachRdkafka,
  record,
  using,
} from '../support/kafka.ts'
import { recordingLog } from '../support/log.ts'
import { doubler, range } from '../support/policies.ts'
import { BROKER, describeWith, eventually, freePort, unique } from '../support/services.ts'

reachRdkafka()

const KEYS = ['out', 'é', '日本語', ...range(20).map((n) => `cell-${7 ** n}`)]

function javaPartitions(count: number) {
  const keys = KEYS.map((key) => Buffer.from(key).toString('base64'))
  const args = [...LIGHT_JVM, '-cp', kafkaJars(), join(ROOT, 'test/kafka/Partition.java'), `${count}`, ...keys]
  return execFileSync('java', args, { encoding: 'utf8', stdio: 'pipe' }).trim().split('\n').map(Number)
}

async function take(lane: Lane, count: number) {
  const positions: number[] = []
  for await (const { records: batch } of lane.batches(NEVER))
    if (positions.push(...Array.from(batch, ({ position }) => position)) >= count) break
  return positions
}

describeEachDriver(['kafka'], 'a Kafka handler', (driver) => {
  const common = { driver, bootstrapServers: BROKER }
  const write = (producerTopic: string, more = {}, log = recordingLog()) =>
    openOutput<OutputCarrier>('KAFKA', { ...common, producerTopic, ...more }, { log })
  const read = (topic: string, more = {}) =>
    openInput('KAFKA', { ...common, consumerTopicList: [topic], groupId: unique('group'), ...EARLIEST, ...more })

  async function lanesOf(topic: string, more = {}) {
    const input = await read(topic, more)
    const lanes = input.lanes(NEVER)[Symbol.asyncIterator]()
    return { input, next: async (): Promise<Lane> => (await lanes.next()).value }
  }

  test('carries keys, headers, bytes and times there and back', async () => {
    const topic = await (await connectKafka()).createTopic()
    const [bytes, before] = [new Uint8Array([0xff, 0, 1]), Date.now()]
    const output = await write(topic)
    await output.send([
      message('é', { key: 'k\0é', headers: { trace: 'ü', 'pdpa-id': 'forged' } }),
      message(bytes, { key: bytes, nth: 1 }),
      message('', { key: '', nth: 2 }),
    ])

    const { records } = consume(await read(topic))
    await eventually(() => expect(records).toHaveLength(3))
    const timestamp = expect.toSatisfy((time: number) => time >= before && time <= Date.now())
    expect(records).toEqual([
      { position: 0, payload: 'é', key: 'k\0é', headers: { trace: 'ü', 'pdpa-id': 'commit-7-0' }, timestamp },
      { position: 1, payload: bytes, key: bytes, headers: { 'pdpa-id': 'commit-7-1' }, timestamp },
      { position: 2, payload: '', key: '', headers: { 'pdpa-id': 'commit-7-2' }, timestamp },
    ])
  })

  test("puts a key in the partition that Java's client would", async () => {
    const kafka = await connectKafka()
    const topic = await kafka.createTopic(7)
    const received = await kafka.watch(topic)
    await (await write(topic)).send(KEYS.map((key) => message('{}', { key })))
    await eventually(() => expect(received).toHaveLength(KEYS.length))
    expect(KEYS.map((key) => received.find((record) => record.key === key).partition)).toEqual(javaPartitions(7))
  })

  test('reaches the last of its brokers when the others take connections and close them, as their proxies would', async () => {
    const topic = await (await connectKafka()).createTopic()
    const dead = range(4).map(() =>
      createServer((socket) => socket.on('error', () => {}).once('data', () => socket.end())),
    )
    onTestFinished(() => dead.forEach((server) => void server.close()))
    await Promise.all(dead.map((server) => once(server.listen(0, '127.0.0.1'), 'listening')))
    const bootstrapServers = [...dead.map((server) => `127.0.0.1:${server.address().port}`), BROKER].join()
    const [output, { next }] = await Promise.all([
      write(topic, { bootstrapServers }),
      lanesOf(topic, { bootstrapServers }),
    ])
    const [refusals, lane] = await Promise.all([output.send([message('{}')]), next()])
    expect([refusals, lane.name]).toEqual([[], `${topic}/0`])
  })

  test('has written what it has sent, also after attempts to connect have failed', async () => {
    const [kafka, port, log] = [await connectKafka(), await freePort(), recordingLog()]
    const topic = await kafka.createTopic()
    const settings = { ...(await write(topic)).settings, brokers: [`127.0.0.1:${port}`], connectTimeoutMs: 1000 }
    const producer = chooseDriver(driver, log).createProducer(settings, log)
    onTestFinished(() => producer.close())
    await expect(producer.connect()).rejects.toThrow()

    const { hostname: host, port: brokerPort } = new URL(`tcp://${BROKER}`)
    const proxy = createServer((socket) => pipeline(socket, connect(Number(brokerPort), host), socket, () => {}))
    onTestFinished(() => void proxy.close())
    await once(proxy.listen(port, '127.0.0.1'), 'listening')
    await eventually(() => producer.connect())
    for (const sent of [1, 2, 3]) {
      await producer.send([{ key: 'k', value: '{}' }])
      expect(await kafka.admin.fetchTopicOffsets(topic)).toMatchObject([{ high: `${sent}` }])
    }
  })

  test('refuses only the records that are too large for the topic, and keeps the rest in order', async () => {
    const kafka = await connectKafka()
    const topic = await kafka.createTopic(1, unique('small'), { 'max.message.bytes': '5000' })
    const output = await write(topic)
    const messages = range(100).map((n) => message(JSON.stringify({ n, pad: 'x'.repeat(n % 40 === 9 ? 6000 : 200) })))
    const [refusals, ofAnotherLane] = await Promise.all([output.send(messages), output.send([message('{}')])])
    expect([refusals.map(({ message }) => messages.indexOf(message)), ofAnotherLane]).toEqual([[9, 49, 89], []])

    const received = await kafka.watch(topic)
    await eventually(() => expect(received).toHaveLength(98))
    expect(received.flatMap(({ event }) => event.n ?? [])).toEqual(range(100).filter((n) => n % 40 !== 9))
  })

  test('sends the neighbours of a record that is too large once, whichever partition they are in', async () => {
    const kafka = await connectKafka()
    const topic = await kafka.createTopic(4, unique('small'), { 'max.message.bytes': '5000' })
    const messages = range(40).map((n) =>
      message(JSON.stringify({ n, pad: 'x'.repeat(n === 20 ? 6000 : 1) }), { key: `k${n}` }),
    )
    expect((await (await write(topic)).send(messages)).map(({ message }) => message.key)).toEqual(['k20'])
    const ends = await kafka.admin.fetchTopicOffsets(topic)
    expect(ends.reduce((total, { high }) => total + Number(high), 0)).toBe(39)
  })

  test("keeps a lane's records without a key in one partition, and spreads the lanes", async () => {
    const kafka = await connectKafka()
    const topic = await kafka.createTopic(3)
    const [received, output] = [await kafka.watch(topic), await write(topic)]
    for (const _ of range(2))
      await output.send(range(6).map((n) => message(`{"lane":${n % 3}}`, { lane: `in/${n % 3}` })))
    await eventually(() => expect(received).toHaveLength(12))
    expect(new Set(received.map(({ event, partition, key }) => `${event.lane} ${partition} ${key}`)).size).toBe(3)
    expect(new Set(received.map(({ partition }) => partition)).size).toBe(3)
  })

  test('reads headers that are repeated, binary or many, and writes them as they were or not at all', async () => {
    const kafka = await connectKafka()
    const [from, to] = [await kafka.createTopic(), await kafka.createTopic()]
    const many = Object.fromEntries(range(30_000).map((n) => [`h${n}`, 'x']))
    const sent = [{ via: ['a', 'é', 'a'] }, many, { id: Buffer.from([0x9f, 0, 0xc3, 0x41]) }]
    await kafka.send(
      from,
      sent.map((headers) => ({ value: '{}', headers })),
    )
    const { records } = consume(await read(from))
    await eventually(() => expect(records).toHaveLength(3))
    expect(records.map(({ headers }) => headers)).toEqual([sent[0], many, { id: '\udc9f\0\udcc3A' }])

    const refusals = await (await write(to)).send(records.map(({ headers }) => message('{}', { headers })))
    const refused = driver === 'kafkajs' ? [] : [expect.stringMatching(/"id" is not; choose the driver "kafkajs"/)]
    expect(refusals.map(({ cause }) => cause)).toEqual(refused)
    const back = consume(await read(to)).records
    await eventually(() => expect(back).toHaveLength(3 - refused.length))
    for (const [index, { headers }] of back.entries())
      expect(headers).toEqual({ ...records[index].headers, 'pdpa-id': 'commit-7-0' })
  })

  test('reads past a batch that compaction has emptied', async () => {
    const kafka = await connectKafka()
    const config = { 'cleanup.policy': 'compact', 'segment.ms': '1', 'min.cleanable.dirty.ratio': '0.001' }
    const topic = await kafka.createTopic(1, unique('compact'), config)
    // The last batch of such a producer is kept for its sequence number, even without its records.
    const producer = kafka.client.producer({ idempotent: true, createPartitioner: () => () => 0 })
    onTestFinished(() => producer.disconnect())
    await producer.connect()
    await producer.send({ topic, messages: [{ key: 'k', value: 'old', timestamp: `${Date.now() - 2000}` }] })
    await kafka.send(topic, [{ key: 'k', value: 'new', timestamp: `${Date.now() - 1000}` }])
    await kafka.send(topic, [{ key: 'other', value: 'last' }])
    const firstRecord = async () => (await kafka.admin.fetchTopicOffsetsByTimestamp(topic, 0))[0].offset
    await eventually(async () => expect(await firstRecord()).toBe('1'))

    const batchByBatch = [...EARLIEST.kafkaProperties, ['max.partition.fetch.bytes', '1']]
    const { payloads } = consume(await read(topic, { kafkaProperties: batchByBatch }))
    await eventually(() => expect(payloads()).toEqual(['new', 'last']))
  })

  test('reads a batch of very many records', async () => {
    const kafka = await connectKafka()
    const topic = await kafka.createTopic()
    const producer = kafka.client.producer({ createPartitioner: () => () => 0 })
    onTestFinished(() => producer.disconnect())
    await producer.connect()
    await producer.send({
      topic,
      compression: kafkajs.CompressionTypes.GZIP,
      messages: Array(140_000).fill({ value: '' }),
    })
    const { records } = consume(await read(topic))
    await eventually(() => expect(records.length).toBe(140_000))
  })

  test('refuses a record without a key for a compacted topic', async () => {
    const topic = await (await connectKafka()).createTopic(1, unique('compact'), { 'cleanup.policy': 'compact' })
    const refusals = await (await write(topic)).send([
      message('1', { key: 'a' }),
      message('2'),
      message('3', { key: 'b' }),
    ])
    expect(refusals.map(({ message }) => message.payload)).toEqual(['2'])
    const { payloads } = consume(await read(topic))
    await eventually(() => expect(payloads()).toEqual(['1', '3']))
  })

  test.each(['gzip', 'zstd'])('compresses with %s, or says that it cannot', async (codec) => {
    const topic = await (await connectKafka()).createTopic(1, unique('small'), { 'max.message.bytes': '5000' })
    const log = recordingLog()
    const output = await write(topic, { kafkaProperties: [['compression.type', codec]] }, log)
    const refusals = await output.send([message('x'.repeat(50_000))])
    const warnings = log.lines.filter(({ level }) => level === 'warn').map(({ msg }) => msg)
    const able = driver === 'node-rdkafka' || codec === 'gzip'
    expect([refusals.length, warnings]).toEqual(
      able ? [0, []] : [1, [expect.stringContaining('only node-rdkafka writes zstd')]],
    )
  })

  test('skips the records of aborted transactions, also of one within another', async () => {
    const kafka = await connectKafka()
    const topic = await kafka.createTopic()
    const outer = await kafka.beginSending(topic, [{ value: 'outer' }])
    await (await kafka.beginSending(topic, [{ value: 'inner' }])).abort()
    await (await kafka.beginSending(topic, [{ value: 'later' }])).commit()
    await outer.abort()
    await kafka.send(topic, [{ value: 'kept' }])
    const committed = consume(await read(topic))
    const all = consume(
      await read(topic, { kafkaProperties: [...EARLIEST.kafkaProperties, ['isolation.level', 'read_uncommitted']] }),
    )
    await eventually(() => expect([committed.payloads().at(-1), all.payloads().at(-1)]).toEqual(['kept', 'kept']))
    expect(committed.payloads()).toEqual(['later', 'kept'])
    expect(all.payloads()).toEqual(['outer', 'inner', 'later', 'kept'])
  })

  test('reads a lane only once it is started, and again from wherever it is restarted', async () => {
    const kafka = await connectKafka()
    const [topic, groupId] = [await kafka.createTopic(), unique('group')]
    await kafka.send(
      topic,
      range(5).map((n) => ({ value: `${n}` })),
    )
    const { input, next } = await lanesOf(topic, { groupId })
    const first = await next()
    expect(first.log.id).toBe(`${(await kafka.admin.describeCluster()).clusterId}/${groupId}/${topic}/0`)
    expect(await first.log.bounds()).toMatchObject({ acknowledged: undefined, first: 0, end: 5, untouched: true })
    expect(await input.problem()).toBe(`not yet reading ${topic}/0`)

    await first.log.start(3)
    expect([await take(first, 2), await input.problem()]).toEqual([[3, 4], undefined])
    first.log.restart()
    const second = await next()
    const { ack } = await second.log.start(1)
    expect([first.revoked.aborted, await take(second, 4)]).toEqual([true, [1, 2, 3, 4]])
    await ack(4)
    expect([await kafka.groupOffsets(groupId, topic), second.log.lag()]).toEqual([[4], 1])
  })

  test('stops fetching for a lane that is full, and gives it up if its next record is deleted meanwhile', async () => {
    const COUNT = 200
    const kafka = await connectKafka()
    const topic = await kafka.createTopic(2)
    const value = 'x'.repeat(100_000)
    for (const partition of [0, 1])
      for (const _ of range(COUNT / 5))
        await kafka.send(
          topic,
          range(5).map(() => ({ partition, value })),
        )
    const groupId = unique('group')
    const { next } = await lanesOf(topic, { groupId })
    const [neglected, served] = [await next(), await next()].sort((a, b) => a.name.localeCompare(b.name))
    await Promise.all([neglected.log.start(0), served.log.start(0)])
    expect(await take(served, COUNT)).toEqual(range(COUNT))

    await kafka.admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset: `${COUNT - 1}` }] })
    const buffered = await take(neglected, COUNT)
    expect(neglected.revoked.aborted).toBe(true)
    expect(buffered).toEqual(range(buffered.length))
    expect(buffered.length).toSatisfy((length: number) => length > 0 && length < COUNT / 2)
    expect((await next()).revoked.aborted).toBe(false)
    expect(await kafka.groupOffsets(groupId, topic)).toEqual([0, 0])
  })
})

describeWith(['kafka'], "a group's coordinator that moves", () => {
  test('gives kafkajs its lanes again, though the new one is still loading when it is first asked', async () => {
    const [NOT_COORDINATOR, COORDINATOR_LOAD_IN_PROGRESS] = [16, 14]
    const consumerTopicList = [await (await connectKafka()).createTopic()]
    const group = { groupId: unique('group'), sessionTimeout: 2000 }
    const input = await openInput('KAFKA', { driver: 'kafkajs', bootstrapServers: BROKER, consumerTopicList, ...group })
    const lanes = input.lanes(NEVER)[Symbol.asyncIterator]()
    const { value: before } = await lanes.next()

    const { prototype } = internal('broker')
    onTestFinished(() => void vi.restoreAllMocks())
    vi.spyOn(prototype, 'heartbeat').mockRejectedValueOnce(errorOf(NOT_COORDINATOR))
    vi.spyOn(prototype, 'joinGroup').mockRejectedValueOnce(errorOf(COORDINATOR_LOAD_IN_PROGRESS))
    const { value: after } = await lanes.next()
    expect([before.revoked.aborted, after.revoked.aborted, after.name]).toEqual([true, false, before.name])
  })
})

describeWith(['kafka'], 'a batch that cannot be read', () => {
  test('is one dead letter, and the records around it are run', { tags: ['release/long'] }, async () => {
    const kafka = await connectKafka()
    const topic = await kafka.createTopic()
    await kafka.send(topic, [record({ key: 'k', n: 1 })])
    await kafka.send(topic, Array(9).fill({ value: Buffer.alloc(MAX_DECOMPRESSED_BYTES / 8) }), { gzip: true })
    await kafka.send(topic, [record({ key: 'k', n: 2 })])
    const outputs = { out: handler('FILE', { standardIo: true }) }
    const app = project(doubler, { inputs: { in: kafkaIn(topic, unique('group'), EARLIEST) }, outputs })
    const { output } = await app.start()
    await eventually(() => expect(jsonLines(output.stdout).map(({ n }) => n)).toEqual([2, 4]))
    const cause = expect.stringMatching(/records 1 to 9 cannot be read: .* longer than the limit of 128 MiB/)
    await eventually(() =>
      expect(app.deadLetters()).toMatchObject([{ position: 9, cause, payload: { base64: expect.any(String) } }]),
    )
  })
})

describeWith(['kafka'], "a group's stable offset", () => {
  test('is withheld while a transaction could change it', async () => {
    const kafka = await connectKafka()
    const [topic, consumerGroupId] = [await kafka.createTopic(), unique('group')]
    const admin = new Admin(new kafkajs.Kafka({ brokers: [BROKER], logLevel: 0, retry: { retries: 1 } }))
    onTestFinished(() => admin.close())
    await admin.connect()
    const stable = () => admin.stableOffset(consumerGroupId, { topic, partition: 0 })
    expect(await stable()).toBeUndefined()

    const transaction = await kafka.beginSending(topic, [{ value: 'any' }])
    const topics = [{ topic, partitions: [{ partition: 0, offset: `${2 ** 40}` }] }]
    await transaction.sendOffsets({ consumerGroupId, topics })
    await expect(stable()).rejects.toThrow('unstable offsets')
    await transaction.commit()
    await eventually(async () => expect(await stable()).toEqual({ offset: 2 ** 40, metadata: '' }))
  })
})

describeWith(['kafka', 'node-rdkafka'], 'the choice of a driver', () => {
  const app = (parameters = {}) =>
    project(doubler, {
      inputs: { in: kafkaIn(unique('absent'), 'group', parameters) },
      outputs: { out: kafkaOut('any') },
    })
  async function chosen(started: ReturnType<ReturnType<typeof app>['start']>) {
    const { output } = await started
    const drivers = () => Array.from(output.stderr.matchAll(/"driver":"([^"]+)"/g), ([, name]) => name)
    await eventually(() => expect(drivers()).toHaveLength(2))
    return drivers()
  }

  test("is the handler's, then the environment's, then kafkajs", async () => {
    expect(await chosen(app().start({ NODE_PATH: RDKAFKA_PATH }))).toEqual(['kafkajs', 'kafkajs'])
    expect(await chosen(app({ driver: 'kafkajs' }).start(using('node-rdkafka')))).toEqual(['kafkajs', 'node-rdkafka'])
  })

  test('can rule out a value that librdkafka does not take', async () => {
    const opening = openOutput('KAFKA', {
      driver: 'node-rdkafka',
      kafkaProperties: [['metadata.max.age.ms', '99999999']],
    })
    await expect(opening).rejects.toThrow(/^librdkafka refuses its settings: .*outside allowed range/)
  })

  test('names a slip', async () => {
    const { code, stderr } = await app().run({ env: { PDPA_KAFKA_DRIVER: 'kafka-js' } })
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/PDPA_KAFKA_DRIVER cannot be "kafka-js".*did you mean "kafkajs"/s),
    ])
  })

  // NODE_PATH cannot hide a copy in the project's own modules.
  test.runIf(!existsSync(join(ROOT, 'node_modules/node-rdkafka')))('is refused if it is not installed', async () => {
    const { code, stderr } = await app({ driver: 'node-rdkafka' }).run({ env: { NODE_PATH: '' } })
    expect([code, stderr]).toEqual([1, expect.stringContaining('input "in": node-rdkafka is not installed')])
  })
})
