// Calls keep their order within a record key, and a key that fails holds up no other.
import { expect, test } from 'vitest'
import { openStore } from '../../src/context/stores/open.ts'
import { decodeEntry } from '../../src/runtime/commit/outbox-entry.ts'
import { handler, project } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { connectKafka, EARLIEST, kafkaIn, kafkaOut, record } from '../support/kafka.ts'
import { counter, doubler, range } from '../support/policies.ts'
import { describeWith, eventually, REDIS_URL, unique } from '../support/services.ts'

const keyed = (key: string, n: number) => ({ ...record({ key, n }), key })

async function setUp(model, sickAnswer, env = {}) {
  const kafka = await connectKafka()
  const [from, to, group, namespace] = [
    await kafka.createTopic(),
    await kafka.createTopic(),
    unique('group'),
    unique('test'),
  ]
  const state = { sick: true, arrived: [] }
  const peer = await startHttpPeer(({ body, headers }) => {
    const event = JSON.parse(body)
    if (state.sick && event.key === 'sick') return sickAnswer
    state.arrived.push({ ...event, id: headers['pdpa-id'] })
    return {}
  })
  const inputs = { in: kafkaIn(from, group, { ...EARLIEST, sessionTimeout: 3000 }) }
  const outputs = { hook: handler('RESTCLIENT', { url: peer.url }), out: kafkaOut(to) }
  const app = project(model, { inputs, outputs }, { PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: namespace, ...env })
  return {
    ...{ app, state, peer, namespace, received: await kafka.watch(to) },
    send: (events) => kafka.send(from, events),
    offset: async () => (await kafka.groupOffsets(group, from))[0],
    of: (key: string) => state.arrived.filter((event) => event.key === key),
  }
}

/** One event of the sick key, and three of each of five others. */
const round = (n: number) => [
  keyed('sick', n),
  ...range(15).map((at) => keyed(`well ${at % 5}`, 3 * n + Math.floor(at / 5))),
]

describeWith(['kafka', 'redis'], 'a key whose calls', () => {
  test('fail holds up only itself and the offset, and after kill -9 only its own calls are made again', async () => {
    const { app, state, namespace, received, send, offset, of } = await setUp(counter(), { status: 503 })
    const first = await app.start()
    for (const n of range(4)) {
      await send(round(n))
      await eventually(() => expect([state.arrived.length, received.length]).toEqual([15 * (n + 1), 16 * (n + 1)]))
    }
    expect([of('well 3').map(({ n }) => n), await offset()]).toEqual([range(12), 0])
    expect([await first.problems(), await first.series('pdpa_waiting_calls')]).toEqual([[], [1]])

    const store = await openStore({ kind: 'redis', url: REDIS_URL, namespace }, () => {})
    await eventually(async () => {
      const facts = []
      for await (const page of store.snapshot()) facts.push(...page)
      const left = facts.flatMap(({ outbox = [] }) => outbox.flatMap(({ text }) => decodeEntry(text).messages))
      expect(left.map(([output, [{ source }]]) => [output, source?.key])).toEqual(Array(4).fill(['hook', 'sick']))
    }).finally(() => store.close())
    await first.stop('SIGKILL')

    await app.start()
    await send(round(4))
    await eventually(() => expect(state.arrived).toHaveLength(75))
    expect(await offset()).toBe(0)
    state.sick = false
    await eventually(async () => expect(await offset()).toBe(80))
    expect([of('sick').map(({ count }) => count), state.arrived.length, app.deadLetters()]).toEqual([
      [1, 2, 3, 4, 5],
      80,
      [],
    ])
  })

  test('get no answer holds up only itself without albums too, and its ids stay the same when it is read again', async () => {
    const { app, state, peer, send, offset, of } = await setUp(doubler, 'silence')
    const first = await app.start()
    await send([keyed('well', 0), ...round(0), ...round(1)])
    await eventually(() => expect(state.arrived).toHaveLength(31))
    const [before, asked] = [state.arrived.splice(0), peer.received.filter(({ body }) => body.includes('sick'))]
    expect(asked).toHaveLength(1)
    await first.stop('SIGKILL')

    state.sick = false
    await app.start()
    await eventually(async () => expect(await offset()).toBe(33))
    expect(of('sick')).toMatchObject([{ n: 0, id: asked[0].headers['pdpa-id'] }, { n: 2 }])
    expect(of('well 4')).toEqual(before.filter(({ key }) => key === 'well 4'))
  })
})
