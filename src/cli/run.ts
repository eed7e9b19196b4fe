import { DEFAULT_HTTP_PORT } from '../config/settings.ts'
import { formatDiagnostic, Report } from '../errors/diagnostics.ts'
import { serveOps } from '../ops/http.ts'
import { createLog } from '../ops/log.ts'
import { silentMeter } from '../ops/meter.ts'
import { showProgress } from '../ops/progress.ts'
import { onAbort, until } from '../ops/waiting.ts'
import { Deployment } from '../runtime/deploy/deployment.ts'
import { planJob, runJob } from '../runtime/deploy/file-job.ts'
import { readsOnlyFiles } from '../runtime/deploy/open-carriers.ts'
import type { DeploymentPlan } from '../runtime/deploy/program.ts'
import { startWorker, type Worker } from '../runtime/deploy/worker.ts'
import { loadPolicy, type PolicyOptions } from './policy-options.ts'
import { chooseStore } from './run-store.ts'
import { stopSignal } from './signals.ts'
import type { Running } from './watch.ts'

export interface RunOptions extends PolicyOptions {
  readonly watch?: boolean
}

export async function run(options: RunOptions): Promise<void> {
  const report = new Report()
  const policy = await loadPolicy(options, report)
  const { settings } = policy
  const log = createLog(settings.logLevel)
  for (const warning of report.list('warning')) log.warn(formatDiagnostic(warning))

  const isJob = readsOnlyFiles(policy.config) && !options.watch
  if (isJob) showProgress()
  const port = settings.httpPort ?? (readsOnlyFiles(policy.config) ? undefined : DEFAULT_HTTP_PORT)
  const observed = port !== undefined || settings.statusTopic !== undefined
  const instruments = observed ? (await import('../pdp/instruments.ts')).createInstruments() : undefined
  const store = chooseStore(policy, options.watch)
  const worker = await startWorker(settings, store, log, instruments?.meterFor ?? (() => silentMeter))
  instruments?.watchAlbums(worker.store)
  const stop = stopSignal(log)
  const cleanUps: (() => unknown)[] = [() => worker.close()]
  try {
    let running: Running | undefined
    const problems = async (): Promise<string[]> =>
      (await Promise.all([worker.problems(), running?.problems() ?? ['starting']])).flat()
    if (port !== undefined)
      cleanUps.unshift(
        (await serveOps({ host: settings.httpHost, port, metrics: instruments?.metrics, problems })).close,
      )
    const active: DeploymentPlan = { ...policy, mode: 'ACTIVE' }
    const plan = isJob ? await planJob(active, worker, stop) : active
    const heartbeats =
      instruments && settings.statusTopic !== undefined
        ? await (await import('../pdp/heartbeats.ts')).openHeartbeats(settings.statusTopic, plan, log)
        : undefined

    instruments?.ledger.open(plan, () => !stop.aborted)
    running = options.watch
      ? await (await import('./watch.ts')).runWatching(plan, options, worker, stop)
      : await runOnce(plan, worker, stop)
    if (instruments && heartbeats) cleanUps.unshift(heartbeats({ ...running, problems }, instruments.ledger))
    await running.done
    log.info('stopped')
  } finally {
    for (const cleanUp of cleanUps) await cleanUp()
  }
}

async function runOnce(plan: DeploymentPlan, worker: Worker, stop: AbortSignal): Promise<Running> {
  const deployment = await Deployment.open(plan, worker)
  onAbort(stop, () => deployment.stop())
  return {
    done: plan.job ? runJob(deployment, worker) : deployment.run(),
    plan: () => plan,
    settled: (deadline) => until(() => !deployment.settling, deadline),
    problems: () => deployment.problems(),
  }
}
