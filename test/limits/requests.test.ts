import { expect, onTestFinished, test } from 'vitest'
import { WebSocketServer } from 'ws'
import { RequestLane } from '../../src/carriers/rest-server/request-lane.ts'
import { MAX_EVENT_BYTES, MAX_WAITING_REQUEST_LENGTH, MAX_WAITING_REQUESTS } from '../../src/ops/limits.ts'
import { recordsOf } from '../support/carriers.ts'
import { handler, project } from '../support/cli.ts'
import { counter, range } from '../support/policies.ts'
import { restHandlers } from '../support/rest.ts'
import { eventually, freePort } from '../support/services.ts'

test('one request more than may wait is refused, and there is room again once a batch is taken', async () => {
  const lane = new RequestLane('in', 60_000)
  const batches = recordsOf(lane.batches(new AbortController().signal))
  const waiting = range(MAX_WAITING_REQUESTS).map(() => lane.submit('{}', {}))
  expect(await lane.submit('{}', {})).toEqual({ unavailable: '10000 requests are already waiting' })

  for (let answered = 0; answered <= MAX_WAITING_REQUESTS; ) {
    const { value: batch } = await batches.next()
    if (answered === 0) waiting.push(lane.submit('{}', {}))
    for (const { answer } of batch) answer({ reply: 'done' })
    answered += batch.length
  }
  expect((await Promise.all(waiting)).filter((outcome) => !('reply' in outcome))).toEqual([])
})

test('while an output is down, requests wait up to a length, and then get 503 with Retry-After', {
  tags: ['release/long'],
}, async () => {
  const [{ url, inputs, outputs }, port] = [await restHandlers({}, 100_000), await freePort()]
  const down = handler('WEBSOCKET', { host: '127.0.0.1', port })
  const worker = await project(counter(), { inputs, outputs: { ...outputs, down } }).start()
  await eventually(() => fetch(`${url}/apex/in/Status`))
  const givingUp = new AbortController()
  onTestFinished(() => givingUp.abort())
  const post = (length: number) =>
    fetch(`${url}/apex/in/EventIn`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: '{"key": "k", "n": 0}'.padEnd(length),
      signal: givingUp.signal,
    })
  const arrived = async (count: number) =>
    eventually(async () => expect((await (await fetch(`${url}/apex/in/Status`)).json()).POST).toBe(count))

  // Each is committed, and its sender then waits for the output.
  const lengths = [0, 0, ...Array(MAX_WAITING_REQUEST_LENGTH / MAX_EVENT_BYTES).fill(MAX_EVENT_BYTES)]
  const accepted: Promise<number>[] = []
  for (const length of lengths) {
    accepted.push(post(length).then(({ status }) => status, String))
    await arrived(accepted.length)
    await eventually(async () => expect(await worker.series('pdpa_commits_total')).toEqual([accepted.length]))
  }
  const refused = await post(0)
  expect([refused.status, refused.headers.get('retry-after'), await refused.json()]).toEqual([
    503,
    '1',
    { errorMessage: '64 MiB of requests are already waiting' },
  ])

  const peer = new WebSocketServer({ host: '127.0.0.1', port })
  onTestFinished(() => peer.close())
  expect(await Promise.all(accepted)).toEqual(lengths.map(() => 200))
})
