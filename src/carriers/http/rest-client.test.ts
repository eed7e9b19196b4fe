import { gunzipSync, gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { batchesOf, consume, message, NEVER, openInput, openOutput } from '../../../test/support/carriers.ts'
import { type PeerAnswer, startHttpPeer } from '../../../test/support/http-peer.ts'
import { range } from '../../../test/support/policies.ts'
import { eventually, freePort } from '../../../test/support/services.ts'

/** A server that gives the answers in turn, and then holds each poll. */
async function polled(answers: PeerAnswer[], parameters = {}) {
  const times: number[] = []
  const peer = await startHttpPeer(() => answers[times.push(performance.now()) - 1] ?? 'silence')
  return {
    peer,
    times,
    input: await openInput('RESTCLIENT', { url: `${peer.url}/events?timeout=60000`, ...parameters }),
  }
}

test('an input skips blank bodies and filtered statuses', async () => {
  const answers = [{ body: ' ' }, { status: 500, body: 'oops' }, { status: 404, body: '1' }, { body: '2' }]
  const { peer, input } = await polled(answers, { httpCodeFilter: '200|404', httpHeaders: [['X-Key', '{literal}']] })
  const { payloads } = consume(input)
  await eventually(() => expect(payloads()).toEqual(['1', '2']))
  expect(peer.received[0]).toMatchObject({
    method: 'GET',
    path: '/events?timeout=60000',
    headers: { 'x-key': '{literal}' },
  })
})

test('an input polls only when a batch is asked for', async () => {
  const { peer, input } = await polled([{ body: '1' }, {}, { body: '2' }], { pollInterval: 0 })
  const batches = await batchesOf(input, NEVER)
  expect((await batches.next()).value).toMatchObject([{ payload: '1' }])
  await fetch(`${peer.url}/marker`)
  expect((await batches.next()).value).toMatchObject([{ payload: '2' }])
  expect(peer.received.map(({ path }) => path === '/marker')).toEqual([false, true, false])
})

test('an input keeps its interval, and waits as long as it is asked to', async () => {
  const busy = { status: 503, headers: { 'retry-after': '1' } }
  const { peer, input, times } = await polled([busy, { body: '0' }, {}, { body: '1' }], { pollInterval: 200 })
  const { records } = consume(input)
  await eventually(async () => expect(await input.problem()).toBe(`GET ${peer.url}/events: 503 Service Unavailable`))
  await eventually(() => expect(records).toHaveLength(2))
  expect(times[1] - times[0]).toBeGreaterThan(990)
  expect(times[3] - times[0]).toBeGreaterThan(990 + 2 * 195)
  expect(await input.problem()).toBeUndefined()
})

test('a long poll ends an outage, and is given up on stop', async () => {
  const port = await freePort()
  const input = await openInput('RESTCLIENT', { url: `http://127.0.0.1:${port}` })
  const { stop } = consume(input)
  await eventually(async () => expect(await input.problem()).toContain('ECONNREFUSED'))
  const peer = await startHttpPeer(() => 'silence', { port })
  await eventually(() => expect(peer.received).toHaveLength(1))
  expect(await input.problem()).toBeUndefined()
  await stop()
  await eventually(() => expect(peer.connections.closed).toBeGreaterThan(0))
})

test('a poll that is never answered is a problem', async () => {
  const { input } = await polled([], { httpTimeout: 200 })
  consume(input)
  await eventually(async () => expect(await input.problem()).toContain('no answer in 200 ms'))
})

test.each([
  [undefined, 'POST'],
  ['PUT', 'PUT'],
])('an output with the method %s calls in order, and discards a reply of any size', async (httpMethod, method) => {
  const peer = await startHttpPeer(() => ({ body: Buffer.alloc(17 * 2 ** 20, 'x') }))
  const output = await openOutput('RESTCLIENT', { url: `${peer.url}/hosts/{id}`, httpMethod })
  expect(await output.call(message('{}', { properties: { id: 'a b' } }), NEVER)).toBeUndefined()
  expect(peer.received).toMatchObject([{ method, path: '/hosts/a%20b', body: '{}' }])
  expect(output).toMatchObject({ idempotent: false })
})

test('a poll that is under way at a stop is still taken', async () => {
  let answer: (given: PeerAnswer) => void
  const peer = await startHttpPeer(
    () =>
      new Promise((resolve) => {
        answer = resolve
      }),
  )
  const { payloads, stop } = consume(await openInput('RESTCLIENT', { url: peer.url }, { drainTimeoutMs: 600_000 }))
  await eventually(() => expect(peer.received).toHaveLength(1))
  const stopped = stop()
  answer({ body: '{"n":1}' })
  await stopped
  expect([payloads(), peer.received.length]).toEqual([['{"n":1}'], 1])
})

test('a backlog that is too long for one record is a record for each event', async () => {
  const events = range(2000).map((n) => JSON.stringify(JSON.stringify({ n, note: 'é'.repeat(5000) })))
  const { input } = await polled([{ body: gzipSync(`[${events}]`), headers: { 'content-encoding': 'gzip' } }])
  const { payloads } = consume(input)
  await eventually(() => expect(payloads()).toHaveLength(2000))
  expect(payloads().findIndex((payload, n) => payload !== events[n])).toBe(-1)
})

test('a poll that breaks off or cannot be read is handed over with its fault', async () => {
  const { input } = await polled([
    { body: '[{"n":1},{"n":', headers: { 'content-length': '100', connection: 'close' } },
    { body: '{"n":2}', headers: { 'content-encoding': 'zstd' } },
  ])
  const { records } = consume(input)
  await eventually(() =>
    expect(records.map(({ payload, fault }) => [payload, fault])).toEqual([
      ['{"n":1}', undefined],
      ['{"n":', expect.stringContaining('the poll broke off here')],
      ['{"n":2}', expect.stringContaining('Content-Encoding cannot be "zstd"')],
    ]),
  )
})

test('a poll past the limit gives what came before it, and stops the lane', async () => {
  const { peer, input } = await polled([{ body: Buffer.alloc(129 * 2 ** 20, ' ').fill('[{"n":1},{"n":2}', 0, 16) }])
  const batches = await batchesOf(input, NEVER)
  expect((await batches.next()).value).toMatchObject([
    { payload: '{"n":1}' },
    { fault: expect.stringContaining('128 MiB') },
  ])
  await expect(batches.next()).rejects.toMatchObject({ code: 'lane-stopped' })
  expect(peer.received).toHaveLength(1)
})

test('an output sends the body that its headers promise', async () => {
  const peer = await startHttpPeer()
  async function sent(event: string, ...httpHeaders: string[][]) {
    await (await openOutput('RESTCLIENT', { url: peer.url, httpHeaders })).call(message(event), NEVER)
    return peer.bodies.at(-1)
  }
  const [form, western] = ['application/x-www-form-urlencoded', 'application/json; charset=windows-1252']
  const event = '{"a b":"ü&=+","list":[1,true],"none":null,"map":{"n":9007199254740993}}'
  expect([...new URLSearchParams(String(await sent(event, ['Content-Type', form])))]).toEqual([
    ['a b', 'ü&=+'],
    ['list', '1'],
    ['list', 'true'],
    ['map', '{"n":9007199254740993}'],
  ])
  const packed = await sent('"€ü"', ['Content-Type', western], ['Content-Encoding', 'gzip'])
  expect([...gunzipSync(packed)]).toEqual([0x22, 0x80, 0xfc, 0x22])
  await expect(sent('"中"', ['Content-Type', western])).rejects.toMatchObject({ kind: 'rejected' })
  await expect(sent('{}', ['Content-Encoding', 'zstd'])).rejects.toMatchObject({ code: 'bad-input' })
  expect(peer.received).toHaveLength(2)
})

test('an output goes by the status, even if the body behind it breaks off', async () => {
  const peer = await startHttpPeer(() => ({ body: 'cut', headers: { 'content-length': '100', connection: 'close' } }))
  const output = await openOutput('RESTCLIENT', { url: peer.url })
  await expect(output.call(message('{}'), NEVER)).resolves.toBeUndefined()
})
