import { expect, test } from 'vitest'
import { MAX_UNDELIVERED_EVENTS } from '../../src/ops/limits.ts'
import { handler, jsonLines, project, sum } from '../support/cli.ts'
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

test('what was polled or received before a stop waits in the outbox up to the bound, and is a letter past it', {
  tags: ['release/long'],
}, async () => {
  const event = (key: string, n: number) => JSON.stringify({ name: 'In', key, n })
  const queue = await startHttpPeer(() =>
    queue.received.length === 1 ? { body: `[${range(3).map((n) => event('polled', n))}]` } : {},
  )
  const receiver = await startHttpPeer(() => ({ status: 503 }))
  const port = await freePort()
  const inputs = {
    polls: handler('RESTCLIENT', { url: queue.url }),
    socket: handler('WEBSOCKET', { wsClient: false, host: '127.0.0.1', port }),
  }
  const app = project(counter(), { inputs, outputs: { out: handler('RESTCLIENT', { url: receiver.url }) } })
  const worker = await app.start({ PDPA_DRAIN_TIMEOUT_MS: '1000' })
  await eventually(() => expect(receiver.received.length).toBeGreaterThan(1))
  const SENT = MAX_UNDELIVERED_EVENTS + 3000
  await (await startWebSocketPeer('client', port)).send(range(SENT).map((n) => event('sent', n)))
  await eventually(async () =>
    expect(sum(await worker.series('pdpa_executions_total'))).toBeGreaterThan(MAX_UNDELIVERED_EVENTS),
  )
  expect(await worker.stop()).toMatchObject({ code: 1, stderr: expect.stringContaining('stays in the outbox') })
  expect(new Set(app.deadLetters().map(({ input, stage }) => `${input} ${stage}`))).toEqual(new Set(['socket execute']))

  app.write(
    'config.json',
    app.read('config.json').replace(/"RESTCLIENT"(?!.*RESTCLIENT).*?}/s, '"FILE", "parameters": {"fileName": "out"}'),
  )
  expect((await app.pdpa(['dead-letters', 'redrive', '--all', '-c', 'config.json'])).code).toBe(0)
  await app.start()
  const counts = (key: string) =>
    jsonLines(app.read('out')).flatMap((one) => (one.key === key ? [[one.n, one.count - 1]] : []))
  await eventually(() =>
    expect([counts('polled'), counts('sent')]).toEqual([3, SENT].map((all) => range(all).map((n) => [n, n]))),
  )
})
