import type { Position } from '../../errors/diagnostics.ts'
import { idOf } from '../../model/keys.ts'
import type { Model } from '../../model/model.ts'
import type { CaseResult } from './run-case.ts'

export interface Coverable {
  readonly title: string
  readonly at: Position
  readonly covered: boolean
}

/** A task counts once for each state that has it. */
export function coverageOf({ policies }: Model, cases: readonly CaseResult[]): Record<'states' | 'tasks', Coverable[]> {
  const taken = cases.flatMap(({ taken }) => taken)
  const failures = cases.flatMap(({ failures }) => failures)
  // A path ends before the state that failed, but the cause begins by naming it and its task.
  const failedIn = (place: string): boolean => failures.some((failure) => failure.startsWith(place))
  const seen = new Set(taken.flatMap(({ policy, state, task }) => [`${policy} ${state}`, `${policy} ${state} ${task}`]))
  const states = policies.flatMap(({ key, states }) =>
    states.map((state) => ({
      state,
      id: `${idOf(key)} ${state.name}`,
      place: `policy "${idOf(key)}", state "${state.name}"`,
    })),
  )
  return {
    states: states.map(({ state: { name, at }, id, place }) => ({
      title: `state "${name}"`,
      at,
      covered: seen.has(id) || failedIn(place),
    })),
    tasks: states.flatMap(({ state, id, place }) =>
      state.tasks.map(({ task }) => ({
        title: `task "${task.name}" of state "${state.name}"`,
        at: task.at,
        covered: seen.has(`${id} ${idOf(task)}`) || failedIn(`${place}, task "${idOf(task)}"`),
      })),
    ),
  }
}
