// Where a partition is read from, and when a worker stops because that would skip records or lack context.
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { handler, jsonLines, project, toLines } from '../support/cli.ts'
import { connectKafka, type Driver, describeEachDriver, kafkaIn, kafkaOut, record, using } from '../support/kafka.ts'
import { counter, range } from '../support/policies.ts'
import { startRedis } from '../support/redis.ts'
import { restHandlers } from '../support/rest.ts'
import { BROKER, describeWith, eventually, freePort, tempFolder, unique } from '../support/services.ts'

const STDOUT = handler('FILE', { standardIo: true })
const relay = { in: { key: 'String', n: 'Integer' }, out: { key: 'String', n: 'Integer' }, logic: 'true;' }
const events = (numbers: number[], partition = 0) => numbers.map((n) => record({ key: 'k', n }, partition))
const printed = (worker, field = 'n') => jsonLines(worker.output.stdout).map((event) => event[field])
const stopsWith = (worker, problem: RegExp) =>
  eventually(async () => expect(await worker.problems()).toContainEqual(expect.stringMatching(problem)))

async function setUp(driver: Driver, model, { partitions = 1, parameters = {}, env = {} } = {}) {
  const kafka = await connectKafka()
  const [topic, group] = [await kafka.createTopic(partitions), unique('group')]
  const inputs = { in: kafkaIn(topic, group, { sessionTimeout: 3000, ...parameters }) }
  const app = project(model, { inputs, outputs: { out: STDOUT } }, { ...using(driver), ...env })
  async function start(more = {}) {
    const worker = await app.start(more)
    await worker.ready()
    return worker
  }
  return { kafka, topic, group, app, start, offsets: (...args) => app.pdpa(['offsets', ...args, '-c', 'config.json']) }
}

describeEachDriver(['kafka'], 'a policy without albums', (driver) => {
  test('starts every partition at its end, and one that is added at its start', {
    tags: ['release/long'],
  }, async () => {
    const { kafka, topic, group, start } = await setUp(driver, relay, { partitions: 3 })
    await kafka.send(
      topic,
      range(3).flatMap((partition) => events([1, 2], partition)),
    )
    const worker = await start()
    expect(await kafka.groupOffsets(group, topic)).toEqual([2, 2, 2])

    worker.child.kill('SIGSTOP')
    await kafka.admin.createPartitions({ topicPartitions: [{ topic, count: 4 }] })
    await eventually(async () => (await connectKafka()).send(topic, events([3, 4], 3)))
    worker.child.kill('SIGCONT')
    await eventually(() => expect(printed(worker)).toEqual([3, 4]))
  })

  test('stops if its topic was made again, or records were deleted unread, until an operator chooses', {
    tags: ['release/long'],
  }, async () => {
    const { kafka, topic, app, start, offsets } = await setUp(driver, relay)
    const first = await start()
    await kafka.send(topic, events([1]))
    await eventually(() => expect(printed(first)).toEqual([1]))
    await kafka.admin.deleteTopics({ topics: [topic] })
    await eventually(async () => expect(await kafka.admin.listTopics()).not.toContain(topic))
    await (await connectKafka()).createTopic(1, topic)
    await stopsWith(first, /(has no offset|from an earlier topic).*pdpa offsets set/)
    await first.stop()

    const again = await connectKafka()
    await again.send(topic, events([11, 12, 13]))
    expect((await offsets('list')).stdout).toMatch(/has no offset|from an earlier topic/)
    expect(await offsets('set', '--to', 'earliest')).toMatchObject({ code: 0 })
    await again.admin.fetchTopicOffsets(topic)
    await again.admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset: '1' }] })
    const second = await app.start()
    await stopsWith(second, /the group's offset 0 is outside the log, 1 to 3: records were deleted unread/)
    await second.stop()

    await offsets('set', '--to', 'earliest')
    const third = await start()
    await eventually(() => expect(printed(third)).toEqual([12, 13]))
    expect(printed(second)).toEqual([])
  })

  test('goes on from its offset while a transaction is open', { tags: ['release/long'] }, async () => {
    const parameters = { kafkaProperties: [['isolation.level', 'read_uncommitted']] }
    const { kafka, topic, start } = await setUp(driver, relay, { parameters })
    const first = await start()
    await kafka.send(topic, events([1]))
    await kafka.beginSending(topic, events([2]))
    await eventually(() => expect(printed(first)).toEqual([1, 2]))
    await first.stop()

    const second = await start()
    await kafka.send(topic, events([3]))
    await eventually(() => expect(printed(second)).toEqual([3]))
  })
})

describeEachDriver(['kafka', 'redis'], 'a policy with albums', (driver) => {
  test.each(['at-least-once', 'exactly-once'])('stops when its Redis is emptied, %s', async (PDPA_DELIVERY) => {
    const [kafka, redis] = [await connectKafka(), await startRedis()]
    const [from, to] = [await kafka.createTopic(), await kafka.createTopic()]
    const handlers = { inputs: { in: kafkaIn(from, unique('group')) }, outputs: { out: kafkaOut(to) } }
    const app = project(counter(), handlers, { ...using(driver), PDPA_REDIS_URL: redis.url, PDPA_DELIVERY })
    const [received, first] = [await kafka.watch(to), await app.start()]
    await first.ready()
    await kafka.send(from, events([1, 2]))
    await eventually(() => expect(received).toHaveLength(2))

    await redis.admin.flushall()
    await kafka.send(from, events([3]))
    await stopsWith(first, /context that this store does not have.*pdpa offsets set.*PDPA_ALBUM_SCOPE=EPHEMERAL/)
    expect(received.map(({ event }) => event.count)).toEqual([1, 2])
  })
})

describeWith(['kafka'], 'a policy with albums and a listener beside its topic', () => {
  async function beside(topic: object) {
    const { post, inputs, outputs } = await restHandlers()
    const app = project(counter(), { inputs: { topic, ...inputs }, outputs })
    async function start(env = {}) {
      const worker = await app.start(env)
      await eventually(() => expect(worker.output.stderr).toContain('"started"'))
      return { worker, answer: post({ key: 'k', n: 0 }) }
    }
    return start
  }

  test('decides nothing on a store that has lost its context, even if its broker is down and cannot tell', async () => {
    const bootstrapServers = `\${INPUT_BROKER:-${BROKER}}`
    const start = await beside(
      kafkaIn(await (await connectKafka()).createTopic(), unique('group'), { bootstrapServers }),
    )
    const down = { INPUT_BROKER: `127.0.0.1:${await freePort()}` }
    const first = await start()
    expect((await first.answer).body.count).toBe(1)
    await first.worker.ready()
    await first.worker.stop()

    for (const [env, problem] of [
      [{}, /context that this store does not have/],
      [down, /input "topic": Kafka at/],
    ]) {
      const { worker, answer } = await start({ ...env, PDPA_DATA_DIR: tempFolder() })
      await stopsWith(worker, problem)
      await stopsWith(worker, /no partition has confirmed/)
      expect((await worker.stop()).code).toBe(0)
      expect(await answer).toMatchObject({
        status: 500,
        body: { errorMessage: expect.stringContaining('was stopped') },
      })
    }

    const onItsOwnStore = await start(down)
    expect((await onItsOwnStore.answer).body.count).toBe(2)
  })

  test('runs no redriven letter on a store that has lost its context', { tags: ['release/long'] }, async () => {
    const topic = kafkaIn(await (await connectKafka()).createTopic(), unique('group'))
    const app = project(counter(), { inputs: { topic, typed: STDOUT }, outputs: { out: STDOUT } })
    const first = await app.start()
    await first.ready()
    first.child.stdin.write('{"broken"}\n')
    const letter = await eventually(() => JSON.parse(app.read('.pdpa/dead-letters.jsonl')))
    await first.stop()

    rmSync(join(app.folder, '.pdpa'), { recursive: true })
    const second = await app.start()
    await stopsWith(second, /context that this store does not have/)
    app.write('.pdpa/dead-letters.jsonl', toLines([{ ...letter, payload: record({ key: 'k', n: 0 }).value }]))
    expect((await app.pdpa(['dead-letters', 'redrive', '--all', '-c', 'config.json'])).code).toBe(0)
    await eventually(() => expect(second.output.stderr).toContain('adopted a lane with an outbox'))
    expect(await second.stop()).toMatchObject({ code: 0, stdout: '' })
  })

  test('does not wait for a topic that does not exist', async () => {
    const start = await beside(kafkaIn(unique('none'), unique('group')))
    expect((await (await start()).answer).body.count).toBe(1)
  })
})

describeWith(['redis'], 'a policy with albums and no offsets', () => {
  test('waits while its Redis is empty, and goes on when the data is back', async () => {
    const redis = await startRedis()
    const inputs = { in: handler('FILE', { standardIo: true }) }
    const worker = await project(counter(), { inputs, outputs: { out: STDOUT } }).start({ PDPA_REDIS_URL: redis.url })
    const send = () => worker.child.stdin.write(`${record({ key: 'k', n: 0 }).value}\n`)
    send()
    await eventually(() => expect(printed(worker, 'count')).toEqual([1]))
    await redis.admin.swapdb(0, 1)
    send()
    await stopsWith(worker, /has been emptied or replaced since this worker started/)
    await redis.admin.swapdb(0, 1)
    await eventually(() => expect(printed(worker, 'count')).toEqual([1, 2]))
  })
})

describeWith(['kafka'], 'a policy with albums', () => {
  test("adopts offsets that belong to no store, and leaves another store's alone unless its albums are ephemeral", {
    tags: ['release/long'],
  }, async () => {
    const { kafka, topic, group, app, start } = await setUp('kafkajs', counter())
    await kafka.send(topic, events([1, 2]))
    await kafka.admin.setOffsets({ groupId: group, topic, partitions: [{ partition: 0, offset: '1' }] })
    const first = await start()
    await eventually(() => expect(printed(first, 'count')).toEqual([1]))
    await first.stop()

    rmSync(join(app.folder, '.pdpa'), { recursive: true })
    await kafka.send(topic, events([3]))
    const second = await app.start()
    await stopsWith(second, /the store was emptied, or is another one/)
    await second.stop()

    const third = await start({ PDPA_ALBUM_SCOPE: 'EPHEMERAL' })
    await eventually(() => expect([printed(second), printed(third, 'count')]).toEqual([[], [1]]))
  })
})

describeWith(['kafka'], 'a policy that names no group', () => {
  test('has one of its own, which takes over the offsets and the outbox that it had in the default', {
    tags: ['release/long'],
  }, async () => {
    const kafka = await connectKafka()
    const [from, to] = [await kafka.createTopic(2), await kafka.createTopic()]
    const named = (name: string, groupId?: string) => ({
      inputs: { in: kafkaIn(from, groupId, { sessionTimeout: 3000 }) },
      outputs: { out: kafkaOut(to, { bootstrapServers: `\${OUTPUT_BROKER:-${BROKER}}` }) },
      service: { name },
    })
    const [name, received] = [unique('policy'), await kafka.watch(to)]
    const before = project(counter(), named(name, 'default-group-id'))
    const old = await before.start({ OUTPUT_BROKER: `127.0.0.1:${await freePort()}` })
    await eventually(async () => expect(await kafka.groupOffsets('default-group-id', from)).toEqual([0, 0]))
    await kafka.send(from, events([1, 2]))
    await eventually(async () => expect(await old.series('pdpa_commits_total')).toEqual([1]))
    old.child.kill('SIGSTOP')
    await kafka.send(from, events([3], 1))
    await old.stop('SIGKILL')

    await project(counter(), named(name)).start({ PDPA_DATA_DIR: join(before.folder, '.pdpa') })
    await eventually(() => expect(received.map(({ event }) => event.count).sort()).toEqual([1, 2, 3]))
    await eventually(async () => expect(await kafka.groupOffsets(`${name}.TestModel`, from)).toEqual([2, 1]))
  })

  test('keeps the offsets that it takes over, but for a partition that is set by hand', async () => {
    const kafka = await connectKafka()
    const [topic, name] = [await kafka.createTopic(2), unique('policy')]
    await kafka.send(topic, [...events([1, 2]), ...events([3, 4], 1)])
    const partitions = range(2).map((partition) => ({ partition, offset: '1' }))
    await eventually(() => kafka.admin.setOffsets({ groupId: 'default-group-id', topic, partitions }))
    const app = project(relay, {
      inputs: { in: kafkaIn(topic, undefined) },
      outputs: { out: STDOUT },
      service: { name },
    })
    await app.pdpa(['offsets', 'set', '-c', 'config.json', '--lane', `${topic}/0`, '--to', 'latest'])
    expect(await kafka.groupOffsets(`${name}.TestModel`, topic)).toEqual([2, 1])
  })

  test('counts nothing twice if it is given its own group by name after a crash', {
    tags: ['release/long'],
  }, async () => {
    const kafka = await connectKafka()
    const [from, to, name] = [await kafka.createTopic(), await kafka.createTopic(), unique('policy')]
    const env = { PDPA_DATA_DIR: tempFolder() }
    function start(groupId?: string, bootstrapServers = BROKER) {
      const inputs = { in: kafkaIn(from, groupId, { sessionTimeout: 3000 }) }
      const outputs = { out: kafkaOut(to, { bootstrapServers }) }
      return project(counter(), { inputs, outputs, service: { name } }, env).start()
    }
    const [received, first] = [await kafka.watch(to), await start(undefined, `127.0.0.1:${await freePort()}`)]
    await eventually(async () => expect(await kafka.groupOffsets(`${name}.TestModel`, from)).toEqual([0]))
    await kafka.send(from, events([1, 2]))
    await eventually(async () => expect(await first.series('pdpa_commits_total')).toEqual([1]))
    await first.stop('SIGKILL')

    const named = await start(`${name}.TestModel`)
    await stopsWith(named, /records up to 2 .* but the group is at 0.*run the policy once more as it was/)
    await named.stop()
    await start()
    await eventually(() => expect(received.map(({ event }) => event.count)).toEqual([1, 2]))
  })

  test('is refused if two of its inputs would split a topic', async () => {
    const inputs = { one: kafkaIn('topic', undefined), other: kafkaIn('topic', undefined) }
    expect(await project(relay, { inputs, outputs: { out: STDOUT } }).pdpa(['validate', 'config.json'])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('the inputs "one" and "other" would each get only a part of topic'),
    })
  })
})

describeWith(['kafka'], "an output without APEX's headers", () => {
  test("keeps its input's key, and logic passes on keys and headers with their bytes", async () => {
    const kafka = await connectKafka()
    const [from, to] = [await kafka.createTopic(), await kafka.createTopic()]
    const logic = `const { inFields, inRecord, outRecord } = executor
      if (inFields.n > 0) outRecord.key = inRecord.key
      Object.assign(outRecord.headers, inRecord.headers)`
    const policy = {
      name: 'Relay',
      events: { In: { n: 'integer' }, Out: { n: 'integer' } },
      states: { Pass: { in: 'In', out: 'Out', logic } },
    }
    const inputs = { in: { ...kafkaIn(from, unique('group')), headers: false } }
    const app = project('', {
      inputs,
      outputs: { out: kafkaOut(to, {}, { headers: false }) },
      service: { policyModelFileName: 'policy.yaml' },
    })
    app.write('policy.yaml', JSON.stringify(policy))
    await (await app.start()).ready()
    const [key, headers] = [
      Buffer.from([0, 0xc8]),
      { id: Buffer.from([0xff, 1]), via: [Buffer.from('a'), Buffer.from('b')] },
    ]
    await kafka.send(
      from,
      range(2).map((n) => ({ key, headers, value: JSON.stringify({ n }) })),
    )

    const received = await kafka.watch(to)
    await eventually(() =>
      expect(received.map(({ raw }) => raw)).toMatchObject([
        { key, headers },
        { key, headers },
      ]),
    )
  })
})
