import { DiagnosticsError, formatDiagnostic, Report } from '../errors/diagnostics.ts'
import { PdpaError } from '../errors/errors.ts'
import { FileWatcher } from '../ops/file-watcher.ts'
import type { DeploymentPlan } from '../runtime/deploy/program.ts'
import { RunningPolicy } from '../runtime/deploy/running-policy.ts'
import type { Worker } from '../runtime/deploy/worker.ts'
import { noteFilesRead } from '../text/decode.ts'
import { loadPolicy, type PolicyOptions } from './policy-options.ts'

/** A policy that has been started. */
export interface Running {
  readonly done: Promise<void>
  plan(): DeploymentPlan
  settled(stop: AbortSignal): Promise<void>
  problems(): Promise<string[]>
}

/** Runs a policy until `stop`, and takes up each version of it that is saved and sound. */
export async function runWatching(
  first: DeploymentPlan,
  options: PolicyOptions,
  worker: Worker,
  stop: AbortSignal,
): Promise<Running> {
  const { log } = worker
  const runner = new RunningPolicy(worker)
  const watcher = new FileWatcher()
  let plan = first

  async function load(report: Report): Promise<void> {
    const policy = await noteFilesRead(watcher.watch, () => loadPolicy(options, report))
    // Its offsets are stored under the name that it started with.
    const next = { ...plan, ...policy, name: plan.name }
    await runner.put(next)
    plan = next
  }

  async function reload(): Promise<void> {
    const report = new Report()
    try {
      await load(report)
      for (const warning of report.list('warning')) log.warn(formatDiagnostic(warning))
      log.info('reloaded')
    } catch (error) {
      if (!(error instanceof PdpaError)) throw error
      const hint = error.hint && !(error instanceof DiagnosticsError) ? `; ${error.hint}` : ''
      log.error(`the edit is not taken up, and the earlier version keeps running: ${error.message}${hint}`)
    }
  }

  async function finish(): Promise<void> {
    const unfinished = await runner.clear()
    if (unfinished) throw new PdpaError('carrier-failed', unfinished)
  }

  await load(new Report())
  log.info({ files: watcher.paths }, 'watching')
  return {
    done: watcher.onEachSave(reload, stop).finally(finish),
    plan: () => plan,
    settled: (end) => runner.settled(end),
    problems: () => runner.problems(),
  }
}
