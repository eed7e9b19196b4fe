import { idOf } from './keys.ts'
import type { Logic, Model, State, Task } from './model.ts'

export type LogicKind = 'task' | 'selection' | 'finalizer'

export interface LogicSite {
  readonly kind: LogicKind
  /** Whose logic it is, in words for a message. */
  readonly owner: string
  readonly logic: Logic
  /** The task, or for the other kinds the state. */
  readonly holder: Task | State
}

/** Every piece of logic in a model. */
export function logicSites(model: Model): LogicSite[] {
  const sites = model.tasks.map(
    (task): LogicSite => ({ kind: 'task', owner: `task "${idOf(task.key)}"`, logic: task.logic, holder: task }),
  )
  for (const policy of model.policies) {
    for (const holder of policy.states) {
      const state = `state "${holder.name}" of policy "${idOf(policy.key)}"`
      const logic = holder.selectionLogic
      if (logic) sites.push({ kind: 'selection', owner: `task selection in ${state}`, logic, holder })
      for (const { name, logic } of holder.finalizers) {
        sites.push({ kind: 'finalizer', owner: `finalizer "${name}" in ${state}`, logic, holder })
      }
    }
  }
  return sites
}

export const ECMASCRIPT = 'ECMASCRIPT'

/** APEX cannot run a model that has such logic, so its limits on the shape of a policy do not bind that model. */
export function usesEcmascript(model: Model): boolean {
  return logicSites(model).some(({ logic }) => logic.flavour === ECMASCRIPT)
}

export function usesOnlyEcmascript(model: Model): boolean {
  return logicSites(model).every(({ logic }) => logic.flavour === ECMASCRIPT)
}
