import type { Step } from '../../engine/run-policy.ts'
import type { Position } from '../../errors/diagnostics.ts'
import { idOf } from '../../model/keys.ts'
import type { Model } from '../../model/model.ts'

export interface Coverable {
  readonly title: string
  readonly at: Position
  readonly covered: boolean
}

/** A task counts once for each state that has it. */
export function coverageOf({ policies }: Model, taken: readonly Step[]): Record<'states' | 'tasks', Coverable[]> {
  const seen = new Set(taken.flatMap(({ policy, state, task }) => [`${policy} ${state}`, `${policy} ${state} ${task}`]))
  const states = policies.flatMap(({ key, states }) =>
    states.map((state) => ({ state, id: `${idOf(key)} ${state.name}` })),
  )
  return {
    states: states.map(({ state: { name, at }, id }) => ({ title: `state "${name}"`, at, covered: seen.has(id) })),
    tasks: states.flatMap(({ state, id }) =>
      state.tasks.map(({ task }) => ({
        title: `task "${task.name}" of state "${state.name}"`,
        at: task.at,
        covered: seen.has(`${id} ${idOf(task)}`),
      })),
    ),
  }
}
