// With slow logic, a backlog's batch takes far longer than a stop may. The rest of it is left for the next start.
import { expect, test } from 'vitest'
import { handler, jsonLines, project, toLines } from '../support/cli.ts'
import { connectKafka, EARLIEST, kafkaIn, kafkaOut, record } from '../support/kafka.ts'
import type { OneTask } from '../support/models.ts'
import { counter, range } from '../support/policies.ts'
import { describeWith, eventually, tempFolder, unique } from '../support/services.ts'

const relay = { in: { key: 'String', n: 'Integer' }, out: { key: 'String', n: 'Integer' }, logic: 'true;' }
const slowly = (task: OneTask) => ({
  ...task,
  logic: `for (var until = Date.now() + 50; Date.now() < until; ); ${task.logic}`,
})
/** Several batches, each of which would take minutes. */
const backlog = range(10_000).map((n) => ({ key: 'k', n }))
/** A step takes a tenth of this. */
const SETTINGS = { PDPA_LOGIC_TIMEOUT_MS: '5000' }

describeWith(['kafka'], 'a partition', () => {
  test.each([
    ['no albums', relay, 'at-least-once'],
    ['albums', counter(), 'exactly-once'],
  ])('with %s stops in the middle of a batch, and goes on from there', async (_, task, PDPA_DELIVERY) => {
    const kafka = await connectKafka()
    const [from, to] = [await kafka.createTopic(), await kafka.createTopic()]
    const handlers = { inputs: { in: kafkaIn(from, unique('group'), EARLIEST) }, outputs: { out: kafkaOut(to) } }
    const env = { ...SETTINGS, PDPA_DELIVERY, PDPA_DATA_DIR: tempFolder() }
    await kafka.send(
      from,
      backlog.map((event) => record(event)),
    )
    const [received, slow] = [await kafka.watch(to), await project(slowly(task), handlers, env).start()]
    await eventually(() => expect(received).not.toEqual([]))
    expect((await slow.stop()).code).toBe(0)

    await project(task, handlers, env).start()
    await eventually(() => expect(received.at(-1)?.event.n).toBe(backlog.length - 1))
    expect(received.map(({ event }) => (event.count ?? event.n + 1) - 1)).toEqual(range(backlog.length))
  })
})

test('a job that is stopped in its last batch says that it is not done', async () => {
  const input = handler('FILE', { fileName: 'in.jsonl' }, { eventName: 'In' })
  const app = project(slowly(relay), { inputs: { in: input }, outputs: { out: handler('FILE', { standardIo: true }) } })
  app.write('in.jsonl', toLines(backlog.slice(0, 2000)))
  const job = await app.start(SETTINGS)
  await eventually(() => expect(job.output.stdout).not.toBe(''))
  const { code, stdout, stderr } = await job.stop()
  expect([code, stderr]).toEqual([1, expect.stringContaining('the job was stopped before the end of input "in"')])
  const printed = jsonLines(stdout).map(({ n }) => n)
  expect(printed).toEqual(range(printed.length))
})
