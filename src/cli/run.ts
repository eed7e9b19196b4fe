import { DEFAULT_HTTP_PORT } from '../config/settings.ts'
import type { StoreChoice } from '../context/stores/open.ts'
import { formatDiagnostic, Report } from '../errors/diagnostics.ts'
import { messageOf } from '../errors/errors.ts'
import { serveOps } from '../ops/http.ts'
import { createLog } from '../ops/log.ts'
import { silentMeter } from '../ops/meter.ts'
import { within } from '../ops/waiting.ts'
import { Deployment } from '../runtime/deployment.ts'
import { readsOnlyFiles } from '../runtime/open-carriers.ts'
import { durableStore, startWorker } from '../runtime/worker.ts'
import { loadPolicy, type Policy, type PolicyOptions } from './policy-options.ts'

const STORE_PROBE_MS = 2000

function chooseStore({ settings, config, model }: Policy): StoreChoice {
  if (settings.redisUrl !== undefined) return durableStore(settings)
  // Running the same files again should give the same result, unless someone has asked for a store.
  const fresh = readsOnlyFiles(config) && settings.dataDir === undefined
  return fresh || model.albums.length === 0 ? { kind: 'memory' } : durableStore(settings)
}

export async function run(options: PolicyOptions): Promise<void> {
  const report = new Report()
  const policy = await loadPolicy(options, report)
  const { settings } = policy
  const log = createLog(settings.logLevel)
  for (const warning of report.list('warning')) log.warn(formatDiagnostic(warning))

  const port = settings.httpPort ?? (readsOnlyFiles(policy.config) ? undefined : DEFAULT_HTTP_PORT)
  const metrics = port === undefined ? undefined : (await import('../ops/metrics.ts')).createMetrics()
  const worker = await startWorker(settings, chooseStore(policy), log, metrics?.meterFor ?? (() => silentMeter))
  if (metrics) (await import('../ops/album-metrics.ts')).watchAlbums(metrics.registry, worker.store)
  const deployment = new Deployment({ ...policy, commits: true }, worker)

  async function problems(): Promise<string[]> {
    const [store, carriers] = await Promise.all([
      within(STORE_PROBE_MS, worker.store.problem()).catch(messageOf),
      deployment.problems(),
    ])
    return store ? [`store: ${store}`, ...carriers] : carriers
  }

  // A second signal finds no listener, and ends the process at once.
  for (const signal of ['SIGTERM', 'SIGINT'] as const) {
    process.once(signal, () => {
      log.info(`${signal}: finishing the events under way`)
      deployment.stop()
    })
  }
  try {
    const server =
      metrics && port !== undefined ? await serveOps(settings.httpHost, port, metrics, problems) : undefined
    await deployment.run().finally(() => server?.close())
    log.info('stopped')
  } finally {
    await worker.close()
  }
}
