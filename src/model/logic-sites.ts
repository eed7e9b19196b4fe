import { idOf } from './keys.ts'
import type { Logic, Model } from './model.ts'

export type LogicKind = 'task' | 'selection' | 'finalizer'

export interface LogicSite {
  readonly kind: LogicKind
  /** Whose logic it is, in words for a message. */
  readonly owner: string
  readonly logic: Logic
}

/** Every piece of logic in a model. */
export function logicSites(model: Model): LogicSite[] {
  const sites = model.tasks.map(({ key, logic }): LogicSite => ({ kind: 'task', owner: `task "${idOf(key)}"`, logic }))
  for (const policy of model.policies) {
    for (const { name, selectionLogic, finalizers } of policy.states) {
      const state = `state "${name}" of policy "${idOf(policy.key)}"`
      if (selectionLogic) sites.push({ kind: 'selection', owner: `task selection in ${state}`, logic: selectionLogic })
      for (const { name, logic } of finalizers) {
        sites.push({ kind: 'finalizer', owner: `finalizer "${name}" in ${state}`, logic })
      }
    }
  }
  return sites
}
