import { expect, onTestFinished, test, vi } from 'vitest'
import { NEVER } from '../../../test/support/carriers.ts'
import { range } from '../../../test/support/policies.ts'
import { WINDOW } from './connection.ts'
import { Inbox } from './inbox.ts'

function open(stop = NEVER) {
  vi.useFakeTimers({ toFake: ['performance'] })
  onTestFinished(() => void vi.useRealTimers())
  const [inbox, settled] = [new Inbox(), [] as string[]]
  const batches = inbox.batches(stop)
  const add = (payload: string) => inbox.add({ payload, settle: () => settled.push(payload) }, NEVER)
  return { inbox, settled, add, take: async () => (await batches.next()).value }
}

test('an acknowledgement covers the earlier batches, but nothing of a lost connection or a later batch', async () => {
  const { inbox, settled, add, take } = open()
  add('lost')
  const stale = await take()
  add('lost and waiting')
  inbox.forgetUnsettled()
  add('a')
  await stale.ack()
  expect(settled).toEqual([])
  expect((await take()).records).toMatchObject([{ payload: 'a' }])
  add('b')
  const second = await take()
  add('c')
  await second.ack()
  expect(settled).toEqual(['a', 'b'])
})

test('a stop still gives what the broker would not send again', async () => {
  const { inbox, add, take } = open(AbortSignal.abort())
  add('kept by the broker')
  inbox.add({ payload: 'forgotten' }, NEVER)
  expect((await take()).records).toMatchObject([{ payload: 'forgotten' }])
  expect(await take()).toBeUndefined()
})

test('long messages, and many that need no acknowledgement, hold the broker back until they are taken', async () => {
  const { inbox, add, take } = open()
  const room = add('x'.repeat(2 ** 24))
  expect(room).toBeInstanceOf(Promise)
  await take()
  await room
  expect(range(2 * WINDOW).findIndex(() => inbox.add({ payload: '' }, NEVER))).toBe(2 * WINDOW - 1)
})

test('a burst does not stop the timers, and a window that fills again and again does', async () => {
  const { inbox, add, take } = open()
  async function arrive(count: number, afterMs: number) {
    vi.advanceTimersByTime(afterMs)
    for (const _ of range(count)) add('')
    const { ack, delayed, records } = await take()
    await ack()
    return { delayed, hasTime: records[0].timestamp !== undefined }
  }
  expect(await arrive(WINDOW, 1000)).toEqual({ delayed: false, hasTime: true })
  expect(await arrive(WINDOW, 1000)).toEqual({ delayed: false, hasTime: true })
  expect(await arrive(WINDOW, 10)).toEqual({ delayed: true, hasTime: false })
  expect(await arrive(5, 10)).toEqual({ delayed: true, hasTime: false })
  expect(await arrive(5, 1000)).toEqual({ delayed: false, hasTime: true })
  expect(inbox.isBehind).toBe(false)
})
