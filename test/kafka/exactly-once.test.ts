import { expect, test } from 'vitest'
import { handler, project, sum } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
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
import { requestor, rules } from '../support/loops.ts'
import type { OneTask } from '../support/models.ts'
import { counter, doubler, range } from '../support/policies.ts'
import { describeWith, eventually, REDIS_URL, unique } from '../support/services.ts'
import { type Api, type Fate, startRelay } from './relay.ts'

const MODELS = [
  ['with albums', counter()],
  ['without albums', { ...doubler, logic: 'true;' }],
] as const

const numbersIn = (received: Received[]) => received.map(({ event }) => event.n)

interface Extras {
  inputs?: Record<string, object>
  outputs?: (through: object) => Record<string, object>
  out?: object
  env?: Record<string, string>
}

/** A policy from one partition to one topic, which reaches the broker through a relay. */
async function setUp(driver: Driver, model: OneTask | string, extras: Extras = {}) {
  const [kafka, relay] = [await connectKafka(), await startRelay()]
  const [input, output, group] = [await kafka.createTopic(), await kafka.createTopic(), unique('group')]
  const through = { bootstrapServers: relay.address }
  const app = project(
    model,
    {
      inputs: { in: kafkaIn(input, group, { ...EARLIEST, ...through, sessionTimeout: 2000 }), ...extras.inputs },
      outputs: { out: kafkaOut(output, through, extras.out), ...extras.outputs?.(through) },
    },
    {
      ...using(driver),
      PDPA_DELIVERY: 'exactly-once',
      PDPA_REDIS_URL: REDIS_URL,
      PDPA_NAMESPACE: unique('test'),
      PDPA_WORKERS: '1',
      ...extras.env,
    },
  )
  const received = await kafka.watch(output)
  let sent = 0
  const send = (count: number) =>
    kafka.send(
      input,
      range(count).map(() => record({ key: 'all', n: sent++ })),
    )

  return {
    kafka,
    relay,
    app,
    input,
    received,
    send,
    offset: async () => (await kafka.groupOffsets(group, input))[0],

    /** One more event goes through, so that a repeat of the earlier ones would be in before it. */
    async expectAllOnce() {
      await send(1)
      await eventually(() => expect(numbersIn(received)).toContain(sent - 1))
      expect(numbersIn(received)).toEqual(range(sent))
      if (typeof model === 'object' && model.albums)
        expect(received.map(({ event }) => event.count)).toEqual(range(sent).map((n) => n + 1))
      await eventually(async () => expect(await kafka.groupOffsets(group, input)).toEqual([sent]))
    },

    /** Starts a worker, and kills it as it commits the transaction of ten new events. */
    async killAtCommit(fate: Fate) {
      const worker = await app.start()
      await worker.ready()
      await eventually(() => expect(numbersIn(received)).toEqual(range(sent)))
      // A worker that is ready may still commit an empty transaction for the outbox that it has found.
      let hasProduced = false
      relay.decide = async (api) => {
        hasProduced ||= api === 'Produce'
        return api === 'EndTxn' && hasProduced ? worker.stop('SIGKILL').then(() => fate) : 'pass'
      }
      await send(10)
      await worker.exited
      relay.decide = () => 'pass'
    },
  }
}

describeEachDriver(['kafka', 'redis'], 'exactly-once delivery', (driver) => {
  // Each driver meets each model once.
  const [one, other] = driver === 'kafkajs' ? MODELS : MODELS.toReversed()

  test.each([one])('%s, outlasts lost requests and answers, and kills on both sides of a commit', async (_, model) => {
    const { relay, app, send, expectAllOnce, killAtCommit } = await setUp(driver, model)
    await killAtCommit('lose the answer')
    await killAtCommit('lose the request')
    const worker = await app.start()
    await expectAllOnce()

    for (const target of ['Produce', 'TxnOffsetCommit', 'EndTxn'] satisfies Api[]) {
      for (const fate of ['lose the request', 'lose the answer'] as const) {
        const fates = [fate]
        relay.decide = (api) => (api === target && fates.pop()) || 'pass'
        await send(10)
        await expectAllOnce()
        expect(fates).toEqual([])
      }
    }
    expect((await worker.stop()).code).toBe(0)
  })

  test.each([other])('%s, outlasts a paused owner that fences the new one, and then wakes', async (_, model) => {
    const { relay, app, send, expectAllOnce } = await setUp(driver, model)
    const sleeper = await app.start()
    await expectAllOnce()

    // The answer to its commit is lost, and it falls asleep just as it connects again.
    const fates: Fate[] = ['lose the answer']
    let release: ((fate: Fate) => void) | undefined
    relay.decide = (api) => {
      if (api !== 'InitProducerId' || release) return (api === 'EndTxn' && fates.pop()) || 'pass'
      sleeper.child.kill('SIGSTOP')
      return new Promise((resolve) => {
        release = resolve
      })
    }
    await send(10)
    await eventually(() => expect(release).toBeDefined())
    await send(10)
    const successor = await app.start()
    await expectAllOnce()

    release('pass')
    await eventually(async () => {
      await expectAllOnce()
      expect(sum(await successor.series('pdpa_retries_total'))).toBeGreaterThan(0)
    })
    await send(10)
    sleeper.child.kill('SIGCONT')
    await expectAllOnce()
    await sleeper.ready()
    await expectAllOnce()
  })

  test('commits several outputs together with the letter of a record that one of them refuses', async () => {
    const kafka = await connectKafka()
    const [small, letters] = [
      await kafka.createTopic(1, unique('small'), { 'max.message.bytes': '20000' }),
      await kafka.createTopic(),
    ]
    const { app, input, received, offset } = await setUp(driver, MODELS[1][1], {
      outputs: (through) => ({ small: kafkaOut(small, through), letters: kafkaOut(letters, through) }),
      env: { PDPA_DEAD_LETTER_OUTPUT: 'letters' },
    })
    const [inSmall, inLetters] = [await kafka.watch(small), await kafka.watch(letters)]
    await kafka.send(
      input,
      range(40).map((n) => record({ key: 'k'.repeat(n === 25 ? 30_000 : 10), n })),
    )
    const worker = await app.start()

    await eventually(async () => expect(await offset()).toBe(40))
    await eventually(() => {
      expect(numbersIn(received)).toEqual(range(40))
      expect(numbersIn(inSmall)).toEqual(range(40).filter((n) => n !== 25))
      expect(inLetters.map(({ event }) => event)).toMatchObject([{ stage: 'deliver', output: 'small', position: 25 }])
    })
    await eventually(async () => expect(await worker.series('pdpa_events_out_total')).toEqual([40, 39]))
  })
})

describeWith(['kafka', 'redis'], 'exactly-once delivery', () => {
  test('sends what a reply leads to once, and does not repeat an answered call after a kill', {
    tags: ['release/long'],
  }, async () => {
    const peer = await startHttpPeer(({ body }) => ({ body: JSON.stringify({ n: JSON.parse(body).n }) }))
    const fields = { n: 'Integer' }
    const model = rules(
      { In: { ...fields, key: 'String' }, Ask: fields, Reply: fields, Done: fields },
      [
        { on: 'In', send: 'Ask' },
        { on: 'Reply', send: 'Done' },
      ],
      { Unused: 'Integer' },
    )
    const { input: inputs, output } = requestor('RESTREQUESTOR', {
      request: 'Ask',
      reply: 'Reply',
      input: { url: peer.url, httpMethod: 'POST' },
      settings: { maxConcurrency: 1 },
    })
    const out = { eventNameFilter: 'Done' }
    const { app, expectAllOnce, killAtCommit } = await setUp('kafkajs', model, { inputs, outputs: () => output, out })

    await killAtCommit('lose the answer')
    await killAtCommit('lose the request')
    const worker = await app.start()
    await expectAllOnce()
    expect(peer.received.map(({ body }) => JSON.parse(body).n)).toEqual(range(21))
    expect(worker.output.stderr).toContain(
      'output \\"AskRequests\\" gets what comes of input \\"in\\" at least once: it is not Kafka',
    )
  })

  test('delivers an outbox that the other mode left, and one whose offsets were set by hand', {
    tags: ['release/long'],
  }, async () => {
    const { relay, app, send, received, expectAllOnce, killAtCommit } = await setUp('kafkajs', counter())
    const plain = await app.start({ PDPA_DELIVERY: 'at-least-once' })
    await plain.ready()
    relay.decide = (api) => (api === 'Produce' ? plain.stop('SIGKILL').then(() => 'lose the request') : 'pass')
    await send(10)
    await plain.exited
    relay.decide = () => 'pass'

    await killAtCommit('lose the request')
    // This puts the group where it would be if the transaction had been committed.
    await eventually(async () =>
      expect((await app.pdpa(['offsets', 'set', '--to', 'stored', '-c', 'config.json'])).code).toBe(0),
    )
    const worker = await app.start()
    await expectAllOnce()
    expect((await worker.stop()).stderr).toContain('so the outbox is delivered at least once')

    await killAtCommit('lose the answer')
    await app.start({ PDPA_DELIVERY: 'at-least-once' })
    await send(1)
    await eventually(() => expect(numbersIn(withoutRepeats(received))).toEqual(range(32)))
  })

  test('gives up an output that is down, names what stays at least once, and goes on with the rest', async () => {
    const { app, expectAllOnce } = await setUp('kafkajs', MODELS[1][1], {
      inputs: { lines: handler('FILE', { standardIo: true }) },
      outputs: (through) => ({
        // No topic can have this name.
        broken: kafkaOut('..', through, { giveUpAfterMs: 200 }),
        direct: kafkaOut(unique('topic')),
      }),
      env: { PDPA_REDIS_URL: '' },
    })
    const worker = await app.start()
    await expectAllOnce()

    expect(app.deadLetters()).toMatchObject([{ stage: 'deliver', output: 'broken', position: 0 }])
    expect(worker.output.stderr).toContain('input \\"lines\\" is not Kafka')
    expect(worker.output.stderr).toMatch(/output \\"direct\\" gets .* at least once: its bootstrapServers are other/)
  })
})
