import { once } from 'node:events'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { expect, test } from 'vitest'
import { deadline } from './waiting.ts'

test('a deadline outlives garbage collection', async () => {
  setFlagsFromString('--expose-gc')
  const collecting = setInterval(runInNewContext('gc'), 10)
  const signal = deadline(100, new AbortController().signal)
  await once(signal, 'abort').finally(() => clearInterval(collecting))
  expect(signal.aborted).toBe(true)
})
