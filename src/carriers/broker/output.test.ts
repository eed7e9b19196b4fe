import { expect, onTestFinished, test, vi } from 'vitest'
import { message } from '../../../test/support/carriers.ts'
import { range } from '../../../test/support/policies.ts'
import { brokerOutput } from './output.ts'

/** A broker that takes one message at a time. Each says how many seconds pass before it is confirmed. */
function slowOutput() {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const connect = vi.fn(async () => ({
    window: 1,
    close: async () => {},
    publish: ({ payload }) => new Promise<undefined>((resolve) => setTimeout(resolve, Number(payload) * 1000)),
  }))
  const output = brokerOutput('broker', connect)
  const send = (seconds: number[]) => output.send(seconds.map((one) => message(String(one)))).catch(String)
  return { send, connect }
}

test("a lane may wait behind another's batch for as long as the broker confirms", async () => {
  const { send } = slowOutput()
  const sent = Promise.all([send(range(60).map(() => 1)), send([1])])
  await vi.advanceTimersByTimeAsync(61_000)
  expect(await sent).toEqual([[], []])
})

test('an idle connection is kept, and one that confirms nothing is given up though more lanes come', async () => {
  const { send, connect } = slowOutput()
  const first = send([1])
  await vi.advanceTimersByTimeAsync(100_000)
  const stuck = [send([1000])]
  await vi.advanceTimersByTimeAsync(20_000)
  stuck.push(send([1]))
  await vi.advanceTimersByTimeAsync(10_000)
  expect(await Promise.all([first, ...stuck])).toEqual([[], ...stuck.map(() => 'Error: broker: no answer in 30000 ms')])
  expect(connect).toHaveBeenCalledOnce()
})
