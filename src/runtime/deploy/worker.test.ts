import { expect, test, vi } from 'vitest'
import { recordingLog } from '../../../test/support/log.ts'
import type { Settings } from '../../config/settings.ts'
import { silentMeter } from '../../ops/meter.ts'
import { startWorker } from './worker.ts'

test('deployments that start together hold the run once, and ask again after a failure', async () => {
  const worker = await startWorker({ workers: 1 } as Settings, { kind: 'memory' }, recordingLog(), () => silentMeter)
  const lock = vi.spyOn(worker.store, 'lock').mockRejectedValueOnce(new Error('down'))
  await expect(worker.holdRun()).rejects.toThrow('down')
  await Promise.all([worker.holdRun(), worker.holdRun()])
  await worker.close()
  expect(lock).toHaveBeenCalledTimes(2)
})
