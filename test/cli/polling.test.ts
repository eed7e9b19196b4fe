import { expect, test } from 'vitest'
import { handler, project } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { doubler } from '../support/policies.ts'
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
  const worker = await app.start()
  await eventually(() => expect(worker.output.stderr).toContain('no peer is connected'))

  const { received } = await startWebSocketPeer('client', port)
  await eventually(() => expect(received.map((text) => JSON.parse(text).n)).toEqual([2, 4, 6]))
  expect(await worker.stop()).toMatchObject({ code: 0 })
  expect(app.deadLetters()).toEqual([])
})
