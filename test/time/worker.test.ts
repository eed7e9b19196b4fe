// Timers in running workers, against real servers.
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { startRelay } from '../kafka/relay.ts'
import { handler, jsonLines, project, sum, toLines } from '../support/cli.ts'
import { connectKafka, EARLIEST, kafkaIn, kafkaOut, record, using } from '../support/kafka.ts'
import { restHandlers } from '../support/rest.ts'
import { describeWith, eventually, REDIS_URL, unique } from '../support/services.ts'

/** An event with `ms` sets its key's timer, for so long after its time or for that `date`. One with neither cancels it. */
const policy = ({ timer = 'Silence', fields = '' } = {}) => `
name: Watchdog
events:
  In: { key: string, ms: integer?, date: integer? }
  Seen: { key: string }
  Silent: { key: string${fields} }
  Alarm: { key: string, due: integer, firedAt: integer }
timers: { ${timer}: Silent }
policies:
  OnIn:
    states:
      Note:
        in: In
        out: Seen
        logic: |
          const { inFields: { key, ms, date }, timers } = executor
          if (ms == null && date == null) timers.${timer}.cancel(key)
          else timers.${timer}.set(key, ms ?? new Date(date), { key })
  OnSilence:
    states:
      Tell:
        in: Silent
        out: Alarm
        logic: |
          Object.assign(executor.outFields, { due: executor.time, firedAt: Date.now() })
`

const ALARMS = { eventNameFilter: 'Alarm' }
const MINUTE = 60_000
const toFile = (fileName: string, more = {}) => handler('FILE', { fileName }, more)
const at = (timestamp: number, fields: object, partition = 0) => ({
  ...record(fields, partition),
  timestamp: String(timestamp),
})

function projectOf(handlers, env = {}) {
  const app = project(
    '',
    { ...handlers, service: { policyModelFileName: 'policy.yaml' } },
    { PDPA_WORKERS: '1', ...env },
  )
  app.write('policy.yaml', policy())
  return app
}

async function onKafka({ topics = 1, env = {} } = {}) {
  const [kafka, relay] = [await connectKafka(), await startRelay()]
  const inputs = await Promise.all(Array.from({ length: topics }, () => kafka.createTopic()))
  const [output, through] = [await kafka.createTopic(), { bootstrapServers: relay.address }]
  const input = (topic: string) => kafkaIn(topic, unique('group'), { ...EARLIEST, ...through, sessionTimeout: 2000 })
  const app = projectOf(
    {
      inputs: Object.fromEntries(inputs.map((topic, n) => [`in${n}`, input(topic)])),
      outputs: { out: kafkaOut(output, through, ALARMS) },
    },
    { PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('test'), ...env },
  )
  const received = await kafka.watch(output)
  return { kafka, relay, app, inputs, received, alarms: () => received.map(({ event }) => event.key) }
}

describeWith(['kafka', 'redis'], 'timers on Kafka', () => {
  test('a backlog fires only what a worker that never stopped would have, and an idle lane then goes on by the wall clock', async () => {
    const {
      kafka,
      app,
      inputs: [topic],
      received,
      alarms,
    } = await onKafka()
    const start = Date.now() - 10 * MINUTE
    await kafka.send(
      topic,
      ['steady', 'quiet', 'patchy'].map((key) => at(start, { key, ms: MINUTE })),
    )
    const first = await app.start()
    await eventually(async () => expect(await first.series('pdpa_lane_clock_seconds')).toEqual([start / 1000]))
    await first.stop('SIGKILL')

    const beats = Array.from({ length: 20 }, (_, n) => start + (n + 1) * 30_000)
    const isHeard = (key: string, n: number) => key === 'steady' || n < 4 || n > 8
    await kafka.send(
      topic,
      beats.flatMap((time, n) =>
        ['steady', 'patchy'].filter((key) => isHeard(key, n)).map((key) => at(time, { key, ms: MINUTE })),
      ),
    )
    await kafka.send(topic, [
      at(Date.now() + 60 * MINUTE, { key: 'last', ms: 300 }),
      at(start, { key: 'steady', ms: 1 }),
    ])
    const worker = await app.start()
    await eventually(() => expect(alarms()).toContain('last'))
    expect(received.map(({ key, event }) => [event.key, key, event.key === 'last' || event.due])).toEqual([
      ['quiet', 'out', start + MINUTE],
      ['patchy', 'out', start + 3 * MINUTE],
      ['last', 'out', true],
    ])
    const counts = ['timers_fired_total', 'late_events_total', 'future_events_total', 'timer_delay_seconds_count']
    expect(await Promise.all(counts.map(async (name) => sum(await worker.series(`pdpa_${name}`))))).toEqual([
      3, 1, 1, 3,
    ])
  })

  test('a due timer waits for the backlog of another topic, which may cancel it, and gives up on one that does not move', {
    tags: ['release/long'],
  }, async () => {
    const {
      kafka,
      app,
      inputs: [orders, payments],
      alarms,
    } = await onKafka({ topics: 2, env: { PDPA_TIMER_WAIT_MS: '2000' } })
    const worker = await app.start()
    await worker.ready()
    const start = Date.now() - 10 * MINUTE
    // The payment can be read only when its transaction ends.
    const payment = await kafka.beginSending(payments, [at(start + 1000, { key: 'paid' })])
    await kafka.send(orders, [
      ...['paid', 'unpaid'].map((key) => at(start, { key, ms: MINUTE })),
      at(start + 2 * MINUTE, { key: 'none' }),
    ])
    await eventually(async () => expect(sum(await worker.series('pdpa_timer_wait_seconds_total'))).toBeGreaterThan(0))
    await payment.commit()
    await eventually(() => expect(alarms()).toEqual(['unpaid']))
    expect(await worker.series('pdpa_timer_waits_abandoned_total')).toEqual([0])

    await kafka.beginSending(payments, [at(start, { key: 'stuck' })])
    await kafka.send(orders, [at(start + 3 * MINUTE, { key: 'stuck', ms: 1 })])
    await eventually(() => expect(alarms()).toEqual(['unpaid', 'stuck']))
    expect(await worker.series('pdpa_timer_waits_abandoned_total')).toEqual([1])
    await worker.stop()

    // A stop ends the wait, and the timer stays.
    const patient = await app.start({ PDPA_TIMER_WAIT_MS: '600000' })
    await kafka.send(orders, [at(start + 4 * MINUTE, { key: 'waiting', ms: 1 })])
    await eventually(async () => expect(sum(await patient.series('pdpa_timer_wait_seconds_total'))).toBeGreaterThan(0))
    expect([(await patient.stop()).code, alarms()]).toEqual([0, ['unpaid', 'stuck']])
  })

  test('in exactly-once mode, what an idle lane fires is sent once, with a kill on either side of its transaction', {
    tags: ['release/long'],
  }, async () => {
    const {
      kafka,
      relay,
      app,
      inputs: [topic],
      alarms,
    } = await onKafka({ env: { PDPA_DELIVERY: 'exactly-once' } })
    for (const [key, fate] of [
      ['one', 'lose the answer'],
      ['two', 'lose the request'],
    ] as const) {
      const worker = await app.start()
      await worker.ready()
      await eventually(() => expect(alarms()).toHaveLength(key === 'one' ? 0 : 1))
      let hasProduced = false
      relay.decide = async (api) => {
        hasProduced ||= api === 'Produce'
        return api === 'EndTxn' && hasProduced ? worker.stop('SIGKILL').then(() => fate) : 'pass'
      }
      await kafka.send(topic, [record({ key, ms: 200 })])
      await worker.exited
      relay.decide = () => 'pass'
    }
    await app.start()
    // An answer that is lost while the worker lives is settled by the same mark.
    const fates = ['lose the answer'] as const
    await eventually(() => expect(alarms()).toContain('two'))
    let [hasProduced, left] = [false, [...fates]]
    relay.decide = (api) => {
      hasProduced ||= api === 'Produce'
      return (api === 'EndTxn' && hasProduced && left.pop()) || 'pass'
    }
    await kafka.send(topic, [record({ key: 'three', ms: 200 }), record({ key: 'four', ms: 700 })])
    await eventually(() => expect(alarms()).toContain('four'))
    expect([alarms(), left]).toEqual([['one', 'two', 'three', 'four'], []])
  })

  test('nothing fires while the broker cannot be reached, and the beats that were sent meanwhile come first', {
    tags: ['release/long'],
  }, async () => {
    const {
      kafka,
      relay,
      app,
      inputs: [topic],
      alarms,
    } = await onKafka()
    const worker = await app.start()
    await worker.ready()
    await kafka.send(
      topic,
      ['alive', 'dead'].map((key) => record({ key, ms: 6000 })),
    )
    await eventually(async () => expect(sum(await worker.series('pdpa_events_in_total'))).toBe(2))
    relay.cut(true)
    const end = Date.now() + 10_000
    await eventually(async () => {
      await kafka.send(topic, [record({ key: 'alive', ms: 6000 })])
      expect(Date.now()).toBeGreaterThan(end)
    })
    await kafka.send(topic, [record({ key: 'alive', ms: 60 * MINUTE }), record({ key: 'last', ms: 1 })])
    expect(await worker.series('pdpa_timers_fired_total')).toEqual([])
    relay.cut(false)
    await eventually(() => expect(alarms()).toEqual(['dead', 'last']))
  })
})

describeWith(['kafka', 'redis', 'node-rdkafka'], 'timers on node-rdkafka', () => {
  test('fire in an idle lane, and are refused in exactly-once mode', async () => {
    const {
      kafka,
      app,
      inputs: [topic],
      alarms,
    } = await onKafka({ env: using('node-rdkafka') })
    const refused = await app.run({ env: { PDPA_DELIVERY: 'exactly-once' } })
    expect(refused.code).not.toBe(0)
    expect(refused.stderr).toMatch(/input "in0" cannot deliver what timers send exactly once.*use kafkajs/s)
    await app.start()
    await kafka.send(topic, [record({ key: 'a', ms: 100 })])
    await eventually(() => expect(alarms()).toEqual(['a']))
  })
})

test('a listener puts off its timers by as long as it was away, and an upgrade says what becomes of them', {
  tags: ['release/long'],
}, async () => {
  const rest = await restHandlers()
  const app = projectOf({ inputs: rest.inputs, outputs: { ...rest.outputs, alarms: toFile('alarms.jsonl', ALARMS) } })
  const alarms = () => jsonLines(app.read('alarms.jsonl'))
  const first = await app.start()
  await first.ready()
  const before = Date.now()
  for (const event of [
    { key: 'duration', ms: 3000 },
    { key: 'date', date: before + 3000 },
  ])
    expect((await rest.post(event)).body).toMatchObject({ name: 'Seen' })
  const after = Date.now()
  await first.stop()

  app.write('policy.yaml', policy({ timer: 'Other' }))
  const dropped = await app.start()
  await eventually(() =>
    expect(dropped.output.stderr).toMatch(/no longer has the timer \\"Silence\\", of which 2 are pending/),
  )
  await dropped.stop()
  app.write('policy.yaml', policy())
  const second = await app.start()
  await eventually(() => expect(alarms()).toHaveLength(2))
  await rest.post({ key: 'misfit', ms: 2000 })
  await second.stop()
  const [date, duration] = alarms()
  expect(date).toMatchObject({ key: 'date', due: before + 3000 })
  expect(duration.key).toBe('duration')
  expect(duration.due).toBeGreaterThan(after + 3000)

  app.write('policy.yaml', policy({ fields: ', zone: string' }))
  await app.start()
  await eventually(() => expect(app.deadLetters()).toHaveLength(1))
  expect(app.deadLetters()[0]).toMatchObject({
    input: 'timer Silence',
    key: 'misfit',
    payload: '{"key":"misfit"}',
    eventTime: expect.any(Number),
  })
  expect(app.deadLetters()[0].cause).toBe(
    'timer "Silence" was set for an earlier form of its event: event "Silent" lacks the field "zone"',
  )
})

test("a job's end fires nothing, two files wait for each other, and a service adopts what the job has left", async () => {
  const timed = policy().replace(
    'In: { key: string, ms: integer?, date: integer? }',
    'In: { time: at, fields: { key: string, at: integer, ms: integer?, date: integer? } }',
  )
  const bare = { headers: false }
  const outputs = { alarms: handler('FILE', { fileName: 'alarms.jsonl', append: true }, ALARMS) }
  const job = projectOf({
    inputs: {
      orders: toFile('orders.jsonl', bare),
      payments: handler('FILE', { fileName: 'payments.jsonl', startDelay: 500 }, bare),
    },
    outputs,
  })
  job.write('policy.yaml', timed)
  job.write(
    'orders.jsonl',
    toLines([
      { key: 'paid', at: 0, ms: 100 },
      { key: 'unpaid', at: 1, ms: 100 },
      { key: 'left', at: 500, ms: 100 },
    ]),
  )
  job.write('payments.jsonl', toLines([{ key: 'paid', at: 50 }]))
  const env = { PDPA_DATA_DIR: join(job.folder, 'data') }
  const { code, stderr } = await job.run({ env })
  expect([code, jsonLines(job.read('alarms.jsonl')).map(({ key }) => key)]).toEqual([0, ['unpaid']])
  expect(stderr).toContain('1 timer is pending, since the end of the input fires none')

  const rest = await restHandlers()
  const service = projectOf({ inputs: rest.inputs, outputs: { ...rest.outputs, ...outputs } }, env)
  await service.start()
  await eventually(() => expect(jsonLines(service.read('alarms.jsonl'))).toMatchObject([{ key: 'left', due: 600 }]))
})
