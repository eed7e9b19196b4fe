import { resolve } from 'node:path'
import type { Mode } from '../carriers/carrier.ts'
import { loadModel } from '../config/load.ts'
import { loadOnapConfig, type OnapConfig } from '../config/onap-config.ts'
import { DEFAULT_HTTP_PORT, resolveSettings, type Settings } from '../config/settings.ts'
import { formatDiagnostic, Report } from '../errors/diagnostics.ts'
import { hasCode, PdpaError } from '../errors/errors.ts'
import { loadPlugins } from '../logic/plugins.ts'
import { credentialsOf } from '../ops/basic-auth.ts'
import { type OpsOptions, serveOps } from '../ops/http.ts'
import { identityIn, processStore } from '../ops/key-stores.ts'
import { createLog } from '../ops/log.ts'
import type { Metrics } from '../ops/metrics.ts'
import { openOnapChannel } from '../pdp/onap-channel.ts'
import { Pdp } from '../pdp/pdp.ts'
import { readPolicyFile } from '../pdp/policy-source.ts'
import { startPdpWorker } from '../pdp/start-worker.ts'
import { engineSettings } from '../runtime/deploy/policy-spec.ts'
import { loadOptions, type RootOptions } from './policy-options.ts'
import { stopSignal } from './signals.ts'

interface ServeOptions extends RootOptions {
  readonly configFile?: string
  readonly toscaPolicyFile?: readonly string[]
  readonly modelFile?: readonly string[]
  readonly state: Mode
  readonly portOptional?: boolean
}

const listed = (flags: readonly string[] | undefined, variable: string | undefined): readonly string[] =>
  flags ?? (variable ? [variable] : [])

export async function serve(options: ServeOptions): Promise<void> {
  const { PDPA_CONFIG, PDPA_POLICY, PDPA_MODEL } = process.env
  const configFile = options.configFile ?? PDPA_CONFIG
  if (!configFile) throw new PdpaError('bad-call', 'no config was named', { hint: 'give -c OnapPfConfig.json' })
  const report = new Report()
  const config = loadOnapConfig(configFile, process.env, report)
  const settings = settingsOf(config, options)
  await loadPlugins(engineSettings(settings).plugins)

  const models = listed(options.modelFile, PDPA_MODEL).map((file) => loadModel(file, loadOptions(options), report))
  const premises = { settings, environment: process.env, models }
  // To APEX, -p names a file of Java properties.
  const givenFiles = listed(options.toscaPolicyFile, PDPA_POLICY)
  const policyFiles = givenFiles.filter((file) => !file.endsWith('.properties'))
  const policies = policyFiles.map((file) =>
    readPolicyFile(file, resolve(options.relativeFileRoot ?? '.'), premises, report),
  )
  report.throwIfFailed()

  const log = createLog(settings.logLevel)
  for (const warning of report.list('warning')) log.warn(formatDiagnostic(warning))
  if (policyFiles.length < givenFiles.length) log.warn('a file of Java properties has no effect here')
  if (options.state === 'SAFE' || options.state === 'TEST')
    log.warn(
      `${options.state} holds only until a PAP sets another state, and ONAP's makes each PDP that registers ACTIVE`,
    )
  const stop = stopSignal(log)
  const { worker, instruments } = await startPdpWorker(settings, log)
  try {
    const channel = await openOnapChannel(config, settings.papFormat, log)
    const { timeIntervalMs, pdpGroup, ...about } = config.pdpStatusParameters
    const pdp = new Pdp({
      channel,
      worker,
      instruments,
      premises,
      about: { ...about, pdpGroup: settings.pdpGroup ?? pdpGroup },
      intervalMs: settings.statusIntervalMs ?? timeIntervalMs,
    })
    const server = await serveOps(opsOptions(config, settings, pdp, instruments.metrics)).catch((error) => {
      if (!options.portOptional || !hasCode(error.cause, 'EADDRINUSE')) throw error
      log.warn(`${error.message}; going on without probes and metrics`)
    })
    await pdp.preload(policies, options.state)
    log.info({ name: pdp.name, state: options.state }, 'serving')
    await pdp.run(stop)
    server?.close()
    await channel.close()
    log.info('stopped')
  } finally {
    await worker.close()
  }
}

function settingsOf({ restServerParameters: { host, port }, runtime }: OnapConfig, options: ServeOptions): Settings {
  const section = { ...(host && { httpHost: host }), httpPort: port, ...runtime }
  return resolveSettings({ fileRoot: options.relativeFileRoot, ...options }, process.env, section)
}

function opsOptions(config: OnapConfig, settings: Settings, pdp: Pdp, metrics: Metrics): OpsOptions {
  const { restServerParameters, pdpStatusParameters } = config
  const { https, prometheus } = restServerParameters
  const keyStore = https ? processStore('keyStore', {}, '.') : undefined
  if (https && !keyStore) {
    const hint = 'set KEYSTORE and KEYSTORE_PASSWD, or "https": false in restServerParameters'
    throw new PdpaError('bad-input', 'https needs a certificate', { hint })
  }
  async function healthcheck(): Promise<{ healthy: boolean; [member: string]: unknown }> {
    const problems = await pdp.problems()
    const verdict =
      problems.length === 0
        ? { healthy: true, code: 200, message: 'alive' }
        : { healthy: false, code: 500, message: 'not alive', problems }
    return { name: pdp.name, url: 'self', ...verdict }
  }
  async function droolsHealthcheck(): Promise<object> {
    const report = await healthcheck()
    return { healthy: report.healthy, details: [report] }
  }
  const isDrools = pdpStatusParameters.pdpType === 'drools'
  return {
    host: settings.httpHost,
    port: settings.httpPort ?? DEFAULT_HTTP_PORT,
    metrics: prometheus ? metrics : undefined,
    problems: () => pdp.obstacles(),
    probes: new Map([['/readyz/traffic', () => pdp.obstaclesToTraffic()]]),
    credentials: credentialsOf(restServerParameters),
    identity: keyStore && identityIn(keyStore),
    routes: new Map([
      isDrools ? ['/healthcheck', droolsHealthcheck] : ['/policy/apex-pdp/v1/healthcheck', healthcheck],
    ]),
  }
}
