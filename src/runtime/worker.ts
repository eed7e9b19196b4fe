// What all the deployments of one process share.
import { DEFAULT_DATA_DIR, type Settings } from '../config/settings.ts'
import type { ContextStore } from '../context/store.ts'
import { openStore, type StoreChoice } from '../context/stores/open.ts'
import type { Log } from '../ops/log.ts'
import type { Meter } from '../ops/meter.ts'
import { within } from '../ops/waiting.ts'
import { holdRun } from './albums.ts'
import { type DeadLetterSink, defaultSink } from './dead-letters.ts'
import { createIdSource, type TakeIds } from './execution-ids.ts'
import { RUN } from './policy-spec.ts'
import { PoolThread } from './pool.ts'
import type { PolicyThread } from './thread/job.ts'

const CLEAN_UP_TIMEOUT_MS = 3000

export interface Worker {
  readonly settings: Settings
  readonly log: Log
  readonly meterFor: (policy: string) => Meter
  readonly store: ContextStore
  readonly takeIds: TakeIds
  readonly deadLetters: DeadLetterSink
  /** A thread starts when it gets its first job. */
  readonly threads: readonly PolicyThread[]
  /** Call before declaring albums, so that this run's ephemeral ones are looked after. */
  holdRun(): Promise<void>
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
  }
}

export async function startWorker(
  settings: Settings,
  choice: StoreChoice,
  log: Log,
  meterFor: Worker['meterFor'],
): Promise<Worker> {
  const store = await openStore(choice, (message) => log.warn(message))
  const threads = Array.from({ length: settings.workers }, () => new PoolThread())
  let endRun: (() => Promise<void>) | undefined
  return {
    settings,
    log,
    meterFor,
    store,
    takeIds: createIdSource(store),
    deadLetters: defaultSink(store, settings.dataDir ?? DEFAULT_DATA_DIR),
    threads,
    async holdRun() {
      endRun ??= await holdRun(store, RUN, log)
    },
    async close() {
      await Promise.all(threads.map((thread) => thread.close()))
      // What cannot be dropped now is swept by a later run.
      if (endRun) await within(CLEAN_UP_TIMEOUT_MS, endRun()).catch(() => undefined)
      await store.close()
    },
  }
}
