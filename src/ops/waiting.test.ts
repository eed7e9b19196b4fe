import { getEventListeners, once } from 'node:events'
import { expect, onTestFinished, test, vi } from 'vitest'
import { keepCollecting } from '../../test/support/garbage.ts'
import { anyOf, deadline, pause } from './waiting.ts'

test('a deadline outlives garbage collection', async () => {
  keepCollecting(10)
  const signal = deadline(100, new AbortController().signal)
  await once(signal, 'abort')
  expect(signal.aborted).toBe(true)
})

test('a pause whose end has passed gives no warning', async () => {
  const warn = vi.spyOn(process, 'emitWarning')
  onTestFinished(() => warn.mockRestore())
  await pause(-1, new AbortController().signal)
  expect(warn).not.toHaveBeenCalled()
})

test('joined signals abort with the reason of the first, and leave nothing in the others', () => {
  const [lasting, brief] = [new AbortController(), new AbortController()]
  const joined = anyOf(lasting.signal, brief.signal)
  expect(joined.aborted).toBe(false)
  brief.abort('over')
  expect(joined.reason).toBe('over')
  expect(anyOf(lasting.signal, brief.signal).reason).toBe('over')
  expect(getEventListeners(lasting.signal, 'abort')).toEqual([])
})

test('many may join one signal, and many may listen to the result, without a warning', () => {
  const warn = vi.spyOn(process, 'emitWarning')
  onTestFinished(() => warn.mockRestore())
  const stop = new AbortController()
  const first = anyOf(stop.signal)
  const joined = Array.from({ length: 50 }, () => anyOf(first, stop.signal))
  stop.abort()
  expect(joined.filter(({ aborted }) => aborted)).toHaveLength(50)
  expect(warn).not.toHaveBeenCalled()
})
