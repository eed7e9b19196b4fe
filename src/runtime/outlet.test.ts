import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { recordingLog } from '../../test/support/log.ts'
import { range } from '../../test/support/policies.ts'
import { CallFailure } from '../carriers/carrier.ts'
import { silentMeter } from '../ops/meter.ts'
import { Outlet } from './outlet.ts'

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
