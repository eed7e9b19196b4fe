// A field that is the whole message.
import { expect, test } from 'vitest'
import { callingWorker } from '../support/calls.ts'
import { launch, pdpa } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'

const POLICY = `name: Relay
events:
  Order: { id: string, all: object }
  Done: { all: object }
states:
  Ask: { in: Order, call: { service: shop, request: Order }, next: Tell }
  Tell: { in: Done, out: Done, logic: return }
`

test('`body` names the field that is the whole message, in an input, a service and an output', async () => {
  const peer = await startHttpPeer(() => ({ body: '{"gone":true}' }))
  const config = (field: string) => `inputs: { orders: { file: in.jsonl, body: all } }
services: { shop: { http: { url: "${peer.url}/{id}", method: DELETE }, body: all } }
outputs: { log: { file: out.jsonl, events: [Done], body: ${field} } }`
  const order = '{"id":"a","lines":[1]}'
  const worker = callingWorker(config('all'), POLICY, { 'in.jsonl': `${order}\n` })
  expect((await launch(['run', '-c', 'config.yaml'], { cwd: worker.path }).exited).code).toBe(0)
  expect(peer.received).toMatchObject([{ method: 'DELETE', path: '/a', body: order }])
  expect(worker.out()).toEqual([{ gone: true }])

  const { stdout } = await pdpa(['validate', 'config.yaml'], { cwd: callingWorker(config('al'), POLICY).path })
  expect(stdout).toContain('event "Done" has no field "al"')
})
