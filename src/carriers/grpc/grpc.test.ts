import { once } from 'node:events'
import { constants, createServer } from 'node:http2'
import { status } from '@grpc/grpc-js'
import { expect, onTestFinished, test } from 'vitest'
import { message, NEVER, openOutput } from '../../../test/support/carriers.ts'
import { startCds } from '../../../test/support/cds.ts'
import { eventually, freePort } from '../../../test/support/services.ts'
import { INPUT, OUTPUT } from './messages.ts'

const EXECUTED = { status: { code: 200, eventType: 'EVENT_COMPONENT_EXECUTED' } }
const never = () => new Promise<never>(() => {})
const throwing = (code: number) => () => Promise.reject({ code, message: 'no such blueprint' })

async function open(port: number, { peered = true, timeout = 30 } = {}) {
  const parameters = { host: '127.0.0.1', port, username: 'ann', password: 'secret', timeout }
  const carrier = await openOutput('GRPC', parameters, peered ? { peerParameters: {}, peerTimeoutMs: 1 } : {})
  return async (event: object | string = {}, signal = NEVER) => {
    const reply = await carrier
      .call(message(typeof event === 'string' ? event : JSON.stringify(event)), signal)
      .catch((failure) => failure.reply ?? Promise.reject(failure))
    return reply && JSON.parse(String(reply))
  }
}

test('sends the event with credentials, and replies with the last output', async () => {
  const input = {
    commonHeader: { timestamp: '2024-05-01T10:00:00Z', originatorId: 'POLICY', flag: { isForce: true, ttl: 3 } },
    actionIdentifiers: { blueprintName: 'restart', blueprintVersion: '1.0.0', actionName: 'run', mode: 'sync' },
    payload: { hosts: ['é', 1.5, null, { up: false }], none: {} },
  }
  const progress = { status: { eventType: 'EVENT_COMPONENT_PROCESSING' } }
  const cds = await startCds((given) => [...Array(40).fill(progress), { ...given, ...EXECUTED }])
  const call = await open(cds.port)
  expect(await call({ name: 'Restart', version: '0.0.1', ...input })).toEqual({ ...input, ...EXECUTED })
  expect(cds.received).toEqual([input])
  expect(cds.headers).toMatchObject([{ authorization: `Basic ${btoa('ann:secret')}`, 'pdpa-id': 'commit-7-0' }])
})

test("reads JSON as leniently as Java's parser", () => {
  const commonHeader = { requestId: 42, subRequestId: null, more: 1, flag: { isForce: 'true', ttl: '5' } }
  expect(INPUT.decode(INPUT.encode({ commonHeader, actionIdentifiers: null, payload: null }))).toEqual({
    commonHeader: { requestId: '42', flag: { isForce: true, ttl: 5 } },
  })
})

test("numbers the fields as CDS's own definitions do", () => {
  const commonHeader = {
    timestamp: 't',
    originatorId: 'o',
    requestId: 'r',
    subRequestId: 's',
    flag: { isForce: true, ttl: 9 },
  }
  const actionIdentifiers = { blueprintName: 'n', blueprintVersion: 'v', actionName: 'a', mode: 'm' }
  const status = { code: 1, errorMessage: 'e', message: 'm', eventType: 'EVENT_COMPONENT_EXECUTED', timestamp: 't' }
  const hex = (...fields: string[]) => Buffer.from(fields.join('').replaceAll(' ', ''), 'hex')
  const common = ['0a13 0a0174 1a0172 220173 2a04 0801 1009 ba01016f', '120c 0a016e 120176 1a0161 22016d']
  expect(INPUT.encode({ commonHeader, actionIdentifiers, payload: {} })).toEqual(hex(...common, '1a00'))
  expect(OUTPUT.encode({ commonHeader, actionIdentifiers, status, payload: {} })).toEqual(
    hex(...common, '1a0d 0801 120165 1a016d 2003 2a0174', '2200'),
  )
})

test.each(['not JSON', '[]', '{"payload": "text"}', '{"commonHeader": {"flag": {"ttl": 1.5}}}'])(
  'rejects %s without calling',
  async (event) => {
    const cds = await startCds(() => EXECUTED)
    const problem = expect.stringContaining('the event is not an ExecutionServiceInput')
    await expect((await open(cds.port))(event)).rejects.toMatchObject({ kind: 'rejected', message: problem })
    expect(cds.received).toEqual([])
  },
)

test.each([
  ['Timed out', 'uncertain', never],
  ['INTERNAL: no such blueprint', 'uncertain', throwing(status.INTERNAL)],
  ['NOT_FOUND: no such blueprint', 'rejected', throwing(status.NOT_FOUND)],
  ['the call ended without an answer', 'uncertain', () => []],
  ['it broke', 'rejected', () => ({ status: { eventType: 'EVENT_COMPONENT_FAILURE', errorMessage: 'it broke' } })],
])('"%s" is a reply for a peer, and otherwise %s', async (errorMessage, kind, handle) => {
  const cds = await startCds(handle)
  const timeout = handle === never ? 1 : 30
  const [peered, alone] = [await open(cds.port, { timeout }), await open(cds.port, { timeout, peered: false })]
  expect(await peered()).toEqual({ status: { eventType: 'EVENT_COMPONENT_FAILURE', errorMessage } })
  await expect(alone()).rejects.toMatchObject({ kind, message: `CDS at 127.0.0.1:${cds.port}: ${errorMessage}` })
  expect(cds.received).toHaveLength(2)
})

test.each(['UNAVAILABLE', 'UNAUTHENTICATED', 'RESOURCE_EXHAUSTED'])('%s is down, even for a peer', async (name) => {
  const cds = await startCds(throwing(status[name]))
  await expect((await open(cds.port))()).rejects.toMatchObject({ kind: 'down', message: expect.stringContaining(name) })
})

test.each([
  [status.RESOURCE_EXHAUSTED, 'gRPC message exceeds maximum size 4194304: 5000000', 'rejected', 'up'],
  [status.UNAVAILABLE, 'upstream request timeout', 'uncertain', 'down'],
])('status %i with "%s" is %s', async (code, message, kind, peer) => {
  const cds = await startCds(() => Promise.reject({ code, message }))
  await expect((await open(cds.port, { peered: false }))()).rejects.toMatchObject({ kind, peer })
})

test.each([
  ['a refused stream', 'down', 'down', (stream) => stream.close(constants.NGHTTP2_REFUSED_STREAM)],
  ["a gateway's 503", 'down', 'down', (stream) => stream.respond({ ':status': 503 }, { endStream: true })],
  ["a gateway's 502", 'uncertain', 'down', (stream) => stream.respond({ ':status': 502 }, { endStream: true })],
  ['a dropped connection', 'uncertain', 'silent', (stream) => stream.session.destroy()],
])('%s is %s, and the server %s', async (_name, kind, peer, answer) => {
  const server = createServer().on('stream', (stream) => answer(stream.on('error', () => {})))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  await expect((await open(server.address().port, { peered: false }))()).rejects.toMatchObject({ kind, peer })
})

test('a server that cannot be reached is down, even for a peer', async () => {
  await expect((await open(await freePort()))()).rejects.toMatchObject({ kind: 'down' })
})

test('a server that dies during the call gives a failure reply, and is then down', async () => {
  const cds = await startCds(never)
  const call = await open(cds.port)
  const calling = call()
  await eventually(() => expect(cds.received).toHaveLength(1))
  cds.stop()
  expect(await calling).toMatchObject({ status: { eventType: 'EVENT_COMPONENT_FAILURE' } })
  await eventually(() => expect(call()).rejects.toMatchObject({ kind: 'down' }))
})

test('a cancelled call gives no reply', async () => {
  const [cds, cancel] = [await startCds(never), new AbortController()]
  const calling = (await open(cds.port))({}, cancel.signal)
  await eventually(() => expect(cds.received).toHaveLength(1))
  cancel.abort()
  await expect(calling).rejects.toMatchObject({ kind: 'uncertain' })
})
