import { mkdir } from 'node:fs/promises'
import type { Settings } from '../config/settings.ts'
import type { Log } from '../ops/log.ts'
import { PRIVATE_FOLDER } from '../ops/private-files.ts'
import { durableStore, startWorker, type Worker } from '../runtime/deploy/worker.ts'
import { createInstruments, type Instruments } from './instruments.ts'
import { fileRootOf } from './policy-source.ts'

/** What a PDP's policies run on, whether it has a process of its own or shares the control plane's. */
export async function startPdpWorker(
  settings: Settings,
  log: Log,
): Promise<{ worker: Worker; instruments: Instruments }> {
  // Unless it is set, the folder of the policies' files is in the data folder, which this may be the first to make.
  const mode = settings.fileRoot === undefined ? PRIVATE_FOLDER : undefined
  // On a file system that is read-only, only a policy that needs the folder has cause to complain.
  await mkdir(fileRootOf(settings), { recursive: true, mode }).catch(() => undefined)
  const instruments = createInstruments()
  const worker = await startWorker(settings, durableStore(settings), log, instruments.meterFor)
  instruments.watchAlbums(worker.store)
  return { worker, instruments }
}
