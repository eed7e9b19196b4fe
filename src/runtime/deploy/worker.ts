// What all the deployments of one process share.

import { DEFAULT_DATA_DIR, type Settings } from '../../config/settings.ts'
import type { ContextStore } from '../../context/store.ts'
import { openStore, type StoreChoice } from '../../context/stores/open.ts'
import { messageOf } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import type { Meter } from '../../ops/meter.ts'
import { protectDataFolder } from '../../ops/private-files.ts'
import { flushWarnings } from '../../ops/repeated-warnings.ts'
import { type Tracer, tracingIn } from '../../ops/tracing.ts'
import { within } from '../../ops/waiting.ts'
import { createIdSource, type TakeIds } from '../commit/execution-ids.ts'
import { type DeadLetterSink, defaultSink } from '../dead-letters/keep.ts'
import { PoolThread } from '../pool/pool-thread.ts'
import { createThreadSharing, type ThreadShare } from '../pool/thread-share.ts'
import type { PolicySpec } from '../thread/job.ts'
import { holdRun } from './albums.ts'
import { RUN } from './policy-spec.ts'

const STORE_PROBE_MS = 2000
const CLEAN_UP_TIMEOUT_MS = 3000

export interface Worker {
  readonly settings: Settings
  readonly log: Log
  readonly meterFor: (policy: string) => Meter
  /** Only if the OTEL_ variables ask for spans. */
  readonly tracer?: Tracer | undefined
  readonly store: ContextStore
  /** True if the store outlives the process. */
  readonly durable: boolean
  readonly takeIds: TakeIds
  readonly deadLetters: DeadLetterSink
  /** A thread starts only when a deployment needs it. */
  shareThreads(count: number | undefined): ThreadShare
  /** Lets the threads forget a policy. */
  retire(spec: PolicySpec): void
  /** Call before declaring albums, so that this run's ephemeral ones are looked after. */
  holdRun(): Promise<void>
  /** Why the store cannot be used just now, if it cannot. */
  problems(): Promise<string[]>
  close(): Promise<void>
}

/** Redis if there is a URL, and otherwise the data folder. */
export function durableStore(settings: Settings): StoreChoice {
  const { redisUrl: url, dataDir = DEFAULT_DATA_DIR, namespace } = settings
  if (url === undefined) return { kind: 'lmdb', dataDir, namespace }
  return {
    kind: 'redis',
    url,
    namespace,
    password: settings.redisPassword,
    caFile: settings.redisCaFile,
    certFile: settings.redisCertFile,
    keyFile: settings.redisKeyFile,
    sentinelUser: settings.redisSentinelUser,
    sentinelPassword: settings.redisSentinelPassword,
    replicas: settings.redisReplicas,
    acceptLoss: settings.redisAcceptLoss,
  }
}

/** For a command that only reads or removes. It must work on an unsafe Redis too, so that users can move off one. */
export function anyDurableStore(settings: Settings): StoreChoice {
  return durableStore({ ...settings, redisAcceptLoss: ['eviction', 'restart'] })
}

export async function startWorker(
  settings: Settings,
  choice: StoreChoice,
  log: Log,
  meterFor: Worker['meterFor'],
): Promise<Worker> {
  const dataDir = settings.dataDir ?? DEFAULT_DATA_DIR
  protectDataFolder(dataDir)
  const tracing = tracingIn(process.env, (message) => log.warn(message))
  const tracer = tracing && (await (await import('../../ops/otlp.ts')).startTracer(tracing, log))
  const store = await openStore(choice, (message) => log.warn(message))
  const threads = Array.from({ length: settings.workers }, () => new PoolThread())
  const spare = new PoolThread()
  /** Resolves to the function that ends the run. Deployments that start together share one lease. */
  let run: Promise<() => Promise<void>> | undefined
  return {
    settings,
    log,
    meterFor,
    tracer,
    store,
    durable: choice.kind !== 'memory',
    takeIds: createIdSource(store),
    deadLetters: defaultSink(store, dataDir),
    shareThreads: createThreadSharing(threads, spare),
    retire(spec) {
      for (const thread of [...threads, spare]) thread.retire(spec)
    },
    async holdRun() {
      run ??= holdRun(store, RUN, log).catch((error) => {
        run = undefined
        throw error
      })
      await run
    },
    async problems() {
      const problem = await within(STORE_PROBE_MS, store.problem()).catch(messageOf)
      return problem ? [`store: ${problem}`] : []
    },
    async close() {
      await tracer?.close()
      flushWarnings()
      await Promise.all([...threads, spare].map((thread) => thread.close()))
      // What cannot be dropped now is swept by a later run.
      const ended = run?.then((end) => end())
      if (ended) await within(CLEAN_UP_TIMEOUT_MS, ended).catch(() => undefined)
      await store.close()
    },
  }
}
