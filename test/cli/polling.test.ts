import { expect, test } from 'vitest'
import { handler, project } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { counter, doubler, range } from '../support/policies.ts'
import { eventually, freePort } from '../support/services.ts'
import { startWebSocketPeer } from '../support/websocket-peer.ts'

test('polls DMaaP, and keeps the outputs for a WebSocket peer that comes late', async () => {
  const event = (n: number) => JSON.stringify({ name: 'In', key: 'é', n })
  const polls = [[], [event(1), event(2)], [], [event(3)]]
  const dmaap = await startHttpPeer(() => (polls.length > 0 ? { body: JSON.stringify(polls.shift()) } : 'silence'))
  const port = await freePort()
  const app = project(doubler, {
    inputs: { in: handler('RESTCLIENT', { url: `${dmaap.url}/events/alarms/group/1?timeout=60000` }) },
    outputs: { out: handler('WEBSOCKET', { wsClient: false, host: '127.0.0.1', port }) },
  })
  const worker = await app.start({ PDPA_DRAIN_TIMEOUT_MS: '4000' })
  await eventually(() => expect(worker.output.stderr).toContain('no peer is connected'))

  const { received } = await startWebSocketPeer('client', port)
  await eventually(() => expect(received.map((text) => JSON.parse(text).n)).toEqual([2, 4, 6]))
  expect(await worker.stop()).toMatchObject({ code: 0 })
  expect(app.deadLetters()).toEqual([])
})

test('a stop while the output is down leaves a letter for each event that was polled or received', async () => {
  const event = (key: string, n: number) => JSON.stringify({ name: 'In', key, n })
  const queue = await startHttpPeer(() => ({ body: `[${range(3).map((n) => event('polled', n))}]` }))
  // It takes the first event, and no other.
  const receiver = await startHttpPeer(() => ({ status: receiver.received.length === 1 ? 200 : 503 }))
  const port = await freePort()
  const app = project(counter(), {
    inputs: {
      polls: handler('RESTCLIENT', { url: queue.url, pollInterval: 0 }),
      socket: handler('WEBSOCKET', { wsClient: false, host: '127.0.0.1', port }),
    },
    outputs: { out: handler('RESTCLIENT', { url: receiver.url }) },
  })
  const worker = await app.start({ PDPA_DRAIN_TIMEOUT_MS: '300' })
  await eventually(() => expect(receiver.received.length).toBeGreaterThan(2))
  await (await startWebSocketPeer('client', port)).send(range(8000).map((n) => event('sent', n)))
  await eventually(async () => expect(await worker.series('pdpa_commits_total')).toEqual([3]))
  expect(await worker.stop()).toMatchObject({ code: 1 })

  const letters = app.deadLetters().map(({ input, stage, payload }) => ({ input, stage, n: JSON.parse(payload).n }))
  const of = (wanted: string) => letters.filter(({ input }) => input === wanted)
  expect([queue.received.length, of('polls')]).toMatchObject([1, [1, 2].map((n) => ({ stage: 'deliver', n }))])
  expect(
    of('socket')
      .map(({ n }) => n)
      .sort((a, b) => a - b),
  ).toEqual(range(8000))
  expect(new Set(of('socket').map(({ stage }) => stage))).toEqual(new Set(['deliver', 'execute']))
})
