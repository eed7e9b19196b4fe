// One PDP in the control plane's own process, with no broker between them.
import { once } from 'node:events'
import type { Environment } from '../config/environment.ts'
import type { Settings } from '../config/settings.ts'
import { loadPlugins } from '../logic/plugins.ts'
import type { Log } from '../ops/log.ts'
import type { Metrics } from '../ops/metrics.ts'
import { deadline, until } from '../ops/waiting.ts'
import type { Channel, Listener } from '../pdp/channel.ts'
import { Pdp } from '../pdp/pdp.ts'
import { startPdpWorker } from '../pdp/start-worker.ts'
import { engineSettings } from '../runtime/deploy/policy-spec.ts'
import { DEFAULT_GROUP } from './pap/fleet.ts'
import type { Pap } from './pap/pap.ts'

const REGISTRATION_MS = 5000

/** Like a topic, it brings each message to all who listen. */
export function localChannel(): Channel {
  const listeners = new Set<Listener>()
  return {
    async listen(listener, stop) {
      listeners.add(listener)
      listener.listening()
      if (!stop.aborted) await once(stop, 'abort')
      listeners.delete(listener)
    },
    async send(text) {
      for (const listener of listeners) listener.message(text)
    },
    problem: async () => undefined,
    close: async () => undefined,
  }
}

export interface LocalWorker {
  readonly metrics: Metrics
  /** Resolves after `stop`, once the worker has finished its events. */
  readonly running: Promise<void>
}

interface Setup {
  readonly pap: Pap
  readonly channel: Channel
  readonly settings: Settings
  readonly environment: Environment
  readonly heartbeatMs: number
  readonly log: Log
}

/** Resolves once it has registered, so that a deployment can follow at once. */
export async function startLocalWorker(setup: Setup, stop: AbortSignal): Promise<LocalWorker> {
  const { pap, channel, environment, heartbeatMs: intervalMs, log } = setup
  const settings = { ...setup.settings, papFormat: undefined }
  await loadPlugins(engineSettings(settings).plugins)
  // Only an earlier run of this process can have left a PDP behind, and deployments would wait for it to expire.
  await pap.change((fleet) => fleet.pdps.splice(0))

  const { worker, instruments } = await startPdpWorker(settings, log)
  const about = { pdpType: 'apex', pdpGroup: settings.pdpGroup ?? DEFAULT_GROUP, supportedPolicyTypes: [] }
  const pdp = new Pdp({
    channel,
    worker,
    instruments,
    premises: { settings, environment, models: [] },
    about,
    intervalMs,
  })
  const running = pdp.run(stop).finally(() => worker.close())

  const isRegistered = () => pap.change(({ pdps }) => pdps.some(({ name }) => name === pdp.name))
  await Promise.race([running, until(isRegistered, deadline(REGISTRATION_MS, stop))])
  return { metrics: instruments.metrics, running }
}
