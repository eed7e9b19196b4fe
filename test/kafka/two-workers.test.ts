import { expect, test } from 'vitest'
import { project, sum } from '../support/cli.ts'
import {
  connectKafka,
  type Driver,
  describeEachDriver,
  EARLIEST,
  kafkaIn,
  kafkaOut,
  type Received,
  record,
  using,
  withoutRepeats,
} from '../support/kafka.ts'
import { counter, range } from '../support/policies.ts'
import { describeWith, eventually, REDIS_URL, unique } from '../support/services.ts'

const PARTITIONS = 4

/** Every event adds one to the same item, so all partitions of both workers contend for it. */
const events = (from: number, to: number) =>
  range(to - from).map((i) => record({ key: 'all', n: from + i }, (from + i) % PARTITIONS))

async function startTwo(drivers: [Driver, Driver], locks: boolean, sessionTimeout = 30_000) {
  const kafka = await connectKafka()
  const [input, output, group] = [await kafka.createTopic(PARTITIONS), await kafka.createTopic(), unique('group')]
  const app = project(
    counter({ locks }),
    { inputs: { in: kafkaIn(input, group, { ...EARLIEST, sessionTimeout }) }, outputs: { out: kafkaOut(output) } },
    { PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('test'), PDPA_WORKERS: '2' },
  )
  const workers = [await app.start(using(drivers[0])), await app.start(using(drivers[1]))]
  await eventually(async () => {
    for (const worker of workers) {
      expect(await worker.problems()).toEqual([])
      expect(await worker.series('pdpa_lag_records')).toHaveLength(PARTITIONS / 2)
    }
  })
  return { kafka, input, group, app, workers, received: await kafka.watch(output) }
}

function expectExact(received: Received[], total: number) {
  const outputs = received.map(({ event }) => event as { n: number; count: number })
  for (const partition of range(PARTITIONS)) {
    const ofPartition = outputs.filter(({ n }) => n % PARTITIONS === partition)
    expect(ofPartition.map(({ n }) => n)).toEqual(range(total / PARTITIONS).map((i) => i * PARTITIONS + partition))
    expect(ofPartition.every(({ count }, i) => i === 0 || count > ofPartition[i - 1].count)).toBe(true)
  }
  // No two executions saw the same count, and none was skipped.
  expect(outputs.map(({ count }) => count).sort((a, b) => a - b)).toEqual(range(total).map((i) => i + 1))
}

async function killFirst(drivers: [Driver, Driver]) {
  const TOTAL = 30_000
  const { kafka, input, app, workers, received } = await startTwo(drivers, false, 4000)

  const sending = kafka.send(input, events(0, TOTAL - 2000))
  await eventually(async () => expect(sum(await workers[0].series('pdpa_executions_total'))).toBeGreaterThan(0))
  await workers[0].stop('SIGKILL')
  await sending
  await kafka.send(input, events(TOTAL - 2000, TOTAL))
  await eventually(() => expect(withoutRepeats(received).length).toBeGreaterThanOrEqual(TOTAL))

  expectExact(withoutRepeats(received), TOTAL)
  expect((await app.pdpa(['context', 'get', 'Counts', 'all'])).stdout).toBe(`${TOTAL}\n`)
}

describeEachDriver(['kafka', 'redis'], 'two workers that share one Redis', (driver) => {
  // Locks are the store's affair and not the driver's, so each driver meets one kind of logic.
  const locks = driver === 'kafkajs'

  test(`answer 50,000 events in order and count them exactly, ${locks ? 'with' : 'without'} lock calls`, {
    tags: ['release/long'],
  }, async () => {
    const TOTAL = 50_000
    const { kafka, input, group, app, workers, received } = await startTwo([driver, driver], locks)

    await kafka.send(input, events(0, TOTAL))
    await eventually(() => expect(received.length).toBeGreaterThanOrEqual(TOTAL))

    expectExact(received, TOTAL)
    expect((await app.pdpa(['context', 'get', 'Counts', 'all'])).stdout).toBe(`${TOTAL}\n`)
    const ends = range(PARTITIONS).map(() => TOTAL / PARTITIONS)
    await eventually(async () => expect(await kafka.groupOffsets(group, input)).toEqual(ends))
    for (const worker of workers) {
      expect(await worker.series('pdpa_executions_total')).toEqual([TOTAL / 2])
      await eventually(async () => expect(await worker.series('pdpa_lag_records')).toEqual([0, 0]))
    }
    // Without contention this test would show nothing.
    const total = async (name: string) => sum((await Promise.all(workers.map((worker) => worker.series(name)))).flat())
    expect(await total('pdpa_commit_conflicts_total')).toBeGreaterThan(0)
    expect(await total('pdpa_lock_wait_seconds_count')).toBeGreaterThan(0)
    for (const worker of workers) expect((await worker.stop()).code).toBe(0)
  })

  test('stay exact when one is paused until it has lost its partitions, and then wakes', {
    tags: ['release/long'],
  }, async () => {
    const TOTAL = 30_000
    const { kafka, input, app, workers, received } = await startTwo([driver, driver], false, 4000)
    const [sleeper, other] = workers

    const sending = kafka.send(input, events(0, TOTAL - 4000))
    await eventually(async () => expect(sum(await sleeper.series('pdpa_executions_total'))).toBeGreaterThan(0))
    sleeper.child.kill('SIGSTOP')
    await sending
    await kafka.send(input, events(TOTAL - 4000, TOTAL - 2000))
    await eventually(async () => expect(await other.series('pdpa_lag_records')).toEqual([0, 0, 0, 0]))
    sleeper.child.kill('SIGCONT')
    await kafka.send(input, events(TOTAL - 2000, TOTAL))
    await eventually(() => expect(withoutRepeats(received).length).toBeGreaterThanOrEqual(TOTAL))

    expectExact(withoutRepeats(received), TOTAL)
    expect((await app.pdpa(['context', 'get', 'Counts', 'all'])).stdout).toBe(`${TOTAL}\n`)
    await sleeper.ready()
  })
})

describeWith(['kafka', 'redis', 'node-rdkafka'], 'two workers on different drivers', () => {
  // The first to join leads the group, and deals out the partitions.
  test.each<[Driver, Driver]>([
    ['kafkajs', 'node-rdkafka'],
    ['node-rdkafka', 'kafkajs'],
  ])('share a group, and the lanes of a killed %s go on exactly in %s', (...drivers) => killFirst(drivers))
})
