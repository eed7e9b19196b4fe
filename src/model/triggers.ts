// Which events start a policy, which of those may come from outside, and which leave it.
import type { Key, Model } from './model.ts'

export function firstTriggers({ policies }: Model): Key[] {
  return policies.flatMap(({ states, firstState }) =>
    states.flatMap(({ name, trigger }) => (name === firstState.name ? trigger : [])),
  )
}

/** The names of the events that start a policy. */
export const triggersOf = (model: Model): string[] => [...new Set(firstTriggers(model).map(({ name }) => name))]

/**
 * The names of the events that only timers produce. An input does not take them unless it names them. A model that has no
 * other way to start has none, since something must set its first timer.
 */
export function timerEventsOf(model: Model): string[] {
  const fired = (model.timers ?? []).map(({ event }) => event.name)
  return triggersOf(model).some((name) => !fired.includes(name)) ? fired : []
}

/** The names of the events that an input takes without naming them. */
export function inputTriggersOf(model: Model): string[] {
  const fired = timerEventsOf(model)
  return triggersOf(model).filter((name) => !fired.includes(name))
}

/** The names of the events that can leave a policy, other than as failures. */
export function sentEventsOf({ policies }: Pick<Model, 'policies'>): string[] {
  return policies
    .flatMap(({ states }) => states)
    .flatMap(({ outputs, emits = [] }) => [
      ...emits,
      ...outputs.flatMap(({ events, nextState, call }) => (nextState || call ? [] : events)),
    ])
    .map(({ name }) => name)
}
