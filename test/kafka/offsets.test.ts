import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { openLmdbStore } from '../../src/context/stores/lmdb/lmdb-store.ts'
import { project } from '../support/cli.ts'
import {
  connectKafka,
  type Driver,
  describeEachDriver,
  EARLIEST,
  kafkaIn,
  kafkaOut,
  record,
  using,
} from '../support/kafka.ts'
import { counter, range } from '../support/policies.ts'
import { BROKER, eventually, freePort, unique } from '../support/services.ts'

const events = (count: number) => range(count).map((n) => record({ key: 'k', n }))

/** A counter on LMDB, with three events waiting. */
async function setUp(driver: Driver) {
  const kafka = await connectKafka()
  const [from, to, group] = [await kafka.createTopic(), await kafka.createTopic(), unique('group')]
  const app = project(
    counter(),
    {
      inputs: { in: kafkaIn(from, group, { ...EARLIEST, sessionTimeout: 3000 }) },
      outputs: { out: kafkaOut(to, { bootstrapServers: `\${OUTPUT_BROKER:-${BROKER}}` }) },
    },
    using(driver),
  )
  await kafka.send(from, events(3))
  const received = await kafka.watch(to)
  const offsets = (...args: string[]) => app.pdpa(['offsets', ...args, '-c', 'config.json'])
  return {
    kafka,
    from,
    group,
    app,
    offsets,
    row: async () => (await offsets('list')).stdout.split('\n')[1].split(/ {2,}/),
    expectCounts: (counts: number[]) =>
      eventually(() => expect(received.map(({ event }) => event.count)).toEqual(counts)),
    moveGroup: (offset: number) =>
      kafka.admin.setOffsets({ groupId: group, topic: from, partitions: [{ partition: 0, offset: `${offset}` }] }),
  }
}

async function afterThreeEvents(driver: Driver) {
  const setup = await setUp(driver)
  const worker = await setup.app.start()
  await setup.expectCounts([1, 2, 3])
  await worker.stop()
  return setup
}

describeEachDriver(['kafka'], 'the offset of a model with albums', (driver) => {
  test('is in the store, so outputs that were committed before a crash are delivered and not executed again', {
    tags: ['release/long'],
  }, async () => {
    const { kafka, from, app, row, expectCounts } = await setUp(driver)
    const first = await app.start({ OUTPUT_BROKER: `127.0.0.1:${await freePort()}` })
    await eventually(async () => expect(await first.series('pdpa_commits_total')).toEqual([1]))
    await first.stop('SIGKILL')
    expect(await row()).toEqual([`${from}/0`, '3', '0', '0', '3', '1', 'ok'])

    const second = await app.start()
    await kafka.send(from, events(1))
    await expectCounts([1, 2, 3, 4])
    expect(await second.series('pdpa_executions_total')).toEqual([1])
    await second.stop()
    expect(await row()).toEqual([`${from}/0`, '4', '4', '0', '4', '0', 'ok'])
  })

  test('is claimed again by a worker that was fenced but still has the partition', async () => {
    const { kafka, from, app, expectCounts } = await setUp(driver)
    const worker = await app.start()
    await expectCounts([1, 2, 3])
    const store = await openLmdbStore(join(app.folder, '.pdpa'), 'default')
    onTestFinished(() => store.close())
    await eventually(async () => expect(await store.lanes()).toMatchObject([{ epoch: 1, undelivered: 0 }]))
    await store.claimLane((await store.lanes())[0].name)

    await kafka.send(from, events(2))
    await expectCounts([1, 2, 3, 4, 5])
    expect(await store.lanes()).toMatchObject([{ epoch: 3, offset: 5 }])
    await eventually(() => expect(worker.output.stderr).toContain('another replica has claimed the lane'))
  })

  test("beats a group's offset that is behind", { tags: ['release/long'] }, async () => {
    const { kafka, from, app, moveGroup, expectCounts } = await afterThreeEvents(driver)
    await moveGroup(0)
    await kafka.send(from, events(1))
    const worker = await app.start()
    await expectCounts([1, 2, 3, 4])
    expect(await worker.series('pdpa_executions_total')).toEqual([1])
  })

  test("stops the lane if the group's is ahead, until an operator chooses", { tags: ['release/long'] }, async () => {
    const { kafka, from, app, offsets, row, moveGroup, expectCounts } = await afterThreeEvents(driver)
    await kafka.send(from, events(2))
    await moveGroup(4)

    const stopped = await app.start()
    const problem = "the group's offset 4 is ahead of the stored offset 3"
    await eventually(async () =>
      expect(await stopped.problems()).toContainEqual(expect.stringMatching(`${problem}.*pdpa offsets set`)),
    )
    expect((await row()).at(-1)).toBe(problem)
    expect(await offsets('set', '--to', 'stored')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('stop every consumer'),
    })
    expect((await stopped.stop()).code).toBe(0)

    expect(await offsets('set', '--to', 'stored')).toMatchObject({ code: 0, stdout: `${from}/0: 3\n` })
    await app.start()
    await expectCounts([1, 2, 3, 4, 5])
  })

  test('moves over markers and aborted records, so that an emptied partition is no loss', {
    tags: ['release/long'],
  }, async () => {
    const { kafka, from, group, app, expectCounts } = await setUp(driver)
    const first = await app.start()
    await (await kafka.beginSending(from, events(2))).commit()
    await eventually(async () => expect(await kafka.groupOffsets(group, from)).toEqual([6]))
    await (await kafka.beginSending(from, events(2))).abort()
    await eventually(async () => expect(await kafka.groupOffsets(group, from)).toEqual([9]))
    await eventually(async () => expect(await first.series('pdpa_lag_records')).toEqual([0]))
    await first.stop()

    await kafka.admin.deleteTopicRecords({ topic: from, partitions: [{ partition: 0, offset: '9' }] })
    await kafka.send(from, events(1))
    await app.start()
    await expectCounts([1, 2, 3, 4, 5, 6])
  })

  test('stops the lane if records were deleted before they were read', { tags: ['release/long'] }, async () => {
    const { kafka, from, app, offsets, expectCounts } = await afterThreeEvents(driver)
    await kafka.send(from, events(3))
    await kafka.admin.deleteTopicRecords({ topic: from, partitions: [{ partition: 0, offset: '5' }] })

    const stopped = await app.start()
    await eventually(async () =>
      expect(String(await stopped.problems())).toContain('the stored offset 3 is outside the log, 5 to 6'),
    )
    await stopped.stop()
    expect(await offsets('set', '--to', 'stored')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('its log runs from 5 to 6'),
    })
    await offsets('set', '--to', 'earliest', '--lane', from)
    await app.start()
    await expectCounts([1, 2, 3, 4])
  })
})
