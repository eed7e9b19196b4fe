import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { message, NEVER, openOutput } from '../../../test/support/carriers.ts'
import { startHttpPeer } from '../../../test/support/http-peer.ts'
import { recordingLog } from '../../../test/support/log.ts'
import { range } from '../../../test/support/policies.ts'
import { eventually } from '../../../test/support/services.ts'
import { CallFailure } from '../../carriers/carrier.ts'
import { silentMeter } from '../../ops/meter.ts'
import { Outlet } from './destination.ts'

beforeEach(() => void vi.useFakeTimers({ toFake: ['performance'] }))
afterEach(() => void vi.useRealTimers())

/** An output that is given up as soon as it is down. `send` lists the numbers that failed. */
function outletTo(isDown: (n: number) => boolean, concurrency: number) {
  const tried: number[] = []
  async function call({ position }) {
    tried.push(position)
    await new Promise(setImmediate)
    if (isDown(position)) throw new CallFailure('down', 'unavailable')
  }
  const rules = { giveUpAfterMs: 0, maxConcurrency: undefined, maxAttempts: 1, retryActions: false }
  const outlet = new Outlet('hook', { concurrency, idempotent: false, call }, rules)
  async function send(count: number) {
    const failed: number[] = []
    const scope = { signal: new AbortController().signal, log: recordingLog(), meter: silentMeter }
    await outlet.send(
      range(count).map((position) => ({ position })),
      scope,
      ({ position }) => failed.push(position),
    )
    return failed
  }
  return { send, tried }
}

test('an output that has been given up is spared, and loses nothing once it is back', async () => {
  let down = true
  const { send, tried } = outletTo(() => down, 8)
  expect(await send(500)).toHaveLength(500)
  // Those under way at first, and one that followed the first failure.
  expect(tried).toHaveLength(9)

  down = false
  vi.advanceTimersByTime(3000)
  expect(await send(500)).toEqual([])
})

test('one message that its output cannot take does not condemn the rest', async () => {
  expect(await outletTo((n) => n === 3, 1).send(500)).toEqual([3])
})

test.each([
  [401, 'POST', {}, 5, 0],
  [408, 'POST', {}, 5, 0],
  [502, 'GET', {}, 50, 0],
  [504, 'POST', { retryActions: true }, 50, 0],
  ['reset', 'GET', {}, 11, 0],
  [502, 'POST', {}, 2, 2],
  ['reset', 'POST', {}, 2, 2],
  [502, 'GET', { maxAttempts: 1 }, 10, 10],
])(
  'through an outage of %s, %s with %j gets %i bad answers and fails %i of 10',
  async (fault, httpMethod, rules, bad, lost) => {
    vi.useRealTimers()
    const answer = fault === 'reset' ? fault : { status: fault }
    const peer = await startHttpPeer(() => (peer.received.length <= bad ? answer : {}))
    const peerParameters = { url: peer.url, httpMethod }
    const carrier = await openOutput('RESTREQUESTOR', {}, { peerParameters, peerTimeoutMs: 60_000 })
    const troubles = new Set()
    const scope = { signal: NEVER, log: recordingLog(), meter: silentMeter, troubles }
    const failed = []
    const messages = range(10).map((nth) => message('{}', { nth }))
    const sending = new Outlet('hook', carrier, rules).send(messages, scope, (one) => failed.push(one))
    if (lost === 2) await eventually(() => expect([...troubles][0]).toMatchObject({ target: 'output "hook"' }))
    await sending
    expect([failed.length, peer.received.length, troubles.size]).toEqual([lost, bad + 10 - lost, 0])
  },
)

test('a failure that comes with a reply gives that in place of a dead letter', async () => {
  const call = () => Promise.reject(new CallFailure('uncertain', 'Timed out', { peer: 'silent', reply: 'no answer' }))
  const [results, scope] = [[], { signal: NEVER, log: recordingLog(), meter: silentMeter }]
  const outlet = new Outlet('cds', { concurrency: 1, idempotent: false, call }, {})
  await outlet.send([message('{}')], scope, (_message, result) => results.push(result))
  expect(results).toEqual([{ reply: 'no answer' }])
})
