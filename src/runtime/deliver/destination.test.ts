import { afterEach, expect, test, vi } from 'vitest'
import { message, NEVER, openOutput } from '../../../test/support/carriers.ts'
import { startHttpPeer } from '../../../test/support/http-peer.ts'
import { recordingLog } from '../../../test/support/log.ts'
import { range } from '../../../test/support/policies.ts'
import { eventually } from '../../../test/support/services.ts'
import { CallFailure } from '../../carriers/carrier.ts'
import { silentMeter } from '../../ops/meter.ts'
import { Destination } from './destination.ts'

const newScope = () => ({ signal: NEVER, log: recordingLog(), meter: silentMeter, troubles: new Set() })
afterEach(() => void vi.useRealTimers())

/** An output that is given up as soon as it is down. */
function impatient(isDown: (n: number) => boolean) {
  vi.useFakeTimers({ toFake: ['performance'] })
  const tried: number[] = []
  async function call({ position }) {
    tried.push(position)
    await new Promise(setImmediate)
    if (isDown(position)) throw new CallFailure('down', 'unavailable')
  }
  const [destination, scope] = [new Destination('hook', { call }, { giveUpAfterMs: 0, maxConcurrency: 8 }), newScope()]
  const messages = range(500).map((position) => ({ position }))
  return {
    tried,
    oneKey: async () =>
      [...(await destination.send(messages, 'key', scope)).keys()].map((id) => Number(id.split('-')[1])),
    async manyKeys() {
      const results = await Promise.all(messages.map((one) => destination.call(one, `key ${one.position}`, scope)))
      return range(500).filter((n) => 'failure' in results[n])
    },
  }
}

test.each(['oneKey', 'manyKeys'])(
  'an output that has been given up is spared, and loses nothing once it is back: %s',
  async (how) => {
    let down = true
    const output = impatient(() => down)
    expect([(await output[how]()).length, output.tried.length]).toEqual([500, 2])
    down = false
    vi.advanceTimersByTime(3000)
    expect(await output[how]()).toEqual([])
  },
)

test.each(['oneKey', 'manyKeys'])(
  'one message that its output cannot take does not condemn the rest: %s',
  async (how) => {
    expect(await impatient((n) => n === 3)[how]()).toEqual([3])
  },
)

test.each([
  [401, 'POST', {}, 5, 0],
  [408, 'POST', {}, 5, 0],
  [502, 'GET', {}, 12, 0],
  [504, 'POST', { retryActions: true }, 12, 0],
  ['reset', 'GET', {}, 10, 0],
  [502, 'POST', {}, 2, 2],
  ['reset', 'POST', {}, 2, 2],
  [502, 'GET', { maxAttempts: 1 }, 10, 10],
])(
  'through an outage of %s, %s with %j gets %i bad answers and fails %i of 10',
  async (fault, httpMethod, rules, bad, lost) => {
    const answer = fault === 'reset' ? fault : { status: fault }
    const peer = await startHttpPeer(() => (peer.received.length <= bad ? answer : {}))
    const peerParameters = { url: peer.url, httpMethod }
    const carrier = await openOutput('RESTREQUESTOR', {}, { peerParameters, peerTimeoutMs: 60_000 })
    const [destination, scope] = [new Destination('hook', carrier, rules), newScope()]
    const calls = Promise.all(range(10).map((nth) => destination.call(message('{}', { nth }), `key ${nth}`, scope)))
    if (lost === 2) await eventually(() => expect([...scope.troubles][0]).toMatchObject({ target: 'output "hook"' }))
    const failed = (await calls).filter((result) => 'failure' in result)
    expect([failed.length, peer.received.length, scope.troubles.size]).toEqual([lost, bad + 10 - lost, 0])
  },
)

test('a failure that comes with a reply gives that in place of a dead letter', async () => {
  const call = () => Promise.reject(new CallFailure('uncertain', 'Timed out', { peer: 'silent', reply: 'no answer' }))
  const destination = new Destination('cds', { idempotent: false, call }, {})
  expect(await destination.call(message('{}'), 'key', newScope())).toEqual({ reply: 'no answer' })
})
