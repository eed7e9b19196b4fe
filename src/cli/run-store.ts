import { traitsOf } from '../carriers/carriers.ts'
import type { StoreChoice } from '../context/stores/open.ts'
import { storedAlbums } from '../engine/plan.ts'
import { readsOnlyFiles } from '../runtime/deploy/open-carriers.ts'
import { durableStore } from '../runtime/deploy/worker.ts'
import type { Policy } from './policy-options.ts'

/** The store that `pdpa run` gives a policy. It has none on disk unless there is something to remember. */
export function chooseStore({ settings, config, model }: Policy, watching = false): StoreChoice {
  if (settings.redisUrl !== undefined) return durableStore(settings)
  // Running the same files again should give the same result, unless someone has asked for a store.
  const fresh = readsOnlyFiles(config) && settings.dataDir === undefined
  const onlyAnswers = [...config.inputs, ...config.outputs].every((handler) => traitsOf(handler).answers)
  const needed = storedAlbums(model).length > 0 || watching || !(readsOnlyFiles(config) || onlyAnswers)
  return fresh || !needed ? { kind: 'memory' } : durableStore(settings)
}
