import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { kafkaJars, LIGHT_JVM } from '../../scripts/services/kafka.js'
import { consume, openInput } from '../support/carriers.ts'
import { project, ROOT, USUAL_TIME_LIMIT } from '../support/cli.ts'
import {
  connectKafka,
  type Driver,
  describeEachDriver,
  EARLIEST,
  kafkaIn,
  kafkaOut,
  reachRdkafka,
  record,
  using,
} from '../support/kafka.ts'
import { doubler, range } from '../support/policies.ts'
import { BROKER, eventually, freePort, unique } from '../support/services.ts'

async function relay(driver: Driver, { input = EARLIEST as object, output = {} } = {}) {
  const kafka = await connectKafka()
  const [from, to, group] = [await kafka.createTopic(), await kafka.createTopic(), unique('group')]
  const app = project(
    doubler,
    { inputs: { in: kafkaIn(from, group, input) }, outputs: { out: kafkaOut(to, output) } },
    { PDPA_WORKERS: '2', ...using(driver) },
  )
  return { kafka, from, to, group, app, received: await kafka.watch(to) }
}

describeEachDriver(['kafka'], 'the Kafka carrier', (driver) => {
  test("keeps the bytes of records in the input's encoding for a redrive, even those that would pass for UTF-8", async () => {
    reachRdkafka()
    const kafka = await connectKafka()
    const topic = await kafka.createTopic()
    const values = ['{}', '"€"'].map((text) => Buffer.from(text, 'utf16le'))
    await kafka.send(
      topic,
      values.map((value) => ({ value })),
    )
    const parameters = {
      ...EARLIEST,
      driver,
      bootstrapServers: BROKER,
      consumerTopicList: [topic],
      groupId: unique('group'),
    }
    const { payloads } = consume(await openInput('KAFKA', parameters, { encoding: 'utf-16le' }))
    await eventually(() => expect(payloads()).toEqual(values.map((value) => new Uint8Array(value))))
  })

  test("reads what Java's client compressed with gzip, snappy, LZ4 and zstd", { tags: ['release/long'] }, async () => {
    const { from, app, received } = await relay(driver)
    const [codecs, count] = [['gzip', 'snappy', 'lz4', 'zstd'], 4000]
    await app.start()
    await promisify(execFile)('java', [
      ...LIGHT_JVM,
      '-cp',
      kafkaJars(),
      join(ROOT, 'test/kafka/Produce.java'),
      BROKER,
      from,
      `${count}`,
      `${codecs}`,
    ])

    await eventually(() => expect(received).toHaveLength(codecs.length * count))
    expect(received.map(({ event }) => [event.key, event.n])).toEqual(
      codecs.flatMap((codec) => range(count).map((n) => [`${codec} é`, n * 2])),
    )
  })

  test('lets each bad record cost only itself', async () => {
    const { kafka, from, group, app, received } = await relay(driver)
    const good = (n: number) => record({ key: 'fine', n })
    await kafka.send(from, [
      good(1),
      { value: '{"name": "In", oops', key: 'k1', headers: { trace: 'abc' } },
      { value: null },
      { value: Buffer.from([0xff, 0xfe, 0x00]) },
      good(2),
      record({ key: 'throw', n: 0 }),
      record({ key: 'loop', n: 0 }),
      record({ key: 'huge', n: 0 }),
      good(3),
    ])
    const worker = await app.start(USUAL_TIME_LIMIT)
    await eventually(async () => expect(await kafka.groupOffsets(group, from)).toEqual([9]))
    await eventually(() => expect(received).toHaveLength(5))

    const place = 'policy "Policy:0.0.1", state "Only", task "Task:0.0.1"'
    expect(received.map(({ event }) => event.exceptionMessage ?? event.n)).toEqual([
      2,
      4,
      `${place}, line 2: Error: no good`,
      `${place}: the time limit of 1000 ms was reached`,
      6,
    ])
    expect(app.deadLetters()).toMatchObject([
      {
        lane: `${from}/0`,
        position: 1,
        stage: 'decode',
        payload: '{"name": "In", oops',
        key: 'k1',
        headers: { trace: 'abc' },
        cause: 'the event is not JSON: expected ":" but found the end of the text at column 20',
      },
      { position: 2, payload: null, cause: 'the record has no value' },
      { position: 3, payload: { base64: '//4A' }, cause: expect.stringMatching(/^the event is not UTF-16LE text/) },
      {
        position: 7,
        stage: 'deliver',
        output: 'out',
        cause: expect.stringMatching(/larger than the max message size|message size too large/),
      },
    ])
    expect(await worker.series('pdpa_execution_failures_total')).toEqual([2])
    expect(await worker.series('pdpa_dead_letters_total')).toEqual([3, 1])
  })

  test('starts at the latest offset, and fixes it before the first event', async () => {
    const { kafka, from, group, app, received } = await relay(driver, { input: { sessionTimeout: 2000 } })
    await kafka.send(from, [record({ key: 'before', n: 1 })])
    const first = await app.start()
    await first.ready()
    expect(await kafka.groupOffsets(group, from)).toEqual([1])
    await first.stop('SIGKILL')

    await kafka.send(from, [record({ key: 'while down', n: 2 })])
    await app.start()
    await eventually(() => expect(received).toMatchObject([{ key: 'out', event: { key: 'while down', n: 4 } }]))
  })

  test.each([
    ['input', 'the record'],
    ['field:key', 'the field'],
  ])('takes the key from %s', async (recordKey, key) => {
    const { kafka, from, app, received } = await relay(driver, { output: { recordKey } })
    await kafka.send(from, [{ ...record({ key: 'the field', n: 1 }), key: 'the record' }])
    await app.start()
    await eventually(() => expect(received).toMatchObject([{ key }]))
  })

  test('gives an output the same id when its input is read again', { tags: ['release/long'] }, async () => {
    const { kafka, from, app, received } = await relay(driver)
    await kafka.send(
      from,
      range(3).map((n) => record({ key: 'k', n })),
    )
    const first = await app.start()
    await eventually(() => expect(received).toHaveLength(3))
    await first.stop()

    expect((await app.pdpa(['offsets', 'set', '-c', 'config.json', '--to', '1'])).stdout).toBe(`${from}/0: 1\n`)
    await app.start()
    await eventually(() => expect(received).toHaveLength(5))
    const ids = received.map(({ id }) => id)
    expect(new Set(ids).size).toBe(3)
    expect(ids.slice(3)).toEqual(ids.slice(1, 3))
  })

  test('waits for a missing topic, and meanwhile reads the one that exists', async () => {
    const kafka = await connectKafka()
    const [present, late, to] = [await kafka.createTopic(), unique('late'), await kafka.createTopic()]
    const input = kafkaIn(present, unique('group'), { ...EARLIEST, consumerTopicList: [present, late] })
    const worker = await project(doubler, { inputs: { in: input }, outputs: { out: kafkaOut(to) } }).start(
      using(driver),
    )
    const received = await kafka.watch(to)

    await kafka.send(present, [record({ key: 'present', n: 1 })])
    await eventually(() => expect(received).toHaveLength(1))
    await eventually(async () => expect(await worker.problems()).toEqual([`input "in": waiting for the topic ${late}`]))

    await kafka.send(await kafka.createTopic(1, late), [record({ key: 'late', n: 2 })])
    await eventually(() => expect(received.map(({ event }) => event.key)).toEqual(['present', 'late']))
    await worker.ready()
  })

  test('serves every member of a group whose members read different topics', async () => {
    const kafka = await connectKafka()
    const [topics, to, group] = [
      [await kafka.createTopic(), await kafka.createTopic()],
      await kafka.createTopic(),
      unique('group'),
    ]
    const start = (topic: string) =>
      project(doubler, { inputs: { in: kafkaIn(topic, group, EARLIEST) }, outputs: { out: kafkaOut(to) } }).start(
        using(driver),
      )
    const workers = [await start(topics[0]), await start(topics[1])]
    await eventually(async () => {
      for (const worker of workers)
        expect([await worker.problems(), await worker.series('pdpa_lag_records')]).toEqual([[], [0]])
    })

    const received = await kafka.watch(to)
    for (const topic of topics) await kafka.send(topic, [record({ key: topic, n: 1 })])
    await eventually(() => expect(new Set(received.map(({ event }) => event.key))).toEqual(new Set(topics)))
  })

  test('finishes and acknowledges what it has taken on SIGTERM, so that nothing comes twice', async () => {
    const { kafka, from, to, group, app, received } = await relay(driver)
    const TOTAL = 40_000
    await kafka.send(
      from,
      range(TOTAL).map((n) => record({ key: 'k', n })),
    )
    const first = await app.start()
    await eventually(() => expect(received.length).toBeGreaterThan(0))
    expect((await first.stop()).code).toBe(0)
    const [{ high }] = await kafka.admin.fetchTopicOffsets(to)
    expect(await kafka.groupOffsets(group, from)).toEqual([Number(high)])

    await app.start()
    await eventually(() => expect(received.length).toBeGreaterThanOrEqual(TOTAL))
    expect(received.map(({ event }) => event.n)).toEqual(range(TOTAL).map((n) => n * 2))
  })

  test('acknowledges nothing, and is not ready, while its output is down', async () => {
    const down = `127.0.0.1:${await freePort()}`
    const { kafka, from, group, app } = await relay(driver, { output: { bootstrapServers: down } })
    await kafka.send(
      from,
      range(5).map((n) => record({ key: 'k', n })),
    )
    const worker = await app.start({ PDPA_DRAIN_TIMEOUT_MS: '200' })

    await eventually(async () => expect(await worker.series('pdpa_retries_total')).toHaveLength(1))
    await eventually(async () =>
      expect(await worker.problems()).toEqual([expect.stringContaining(`output "out": Kafka at ${down}: `)]),
    )
    expect((await worker.get('/readyz')).status).toBe(503)
    expect((await worker.get('/healthz')).status).toBe(200)
    expect(await worker.series('pdpa_lag_records')).toEqual([5])

    const { code, stderr } = await worker.stop()
    expect([code, stderr]).toEqual([1, expect.stringContaining('have not been acknowledged')])
    expect(await kafka.groupOffsets(group, from)).toEqual([0])
  })

  test('is not ready, and still stops cleanly, when no broker answers', async () => {
    const bootstrapServers = `127.0.0.1:${await freePort()}`
    const handlers = {
      inputs: { in: kafkaIn('any', 'group', { bootstrapServers }) },
      outputs: { out: kafkaOut('any') },
    }
    const worker = await project(doubler, handlers).start(using(driver))
    await eventually(async () =>
      expect(await worker.problems()).toEqual([expect.stringMatching(/^input "in": Kafka at .*ECONNREFUSED/)]),
    )
    expect((await worker.stop()).code).toBe(0)
  })
})
