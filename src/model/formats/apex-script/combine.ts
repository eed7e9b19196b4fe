// Makes one model of two, and a smaller one of one.
import { byId, idOf, type Keyed, type KeyLike } from '../../keys.ts'
import type { Model, Policy } from '../../model.ts'

/** The result has the key of `winner`, and its concept wherever both have one under a key. */
export function mergeModels(winner: Model, other: Model): Model {
  const union = <T extends Keyed>(own: readonly T[], others: readonly T[]): T[] => {
    const taken = byId(own)
    return [...own, ...others.filter(({ key }) => !taken.has(idOf(key)))]
  }
  return {
    ...winner,
    keyInfo: union(winner.keyInfo, other.keyInfo),
    schemas: union(winner.schemas, other.schemas),
    events: union(winner.events, other.events),
    albums: union(winner.albums, other.albums),
    tasks: union(winner.tasks, other.tasks),
    policies: union(winner.policies, other.policies),
  }
}

/** The given policies, with all that they use and nothing else. */
export function splitModel(model: Model, policies: readonly Policy[]): Model {
  const states = policies.flatMap(({ states }) => states)
  const tasks = pick(
    model.tasks,
    states.flatMap(({ tasks }) => tasks.map(({ task }) => task)),
  )
  const events = pick(
    model.events,
    states.flatMap(({ trigger, outputs }) => [trigger, ...outputs.flatMap(({ events }) => events)]),
  )
  const albums = pick(
    model.albums,
    [...states, ...tasks].flatMap(({ albums }) => albums),
  )
  const schemas = pick(model.schemas, [
    ...events.flatMap(({ fields }) => fields.map(({ schema }) => schema)),
    ...albums.map(({ itemSchema }) => itemSchema),
  ])
  const kept = [model, ...schemas, ...events, ...albums, ...tasks, ...policies].map(({ key }) => key)
  const keyInfo = pick(model.keyInfo, [...kept, ...Object.values(model.containers)])
  return { ...model, keyInfo, schemas, events, albums, tasks, policies }
}

function pick<T extends Keyed>(concepts: readonly T[], keys: readonly KeyLike[]): T[] {
  const ids = new Set(keys.map(idOf))
  return concepts.filter(({ key }) => ids.has(idOf(key)))
}
