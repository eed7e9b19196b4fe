// What a piece of logic can name.

import { byId, idOf } from './keys.ts'
import type { LogicSite } from './logic-sites.ts'
import type { Album, EventDefinition, Key, Model, State, StateOutput, Task } from './model.ts'
import { firstTriggers } from './triggers.ts'

export interface LogicScope {
  /** The events that it may be given, and that it may fill. Undefined if a fault in the model hides them. */
  readonly inEvents: readonly EventDefinition[] | undefined
  readonly outEvents: readonly EventDefinition[] | undefined
  /** The events that start its policies. */
  readonly triggers: readonly EventDefinition[]
  readonly albums: readonly Album[]
  readonly parameters: readonly string[]
  /** The events that it may emit, in any of its states. */
  readonly emits: readonly Key[]
  /** What selection logic, or a finalizer, chooses among. */
  readonly choices: readonly string[]
}

export function scopeOf({ kind, holder }: LogicSite, model: Model): LogicScope {
  const [events, albums] = [byId(model.events), byId(model.albums)]
  const uses = 'key' in holder ? usesOf(holder, model) : [{ state: holder, outputs: holder.outputs }]
  function resolve(keys: readonly Key[]): EventDefinition[] | undefined {
    const found = keys.flatMap((key) => events.get(idOf(key)) ?? [])
    const isSound =
      found.length === keys.length &&
      uses.length > 0 &&
      uses.every(({ outputs }) => outputs.every(isWhole) && outputs.length > 0)
    return isSound ? [...new Set(found)] : undefined
  }
  const choices = 'key' in holder ? [] : kind === 'selection' ? holder.tasks.map(({ task }) => task) : holder.outputs
  const policies = model.policies.filter(({ states }) => uses.some(({ state }) => states.includes(state)))
  return {
    triggers: resolve(firstTriggers({ ...model, policies })) ?? [],
    inEvents: resolve(uses.map(({ state }) => state.trigger)),
    outEvents: resolve(uses.flatMap(({ outputs }) => outputs).flatMap(({ events }) => events)),
    albums: holder.albums.flatMap((key) => albums.get(idOf(key)) ?? []),
    parameters: 'key' in holder ? holder.parameters.map(({ name }) => name) : [],
    emits: [...new Map(uses.flatMap(({ state }) => state.emits ?? []).map((key) => [key.name, key])).values()],
    choices: choices.map(({ name }) => name),
  }
}

const isWhole = ({ events, nextState }: StateOutput): boolean => events.length > 0 || !nextState

/** The states that run a task, each with the outputs that may follow it. */
function usesOf(task: Task, model: Model): { state: State; outputs: readonly StateOutput[] }[] {
  return model.policies
    .flatMap(({ states }) => states)
    .flatMap((state) =>
      state.tasks
        .filter((use) => idOf(use.task) === idOf(task.key))
        .map(({ outputType, output }) => ({
          state,
          outputs: state.outputs.filter(({ name }) => outputType === 'LOGIC' || name === output.name),
        })),
    )
}
