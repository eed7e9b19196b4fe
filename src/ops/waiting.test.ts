import { once } from 'node:events'
import { expect, onTestFinished, test, vi } from 'vitest'
import { keepCollecting } from '../../test/support/garbage.ts'
import { deadline, pause } from './waiting.ts'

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
