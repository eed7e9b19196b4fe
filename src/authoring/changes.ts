// How two decisions differ, in the terms of their policy's author.
import type { CompiledModel } from '../engine/plan.ts'
import type { JsonObject } from '../text/json.ts'
import { type AlbumRecord, type DecisionRecord, plainAlbums, withoutPlace } from './decision-record.ts'
import { type Difference, differences } from './differences.ts'

export type Effects = Pick<DecisionRecord, 'outputs' | 'outRecord' | 'context' | 'failure'>

export interface Change extends Difference {
  /** What kind of thing changed, without indexes and keys, so that changes can be counted. */
  readonly topic: string
}

export const EMPTY_RECORD: JsonObject = { key: null, headers: {} }

export function changesBetween(before: Effects, after: Effects, old: CompiledModel, model = old): Change[] {
  const [left, right] = [before, after].map(({ failure }) => failure && withoutPlace(failure))
  // Every other difference would only be a result of this one.
  if (left !== right) return [{ topic: 'failure', where: 'failure', left: before.failure, right: after.failure }]

  const changes: Change[] = []
  function add(found: Difference[], topic?: string): void {
    for (const one of found) changes.push({ ...one, topic: topic ?? one.where.replace(/\[\d+\]/g, '[]') })
  }
  const namesOf = ({ outputs }: Effects): string | undefined => outputs.map(({ name }) => name).join(', ') || undefined
  add(differences('events sent', namesOf(before), namesOf(after)))
  for (const { name, event } of before.outputs) {
    const twin = after.outputs.find((output) => output.name === name)
    if (twin) add(differences(name, event ?? {}, twin.event ?? {}))
  }
  add(differences('outRecord', before.outRecord ?? EMPTY_RECORD, after.outRecord ?? EMPTY_RECORD), 'outRecord')
  const [lefts, rights] = [plainAlbums(before, old), plainAlbums(after, model)]
  for (const name of new Set([...lefts.keys(), ...rights.keys()])) {
    const [was, now] = [lefts.get(name), rights.get(name)]
    add(differences(name, itemsAfter(was, now), itemsAfter(now, was)), `album ${name}`)
  }
  return changes
}

/** The items that either side wrote. One that this side left alone is as it read it, or else as the other did. */
function itemsAfter(own: AlbumRecord | undefined, other: AlbumRecord | undefined): JsonObject {
  const written = { ...other?.written, ...own?.written }
  const known = Object.entries({ ...other?.read, ...own?.read, ...own?.written })
  return Object.fromEntries(known.filter(([key, item]) => Object.hasOwn(written, key) && item !== null))
}
