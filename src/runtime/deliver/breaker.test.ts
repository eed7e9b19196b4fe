import { getEventListeners } from 'node:events'
import { expect, test } from 'vitest'
import { NEVER } from '../../../test/support/carriers.ts'
import { range } from '../../../test/support/policies.ts'
import { eventually } from '../../../test/support/services.ts'
import { CallFailure } from '../../carriers/carrier.ts'
import { Breaker } from './breaker.ts'

const HOUR = 3_600_000
const TIMES = { firstRestMs: 20, longestRestMs: HOUR, probeFromMs: 200, probeEveryMs: 1, longestProbingMs: HOUR }

/** Each call is lost if `isUp` says no. */
function callsThrough(breaker: Breaker, isUp: (key: string) => boolean, signal = NEVER) {
  const lost: string[] = []
  async function attempt(key: string) {
    const startedAt = performance.now()
    await new Promise(setImmediate)
    if (isUp(key)) return breaker.answered(key)
    lost.push(key)
    breaker.failed(key, { failure: new CallFailure('uncertain', '502'), startedAt, lost: true })
  }
  const call = (key: string) =>
    breaker.run({ key, atRisk: true, signal, attempt: () => attempt(key), inSlot: (work) => work(), onHeld() {} })
  return { lost, call }
}

test.each([
  [
    'one key',
    async (call) => {
      for (const _ of range(50)) await call('key')
    },
  ],
  ['many keys', (call) => Promise.all(range(50).map((n) => call(`key ${n}`)))],
])('an outage that probes can see costs four calls of %s, however long it lasts', async (_, makeCalls) => {
  const peer = { up: false, probes: 0 }
  const breaker = new Breaker(async () => ++peer.probes > 0 && peer.up, undefined, TIMES)
  const { lost, call } = callsThrough(breaker, () => peer.up)
  const done = makeCalls(call)
  await eventually(() => expect(peer.probes).toBeGreaterThan(300))
  peer.up = true
  await done
  expect(lost).toHaveLength(4)
})

test('a key that fails while others are answered rests alone', async () => {
  const [breaker, end] = [new Breaker(undefined, undefined, { ...TIMES, firstRestMs: HOUR }), new AbortController()]
  const { lost, call } = callsThrough(breaker, (key) => key !== 'sick', end.signal)
  await call('well')
  await Promise.all([call('sick'), call('well')])
  const held = call('sick')
  await Promise.all(range(50).map((n) => call(`key ${n}`)))
  end.abort()
  await expect(held).rejects.toThrow('aborted')
  expect([lost, breaker.blamesKeys]).toEqual([['sick'], true])
})

test('a probe that sees nothing wrong does not cut a rest short, but an answer to a call does', async () => {
  const peer = { up: false, probes: 0 }
  const breaker = new Breaker(async () => ++peer.probes > 0, undefined, { ...TIMES, firstRestMs: HOUR })
  const { lost, call } = callsThrough(breaker, () => peer.up)
  const done = Promise.all(range(50).map((n) => call(`key ${n}`)))
  await eventually(() => expect(peer.probes).toBe(1))
  peer.up = true
  breaker.answered('another')
  await done
  expect(lost).toEqual(['key 0'])
})

test("the rests of an outage leave nothing in the lane's signal, which outlives them", async () => {
  const breaker = new Breaker(async () => true, undefined, { ...TIMES, firstRestMs: 1, longestRestMs: 1 })
  const { signal } = new AbortController()
  for (let round = 0; round < 20; round++) {
    breaker.failed('a', { failure: new CallFailure('down', 'refused'), startedAt: performance.now(), lost: true })
    const call = { key: 'a', atRisk: true, signal, attempt: async () => round, inSlot: (work) => work(), onHeld() {} }
    expect(await breaker.run(call)).toBe(round)
  }
  // Node keeps the signals that `AbortSignal.any` made of this one in a set, under a symbol of its own.
  const dependants = Object.getOwnPropertySymbols(signal).find((key) => key.description === 'kDependantSignals')
  expect(dependants ? signal[dependants].size : 0).toBe(0)
  expect(getEventListeners(signal, 'abort')).toEqual([])
})
