import { expect, test } from 'vitest'
import { NEVER } from '../../../test/support/carriers.ts'
import { recordingLog } from '../../../test/support/log.ts'
import { silentMeter } from '../../ops/meter.ts'
import { keepLastLetters } from './keep.ts'

test('the last letters of a lane go to the data folder if Redis does not answer', async () => {
  const [kept, log] = [[], recordingLog()]
  const spare = { place: 'file', add: async (letters) => void kept.push(...letters) }
  const deadLetters = { place: 'Redis', add: () => new Promise<void>(() => {}), spare }
  const letters = [{ id: 'a', stage: 'execute', cause: 'stopped' }]
  await keepLastLetters(letters, { letterSink: deadLetters }, { signal: NEVER, log, meter: silentMeter })
  expect(kept).toEqual(letters)
  expect(log.lines[0].msg).toContain('Redis took no dead letters')
})
