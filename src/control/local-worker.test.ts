import { expect, onTestFinished, test } from 'vitest'
import { keepCollecting } from '../../test/support/garbage.ts'
import { recordingLog } from '../../test/support/log.ts'
import { tempFolder } from '../../test/support/services.ts'
import { resolveSettings } from '../config/settings.ts'
import { localChannel, startLocalWorker } from './local-worker.ts'

test("a worker that no group takes is not waited for without end, and has the metrics of any PDP's", async () => {
  const settings = resolveSettings({}, { PDPA_DATA_DIR: tempFolder(), PDPA_WORKERS: '1' })
  const pap = { change: async (work) => work({ pdps: [] }) }
  const stop = new AbortController()
  onTestFinished(() => stop.abort())
  keepCollecting(500)

  const setup = { pap, channel: localChannel(), settings, environment: {}, heartbeatMs: 60_000, log: recordingLog() }
  const { metrics, running } = await startLocalWorker(setup, stop.signal)
  expect(await metrics.registry.metrics()).toContain('pdpa_album_items')
  stop.abort()
  await running
})
