import { expect, onTestFinished, test, vi } from 'vitest'
import { recordingLog } from '../../test/support/log.ts'
import { flushWarnings, warnSparingly } from './repeated-warnings.ts'

test('a flood is told in a few lines, whose counts add up, and hides no other kind', () => {
  const log = recordingLog()
  for (let n = 0; n < 1000; n++) warnSparingly(log, 'dead letter', n < 500 ? 'no device' : `bad id ${n}`, { n })
  warnSparingly(log, 'execution failed', 'no good')
  flushWarnings()
  expect(log.lines.map(({ msg }) => msg)).toEqual([
    ...Array(10).fill('dead letter: no device'),
    'execution failed: no good',
    'dead letter (490 more): no device',
    ...[500, 501, 502, 503].map((n) => `dead letter (1 more): bad id ${n}`),
    'dead letter (496 more with other causes, of which this is the last): bad id 999',
  ])
})

test('the counts come by themselves, and then warnings are logged one by one again', () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const log = recordingLog()
  for (let n = 0; n < 12; n++) warnSparingly(log, 'dead letter', 'no device')
  vi.runAllTimers()
  warnSparingly(log, 'dead letter', 'too long', { position: 7 })
  expect(log.lines.slice(10)).toMatchObject([
    { count: 2, msg: 'dead letter (2 more): no device' },
    { position: 7, msg: 'dead letter: too long' },
  ])
})
