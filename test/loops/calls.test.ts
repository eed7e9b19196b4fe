// States that call services over HTTP, in a real worker.
import { expect, test } from 'vitest'
import { ASKING, AT, alarm, callingWorker } from '../support/calls.ts'
import { writeCertificate } from '../support/certificate.ts'
import { type PeerAnswer, startHttpPeer } from '../support/http-peer.ts'
import { connectKafka } from '../support/kafka.ts'
import { BROKER, eventually, freePort, tempFolder, unique } from '../support/services.ts'

const says = (fields: unknown): PeerAnswer => ({ body: JSON.stringify(fields) })
const post = (port: number, event: object) =>
  fetch(`http://127.0.0.1:${port}/`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(event),
  })

test('a call ends in next, in onError, or in a dead letter whose redrive goes on in next', async () => {
  let more: object = { wrong: true }
  const asked = (path: string) => guard.received.filter((request) => request.path === `/hosts/${path}`)
  const guard = await startHttpPeer(({ path }) => {
    if (path === '/hosts/second') return says(more)
    if (path === '/hosts/gone') return { status: 404, body: 'no such host' }
    if (path === '/hosts/garbled') return says({ state: 'fine' })
    if (path === '/hosts/mute') return 'silence'
    if (path === '/hosts/down' || (path === '/hosts/busy' && asked('busy').length < 3)) return { status: 503 }
    return says({ status: 'fine', unknown: 1 })
  })
  const port = await freePort()
  const worker = callingWorker(`inputs: { alarms: { http: { port: ${port} } } }
services:
  guard:
    http: { url: "${guard.url}/hosts/{host}", method: PATCH, bearer: hush }
    timeout: 500ms
    retry: { attempts: 3, backoff: 10ms }`)
  await worker.start()
  const verdict = async (host: string) => (await post(port, alarm(host))).json()
  const [plain, busy, down, gone, garbled, mute, dots] = await Promise.all(
    ['a/b ?', 'busy', 'down', 'gone', 'garbled', 'mute', '..'].map(verdict),
  )
  expect(plain).toMatchObject({ host: 'a/b ?', why: 'fine', time: Date.parse(AT), heard: 1 })
  expect(asked('a%2Fb%20%3F')[0]).toMatchObject({
    method: 'PATCH',
    body: '{"host":"a/b ?"}',
    headers: { authorization: 'Bearer hush' },
  })
  expect(busy.why).toBe('fine')
  const keys = (path: string) => [...new Set(asked(path).map(({ headers }) => headers['idempotency-key']))]
  expect(keys('busy')).toEqual([expect.any(String)])
  expect(keys('busy')).not.toEqual(keys('down'))
  expect(down).toMatchObject({ host: 'down', time: Date.parse(AT), failure: { status: 503, attempts: 3 } })
  expect(gone.failure).toMatchObject({ status: 404, body: 'no such host', attempts: 1 })
  expect(garbled.failure).toMatchObject({
    body: '{"state":"fine"}',
    cause: expect.stringContaining('lacks the field "status"'),
  })
  expect(mute.failure).toMatchObject({
    status: null,
    attempts: 3,
    cause: expect.stringContaining('no answer in 500 ms'),
  })
  expect(dots.failure.cause).toContain('would change the path')

  expect((await post(port, alarm('h', { twice: true }))).ok).toBe(false)
  expect(worker.letters()).toMatchObject([
    { stage: 'deliver', output: 'guard', payload: '{"first":"fine","host":"second"}' },
  ])
  more = { note: 'at last' }
  expect((await worker.redrive()).code).toBe(0)
  await eventually(() => expect(worker.out().at(-1)).toMatchObject({ host: 'h', why: 'at last', time: Date.parse(AT) }))
  expect([asked('second').length, keys('second').length]).toEqual([2, 1])
  // No request has gone to the output that takes all events.
  expect(worker.out()).toHaveLength(8)
})

test.for([
  ['from the outbox', ASKING],
  [
    'by reading again, without albums',
    ASKING.replace(/^albums:\n.*\n/m, '').replace(/const heard.*\n.*/, 'const heard = 1'),
  ],
])('an open call outlives a kill: %s', async ([, policy]) => {
  const kafka = await connectKafka()
  const topic = await kafka.createTopic()
  let isMute = true
  const guard = await startHttpPeer(({ path }) => (isMute && path === '/slow' ? 'silence' : says({ status: 'fine' })))
  const worker = callingWorker(
    `inputs: { alarms: { kafka: { brokers: "${BROKER}", topic: ${topic}, group: ${unique('calls')}, properties: { session.timeout.ms: 6000 } } } }
services: { guard: { http: { url: "${guard.url}/{host}", method: GET } } }`,
    policy,
  )
  await kafka.send(
    topic,
    ['slow', 'quick'].map((host) => ({ key: `key of ${host}`, value: JSON.stringify(alarm(host)) })),
  )
  const first = await worker.start()
  await eventually(() => expect(worker.out()).toMatchObject([{ host: 'quick' }]))
  await first.kill()
  isMute = false
  await worker.start()
  const slow = () => worker.out().filter(({ host }) => host === 'slow')
  await eventually(() => expect(slow()).toMatchObject([{ heard: 1, key: 'key of slow', time: Date.parse(AT) }]))
  const [before, after] = guard.received.filter(({ path }) => path === '/slow')
  expect(before.body).toBe('')
  expect(after.headers['idempotency-key']).toBe(before.headers['idempotency-key'])
})

test('a reply whose state an upgrade has removed is a dead letter until the state is back', {
  tags: ['release/long'],
}, async () => {
  let isMute = true
  const guard = await startHttpPeer(() => (isMute ? 'silence' : says({ status: 'fine' })))
  const port = await freePort()
  const worker = callingWorker(`inputs: { alarms: { http: { port: ${port}, reply: accepted } } }
services: { guard: { http: { url: "${guard.url}" } } }`)
  const first = await worker.start()
  expect((await post(port, alarm('h'))).status).toBe(202)
  await eventually(() => expect(guard.received).toHaveLength(1))
  await first.kill()
  isMute = false
  worker.write('policy.yaml', ASKING.replaceAll('Tell', 'Report'))
  const second = await worker.start()
  await eventually(() => expect(worker.letters()).toMatchObject([{ cause: expect.stringContaining('state "Tell"') }]))
  await second.kill()
  worker.write('policy.yaml', ASKING)
  await worker.start()
  expect((await worker.redrive()).code).toBe(0)
  await eventually(() => expect(worker.out()).toMatchObject([{ host: 'h', why: 'fine', heard: 1 }]))
  expect(guard.received).toHaveLength(2)
})

const WATCHING = `name: Watching
events:
  Beat: { host: string }
  Silent: { host: string }
  Answer: { status: string? }
  Page: { host: string, status: string?, key: string, waited: integer }
timers: { Silence: Silent }
policies:
  OnBeat:
    states:
      Note:
        in: Beat
        call: { service: audit, request: Beat }
        logic: executor.timers.Silence.set(executor.inFields.host, 50, executor.inFields)
  OnSilence:
    states:
      Ask: { in: Silent, call: { service: guard, request: Silent }, next: Tell }
      Tell:
        in: Answer
        emits: [Page]
        logic: |
          const { trigger, inFields, inRecord, time } = executor
          executor.emit('Page', { ...trigger, ...inFields, key: inRecord.key, waited: Date.now() - time })
`

test('a timer calls over TLS, a service without retry is waited for, and calls without a key keep their order', async () => {
  const [port, tls] = [await freePort(), writeCertificate(tempFolder())]
  const guard = await startHttpPeer(
    () => (guard.received.length > 1 ? { status: 204 } : { status: 429, headers: { 'retry-after': '1' } }),
    { tls },
  )
  let isUp = false
  const taken: string[] = []
  const audit = await startHttpPeer(({ body }) =>
    isUp && taken.push(JSON.parse(body).host) ? { body: 'thanks' } : { status: 503 },
  )
  const worker = callingWorker(
    `inputs: { beats: { http: { port: ${port}, reply: accepted } } }
services:
  guard: { http: { url: "${guard.url}", basic: { user: u, password: p }, tls: { ca: ca.pem } }, retry: { attempts: 2, backoff: 1ms } }
  audit: { http: { url: "${audit.url}" } }`,
    WATCHING,
    { 'ca.pem': tls.cert },
  )
  await worker.start()
  const hosts = ['a', 'b', 'c', 'd']
  for (const host of hosts) await post(port, { host })
  await eventually(() => expect(worker.out()).toHaveLength(4))
  // The timer's time has stood still during the second that the service asked for.
  expect(worker.out().find(({ host }) => host === 'a')).toEqual({
    host: 'a',
    key: 'a',
    status: null,
    waited: expect.toSatisfy((ms) => ms >= 990),
  })
  expect(guard.received[0].headers.authorization).toBe('Basic dTpw')
  await eventually(() => expect(audit.received.length).toBeGreaterThan(3))
  expect(new Set(audit.received.map(({ body }) => body))).toEqual(new Set(['{"host":"a"}']))
  isUp = true
  await eventually(() => expect(taken).toEqual(hosts))
})
