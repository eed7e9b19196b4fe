import { once } from 'node:events'
import { expect, test } from 'vitest'
import { keepCollecting } from '../../test/support/garbage.ts'
import { deadline } from './waiting.ts'

test('a deadline outlives garbage collection', async () => {
  keepCollecting(10)
  const signal = deadline(100, new AbortController().signal)
  await once(signal, 'abort')
  expect(signal.aborted).toBe(true)
})
