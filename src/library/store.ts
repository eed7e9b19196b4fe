// Opens the store that an embedder has chosen, and makes it ready for a policy as a deployment does.
import type { SettingFlags, Settings } from '../config/settings.ts'
import type { ContextStore } from '../context/store.ts'
import { openMemoryStore } from '../context/stores/memory.ts'
import { openStore } from '../context/stores/open.ts'
import type { CompiledModel } from '../engine/plan.ts'
import { PdpaError } from '../errors/errors.ts'
import type { Log } from '../ops/log.ts'
import { protectDataFolder } from '../ops/private-files.ts'
import { within } from '../ops/waiting.ts'
import { holdRun, setTimesToLive } from '../runtime/deploy/albums.ts'
import type { Subject } from '../runtime/in-memory/policy.ts'
import type { Store } from './api.ts'

const CLEAN_UP_TIMEOUT_MS = 3000

/** The settings that the choice stands for. There are none for memory. */
export function flagsOf(choice: Store = 'memory'): SettingFlags {
  if (choice === 'memory') return {}
  const { dataDir, redisUrl, namespace, ...unknown } = Object(choice)
  if (!dataDir !== !redisUrl && Object.keys(unknown).length === 0) return { dataDir, redisUrl, namespace }
  throw new PdpaError(
    'bad-call',
    `"store" must be 'memory', or have one of "dataDir" and "redisUrl", and perhaps "namespace"`,
  )
}

async function openDurable({ dataDir, redisUrl }: SettingFlags, settings: Settings, log: Log): Promise<ContextStore> {
  // This loads the pool's library too, which a policy in memory has no use for.
  const { durableStore } = await import('../runtime/deploy/worker.ts')
  if (dataDir) protectDataFolder(dataDir)
  // A URL in the environment must not take the place of a folder that was asked for.
  return openStore(durableStore({ ...settings, redisUrl }), (message) => log.warn(message))
}

export async function openStoreFor(
  model: CompiledModel,
  { settings, engine: { albums } }: Subject,
  flags: SettingFlags,
  now: () => number,
  log: Log,
): Promise<{ store: ContextStore; release(): Promise<void> }> {
  const isDurable = Boolean(flags.dataDir || flags.redisUrl)
  const store = await (isDurable ? openDurable(flags, settings, log) : openMemoryStore(now))
  let endRun: (() => Promise<void>) | undefined
  async function release(): Promise<void> {
    // What cannot be dropped now is swept by a later run.
    if (endRun) await within(CLEAN_UP_TIMEOUT_MS, endRun()).catch(() => undefined)
    await store.close()
  }
  try {
    if (isDurable) endRun = await holdRun(store, albums.run, log)
    await setTimesToLive(store, albums.policy ?? model.model.key.name, model.albums, log)
    return { store, release }
  } catch (error) {
    await release()
    throw error
  }
}
