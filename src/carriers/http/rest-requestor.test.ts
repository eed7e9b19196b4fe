import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, test, vi } from 'vitest'
import { message, NEVER, openOutput } from '../../../test/support/carriers.ts'
import { type PeerAnswer, startHttpPeer } from '../../../test/support/http-peer.ts'
import { range } from '../../../test/support/policies.ts'
import { eventually, freePort } from '../../../test/support/services.ts'
import type { Message } from '../carrier.ts'

const open = (peerParameters: object, peerTimeoutMs?: number) =>
  openOutput('RESTREQUESTOR', {}, { peerParameters, peerTimeoutMs })

async function requestor(
  answer: PeerAnswer | (() => PeerAnswer | Promise<PeerAnswer>),
  { path = '/hosts', ...parameters } = {},
) {
  const peer = await startHttpPeer(typeof answer === 'function' ? answer : () => answer)
  const carrier = await open({ url: peer.url + path, ...parameters }, 30_000)
  return { peer, carrier, call: (more: Partial<Message> = {}) => carrier.call(message('{"n":1}', more), NEVER) }
}

describe('the request', () => {
  test.each([
    [undefined, 'GET', '', true],
    ['DELETE', 'DELETE', '', false],
    ['PUT', 'PUT', '{"n":1}', false],
    ['POST', 'POST', '{"n":1}', false],
  ])('with the method %s', async (httpMethod, method, body, idempotent) => {
    const { peer, carrier, call } = await requestor({ body: '{"ok":"é"}' }, { httpMethod })
    expect(await call()).toBe('{"ok":"é"}')
    expect(peer.received).toMatchObject([
      { method, body, headers: { accept: 'application/json', 'pdpa-id': 'commit-7-0' } },
    ])
    expect(peer.received[0].headers['content-type']).toBe(body ? 'application/json' : undefined)
    expect(carrier).toMatchObject({ idempotent })
  })

  test("has the config's headers, then logic's, but none that would break its framing", async () => {
    const httpHeaders = [
      ['Accept', 'text/plain'],
      ['X-Both', 'config'],
      ['X-Json', '{"a":1}'],
      ['Content-Length', '1'],
    ]
    const { peer, call } = await requestor({}, { httpMethod: 'POST', httpHeaders })
    await call({ headers: { 'x-both': 'logic', Host: 'other', 'Transfer-Encoding': 'gzip', 'PDPA-ID': 'forged' } })
    expect(peer.received[0].headers).toMatchObject({
      accept: 'text/plain',
      'x-both': 'logic',
      'x-json': '{"a":1}',
      'content-length': '7',
      host: `127.0.0.1:${peer.port}`,
      'pdpa-id': 'commit-7-0',
    })
    await expect(call({ headers: { 'no spaces': 'x' } })).rejects.toMatchObject({ kind: 'rejected' })
  })

  test("turns the URL's user into Basic authentication, and keeps secrets out of failures", async () => {
    const peer = await startHttpPeer(() => ({ status: 401, body: 'p@ss is wrong' }))
    const carrier = await open({ url: `http://ann:p%40ss@127.0.0.1:${peer.port}/{id}?token=secret` }, 30_000)
    await expect(carrier.call(message('', { properties: { id: 'private' } }), NEVER)).rejects.toMatchObject({
      message: `GET ${peer.url}/{id}: 401 Unauthorized`,
    })
    expect(peer.received[0].headers.authorization).toBe(`Basic ${btoa('ann:p@ss')}`)
  })
})

describe('tags', () => {
  const TAGGED = { path: '/hosts/{id}/state?of={id}&depth=1', httpHeaders: [['X-Host', 'is {id}']] }

  test('keep any text as one segment, one parameter and one header', async () => {
    const { peer, call } = await requestor({}, TAGGED)
    const piece = fc.constantFrom(...'/\\?#&=%.;+ \r\n\0aé😀', '..', '%2e', '{id}', '$&', 'x-more: 1')
    const text = fc.string({ unit: piece, minLength: 1 }).filter((id) => id !== '.' && id !== '..')
    await fc.assert(
      fc.asyncProperty(text, async (id) => {
        await call({ properties: { id } })
        const { path, headers } = peer.received.at(-1)
        const { pathname, searchParams } = new URL(path, peer.url)
        expect(pathname.split('/').map(decodeURIComponent)).toEqual(['', 'hosts', id, 'state'])
        expect([...searchParams]).toEqual([
          ['of', id],
          ['depth', '1'],
        ])
        expect(Object.keys(headers).sort()).toEqual(['accept', 'connection', 'host', 'pdpa-id', 'x-host'])
      }),
    )
  })

  test('are escaped in a header only where they must be', async () => {
    const { peer, call } = await requestor({}, TAGGED)
    await call({ properties: { id: 'a/b= é\r\n' } })
    expect(peer.received[0].headers['x-host']).toBe('is a/b= %C3%A9%0D%0A')
  })

  test.each([
    ['/hosts/{a}', { a: '..' }, '{a} cannot be ".."'],
    ['/hosts/{a}/state', { a: '.' }, '{a} cannot be "."'],
    ['/hosts/{a}', { a: '' }, '{a} cannot be ""'],
    ['/hosts/{a}{b}', { a: '.', b: '.' }, '{a}{b} cannot be ".."'],
    ['/hosts/{a}', undefined, 'no execution property is set for {a}'],
    ['/hosts?q={constructor}', {}, 'no execution property is set for {constructor}'],
  ])('in %s refuse %j', async (path, properties, problem) => {
    const { peer, call } = await requestor({}, { path })
    await expect(call({ properties })).rejects.toMatchObject({
      kind: 'rejected',
      message: expect.stringContaining(problem),
    })
    expect(peer.received).toEqual([])
  })
})

describe('the reply', () => {
  const latin1 = { 'content-type': 'application/json; charset=ISO-8859-1' }
  test.each<[string, PeerAnswer, unknown]>([
    ['a 404 that the filter takes', { status: 404, body: '{"found":false}' }, '{"found":false}'],
    ['a blank body', { body: ' \r\n' }, undefined],
    ['no body', { status: 204 }, undefined],
    ['another charset', { headers: latin1, body: Buffer.from('"é"', 'latin1') }, '"é"'],
    ['gzip', { headers: { 'content-encoding': 'gzip' }, body: gzipSync('"é"') }, '"é"'],
    ['bytes', { body: Buffer.from([0xff, 0]) }, new Uint8Array([0xff, 0])],
  ])('from %s', async (_name, answer, reply) => {
    const { call } = await requestor(answer, { httpCodeFilter: '2..|404' })
    expect(await call()).toEqual(reply)
  })

  test.each([
    ['application/json; charset=utf-8', 'line 1, column 2 is not UTF-8 text'],
    ['application/json; charset=klingon', 'the charset in Content-Type cannot be "klingon"'],
  ])('that is not %s is refused', async (type, problem) => {
    const { call } = await requestor({ headers: { 'content-type': type }, body: Buffer.from('"é"', 'latin1') })
    await expect(call()).rejects.toMatchObject({ kind: 'rejected', message: expect.stringContaining(problem) })
  })

  test('is bounded', async () => {
    const { call } = await requestor({ body: Buffer.alloc(16 * 2 ** 20 + 1, 'x') })
    await expect(call()).rejects.toMatchObject({
      kind: 'rejected',
      message: expect.stringContaining('longer than the limit of 16 MiB'),
    })
  })
})

describe('a failure', () => {
  test.each(
    Object.entries({
      down: [401, 407, 408, 429, 503, 521],
      uncertain: [500, 502, 504, 524],
      rejected: [302, 400, 403, 404, 501],
    }).flatMap(([kind, statuses]) => statuses.map((status) => [status, kind])),
  )('with %i is %s, after one attempt', async (status, kind) => {
    const { peer, call } = await requestor({ status, headers: { location: '/elsewhere' } })
    await expect(call()).rejects.toMatchObject({ kind, status, retryAfterMs: undefined })
    expect(peer.received).toHaveLength(1)
  })

  test.each([
    [() => '7', 7000],
    [() => new Date(Date.now() + 200_000).toUTCString(), expect.closeTo(200_000, -4)],
    [() => new Date(0).toUTCString(), 0],
    [() => '99999999999', 300_000],
    [() => 'soon', undefined],
  ])('carries Retry-After (%#)', async (header, retryAfterMs) => {
    const { call } = await requestor(() => ({ status: 429, headers: { 'retry-after': header() } }))
    await expect(call()).rejects.toMatchObject({ retryAfterMs })
  })

  test("with 401 is the event's own if the event gave the credentials", async () => {
    const [plain, tagged] = await Promise.all(
      [[], [['Authorization', 'Bearer {token}']]].map((httpHeaders) => requestor({ status: 401 }, { httpHeaders })),
    )
    await expect(plain.call({ headers: { Authorization: 'Bearer old' } })).rejects.toMatchObject({ kind: 'rejected' })
    await expect(tagged.call({ properties: { token: 'old' } })).rejects.toMatchObject({ kind: 'rejected' })
  })

  test('is seen by a probe, which carries nothing of an event', async () => {
    const answers: PeerAnswer[] = [{ status: 502 }, 'reset', { status: 405 }]
    const parameters = { path: '/hosts/{id}/state?q={id}', httpMethod: 'POST', httpHeaders: [['X-Host', '{id}']] }
    const { peer, carrier } = await requestor(() => answers.shift(), parameters)
    for (const up of [false, false, true]) expect(await carrier.probe(NEVER)).toBe(up)
    expect(peer.received[0]).toMatchObject({ method: 'OPTIONS', path: '/hosts/', body: '' })
    expect(peer.received[0].headers['x-host']).toBeUndefined()
  })

  test('is uncertain after a reset, and not repeated', async () => {
    const { peer, call } = await requestor('reset')
    await expect(call()).rejects.toMatchObject({ kind: 'uncertain' })
    expect(peer.received).toHaveLength(1)
  })

  test('is uncertain after 500 ms of silence, and frees the connection', async () => {
    const peer = await startHttpPeer(() => 'silence')
    const calling = (await open({ url: peer.url })).call(message(''), NEVER)
    await expect(calling).rejects.toMatchObject({ kind: 'uncertain', message: `GET ${peer.url}: no answer in 500 ms` })
    await eventually(() => expect(peer.connections.closed).toBeGreaterThan(0))
  })

  test('is down if the call is cancelled before it has a connection, and the call never goes out', async () => {
    const { peer, carrier, call } = await requestor({})
    const cancel = new AbortController()
    const calling = carrier.call(message('', { nth: 1 }), cancel.signal)
    cancel.abort()
    await expect(calling).rejects.toMatchObject({ kind: 'down' })
    await eventually(() => expect(peer.connections.opened).toBeGreaterThan(0))
    await call()
    expect(peer.received.map(({ headers }) => headers['pdpa-id'])).toEqual(['commit-7-0'])
  })

  test('to connect is a problem for a while', async ({ onTestFinished }) => {
    const carrier = await open({ url: `http://127.0.0.1:${await freePort()}` }, 30_000)
    await expect(carrier.call(message(''), NEVER)).rejects.toMatchObject({ kind: 'down' })
    expect(await carrier.problem()).toContain('ECONNREFUSED')
    onTestFinished(() => void vi.useRealTimers())
    vi.setSystemTime(Date.now() + 10_000)
    expect(await carrier.problem()).toBeUndefined()
  })
})

test('calls overlap, and their connections are used again', async () => {
  const held: (() => void)[] = []
  const { peer, call } = await requestor(
    () =>
      new Promise((resolve) => {
        if (held.push(() => resolve({ body: 'ok' })) === 64) for (const release of held.splice(0)) release()
      }),
  )
  for (const _round of range(5)) expect(await Promise.all(range(64).map(() => call()))).toEqual(Array(64).fill('ok'))
  // A connection comes free just after its reply, so the second round may need its own.
  expect(peer.connections.opened).toBeLessThanOrEqual(128)
})
