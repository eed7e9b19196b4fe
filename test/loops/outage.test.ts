import { expect, test } from 'vitest'
import { MAX_UNDELIVERED_EVENTS } from '../../src/ops/limits.ts'
import { handler, jsonLines, project, sum, toLines } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { connectKafka, EARLIEST, kafkaIn, record } from '../support/kafka.ts'
import { stdin, stdout } from '../support/loops.ts'
import { doubler, range } from '../support/policies.ts'
import { describeWith, eventually, freePort, unique } from '../support/services.ts'

const webhook = (port: number, settings: object = {}) => ({
  hook: handler('RESTCLIENT', { url: `http://127.0.0.1:${port}/hook` }, settings),
})

describeWith(['kafka'], 'an output that is down', () => {
  test('pauses the intake, and gets everything in order when it is back', {
    tags: ['release/long'],
    timeout: 900_000,
  }, async () => {
    const TOTAL = 3 * MAX_UNDELIVERED_EVENTS
    const kafka = await connectKafka()
    const [topic, group, port] = [await kafka.createTopic(), unique('group'), await freePort()]
    await kafka.send(
      topic,
      // The batches that run ahead of the bound hold fewer records if those are long.
      range(TOTAL).map((n) => record({ key: 'k'.repeat(450), n })),
    )
    const worker = await project(
      doubler,
      {
        inputs: { in: kafkaIn(topic, group, EARLIEST) },
        outputs: webhook(port),
      },
      { PDPA_WORKERS: '1' },
    ).start()

    await eventually(async () => expect(sum(await worker.series('pdpa_retries_total'))).toBeGreaterThan(4))
    await eventually(async () => expect(await worker.problems()).toEqual([expect.stringContaining('output "hook": ')]))
    expect(await worker.series('pdpa_waiting_calls')).toEqual([1])
    expect(await worker.series('pdpa_lag_records')).toEqual([TOTAL])
    expect(sum(await worker.series('pdpa_executions_total'))).toBeLessThan(0.75 * TOTAL)

    const peer = await startHttpPeer(undefined, { port })
    // The calls are made one at a time, which is slow on a crowded machine. So only a standstill fails.
    while (peer.received.length < TOTAL) {
      const before = peer.received.length
      await eventually(() => expect(peer.received.length).toBeGreaterThan(before))
    }
    await eventually(async () => expect(await kafka.groupOffsets(group, topic)).toEqual([TOTAL]))
    expect(peer.received.map(({ body }) => JSON.parse(body).n)).toEqual(range(TOTAL).map((n) => 2 * n))
    await worker.ready()
  })
})

test('an output with a deadline is given up while it is down, without stopping the others, and is used again after', async () => {
  const port = await freePort()
  const app = project(doubler, {
    inputs: stdin('In'),
    outputs: { ...stdout('Out'), ...webhook(port, { giveUpAfterMs: 300 }) },
  })
  const worker = await app.start()
  worker.child.stdin.write(toLines(range(3000).map((n) => ({ key: 'early', n }))))
  await eventually(() =>
    expect([jsonLines(worker.output.stdout).length, app.deadLetters().length]).toEqual([3000, 3000]),
  )
  expect(app.deadLetters()[2999]).toMatchObject({
    stage: 'deliver',
    output: 'hook',
    cause: expect.stringMatching(/refused/i),
  })
  await eventually(async () => expect(await worker.problems()).toEqual([]))

  const peer = await startHttpPeer(undefined, { port })
  await eventually(() => {
    worker.child.stdin.write(toLines([{ key: 'late', n: 0 }]))
    expect(peer.received.length).toBeGreaterThan(1)
  })
})
