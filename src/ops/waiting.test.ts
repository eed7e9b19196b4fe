import { once } from 'node:events'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { expect, onTestFinished, test, vi } from 'vitest'
import { deadline, pause } from './waiting.ts'

test('a deadline outlives garbage collection', async () => {
  setFlagsFromString('--expose-gc')
  const collecting = setInterval(runInNewContext('gc'), 10)
  const signal = deadline(100, new AbortController().signal)
  await once(signal, 'abort').finally(() => clearInterval(collecting))
  expect(signal.aborted).toBe(true)
})

test('a pause whose end has passed gives no warning', async () => {
  const warn = vi.spyOn(process, 'emitWarning')
  onTestFinished(() => warn.mockRestore())
  await pause(-1, new AbortController().signal)
  expect(warn).not.toHaveBeenCalled()
})
