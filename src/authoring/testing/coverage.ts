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
  const placeOf = (policy: string, state: string, task?: string): string =>
    `policy "${policy}", state "${state}"${task ? `, task "${task}"` : ''}`
  // A path ends before the state that failed, but the cause begins by naming that place in the same words.
  const places = cases
    .flatMap(({ taken }) => taken)
    .flatMap(({ path, failure = '' }) => [
      failure,
      ...path.map(({ policy, state, task }) => placeOf(policy, state, task)),
    ])
  const isSeen = (place: string): boolean => places.some((seen) => seen.startsWith(place))
  const states = policies.flatMap(({ key, states }) => states.map((state) => ({ ...state, policy: idOf(key) })))
  return {
    states: states.map(({ policy, name, at }) => ({
      title: `state "${name}"`,
      at,
      covered: isSeen(placeOf(policy, name)),
    })),
    tasks: states.flatMap(({ policy, name, tasks }) =>
      tasks.map(({ task }) => ({
        title: `task "${task.name}" of state "${name}"`,
        at: task.at,
        covered: isSeen(placeOf(policy, name, idOf(task))),
      })),
    ),
  }
}
