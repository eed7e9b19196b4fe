// A run that ends with its files. If it changes lasting context, an interrupted one must be resumed and not repeated.

import { traitsOf } from '../../carriers/carriers.ts'
import { FILE_POSITIONS, isLasting } from '../../context/album-ids.ts'
import { readItem, writeItems } from '../../context/single-items.ts'
import { timePrefix } from '../../context/time/album-names.ts'
import { storedAlbums } from '../../engine/plan.ts'
import { hasCode, PdpaError } from '../../errors/errors.ts'
import { locateFile } from '../../ops/file-root.ts'
import { persistently } from '../../ops/retry.ts'
import { reportPendingTimers } from '../time/pending.ts'
import type { Deployment } from './deployment.ts'
import { type DeploymentPlan, positionPlace } from './program.ts'
import type { Worker } from './worker.ts'

function positionKeys(plan: DeploymentPlan): string[] {
  return plan.config.inputs.flatMap((input) => {
    const { file } = traitsOf(input)
    return file ? (positionPlace(plan, input.name, locateFile(plan.fileRoot, file))?.key ?? []) : []
  })
}

/** Finds out what kind of job a plan is. */
export async function planJob(plan: DeploymentPlan, worker: Worker, stop: AbortSignal): Promise<DeploymentPlan> {
  const first: DeploymentPlan = { ...plan, job: 'first' }
  const keys = positionKeys(first)
  const changesContext = storedAlbums(plan.model).some(({ id, writable }) => writable && isLasting(id))
  if (!worker.durable || !changesContext || keys.length === 0) return { ...plan, job: 'repeatable' }

  const read = () => Promise.all(keys.map((key) => readItem(worker.store, FILE_POSITIONS, key)))
  const scope = { signal: stop, log: worker.log, meter: worker.meterFor(plan.name) }
  const positions = await persistently('store', read, scope).catch((error) =>
    Promise.reject(stop.aborted ? new PdpaError('interrupted', 'the job was stopped before it began') : error),
  )
  return positions.some(Boolean) ? { ...plan, job: 'resumed' } : first
}

/** Throws if the job is interrupted. Once it has finished, the next run is a new job, which starts at the top. */
export async function runJob(deployment: Deployment, { store, log }: Worker): Promise<void> {
  const keys = positionKeys(deployment.plan)
  const hint = keys.length > 0 ? 'run it again, and its files are read on from where it stopped' : 'run it again'
  await deployment.run().catch((error) => {
    // A reader such as `head` may end a run quietly, but not one that leaves its context half done.
    const isCutOff = keys.length > 0 && hasCode(error.cause, 'EPIPE')
    throw isCutOff ? new PdpaError('interrupted', error.message, { hint }) : error
  })
  const [input] = deployment.unfinished
  if (input !== undefined)
    throw new PdpaError('interrupted', `the job was stopped before the end of input "${input}"`, { hint })
  const { model, engine } = deployment.plan
  if (model.time) await reportPendingTimers(store, timePrefix(model.model, engine.albums), log)
  if (keys.length > 0) await writeItems(store, FILE_POSITIONS, new Map(keys.map((key) => [key, null])))
}
