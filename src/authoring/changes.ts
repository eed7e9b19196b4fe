// How two decisions differ, in the terms of their policy's author.
import type { CompiledModel } from '../engine/plan.ts'
import type { JsonObject } from '../text/json.ts'
import {
  type AlbumRecord,
  type DecisionRecord,
  plainAlbums,
  plainTimers,
  plainWindows,
  type WindowRecord,
  withoutPlace,
} from './decision-record.ts'
import { type Difference, differences } from './differences.ts'

export type Effects = Pick<DecisionRecord, 'outputs' | 'outRecord' | 'context' | 'timers' | 'windows' | 'failure'>

export interface Change extends Difference {
  /** What kind of thing changed, without indexes and keys, so that changes can be counted. */
  readonly topic: string
}

const EMPTY_RECORD: JsonObject = { key: null, headers: {} }

/** The key and headers of each event that was sent. What `emit` was given goes before what `outRecord` has for all. */
export function recordsSent({ outputs, outRecord = EMPTY_RECORD }: Effects): JsonObject[] {
  return outputs.map(({ record = EMPTY_RECORD }) => ({
    key: record.key ?? outRecord.key ?? null,
    headers: { ...Object(outRecord.headers), ...Object(record.headers) },
  }))
}

export function changesBetween(before: Effects, after: Effects, old: CompiledModel, model = old): Change[] {
  const [left, right] = [before, after].map(({ failure }) => failure && withoutPlace(failure))
  // Every other difference would only be a result of this one.
  if (left !== right) return [{ topic: 'failure', where: 'failure', left: before.failure, right: after.failure }]

  const changes: Change[] = []
  function add(found: Difference[], topic?: string): void {
    for (const one of found) changes.push({ ...one, topic: topic ?? one.where.replace(/\[\d+\]/g, '[]') })
  }
  const namesOf = ({ outputs }: Effects): string | undefined =>
    outputs.map(({ name, call, to }) => (call ? `${name} to ${to}` : name)).join(', ') || undefined
  add(differences('events sent', namesOf(before), namesOf(after)))
  for (const name of new Set(before.outputs.map(({ name }) => name))) {
    const [was = [], now = []] = [before, after].map(({ outputs }) => outputs.filter((output) => output.name === name))
    for (const [nth, { event, record = EMPTY_RECORD }] of was.entries()) {
      const [twin, where] = [now[nth], was.length > 1 ? `${name}[${nth}]` : name]
      if (!twin) break
      add(differences(where, event ?? {}, twin.event ?? {}))
      add(differences(`${where}'s record`, record, twin.record ?? EMPTY_RECORD), 'outRecord')
    }
  }
  add(differences('outRecord', before.outRecord ?? EMPTY_RECORD, after.outRecord ?? EMPTY_RECORD), 'outRecord')

  type Effect<T> = (own: T | undefined, other: T | undefined) => JsonObject
  function addEach<T>(noun: string, lefts: Map<string, T>, rights: Map<string, T>, effect: Effect<T>): void {
    for (const name of new Set([...lefts.keys(), ...rights.keys()])) {
      const [was, now] = [lefts.get(name), rights.get(name)]
      add(
        differences(noun === 'album' ? name : `${noun}s.${name}`, effect(was, now), effect(now, was)),
        `${noun} ${name}`,
      )
    }
  }
  addEach('album', plainAlbums(before, old), plainAlbums(after, model), itemsAfter)
  addEach('timer', plainTimers(before), plainTimers(after), itemsAfter)
  addEach('window', plainWindows(before), plainWindows(after), windowChanges)
  return changes
}

function windowChanges(uses: Record<string, WindowRecord> = {}): JsonObject {
  return Object.fromEntries(
    Object.entries(uses).flatMap(([key, { cleared, added }]) =>
      cleared || added ? [[key, { ...(cleared && { cleared }), ...(added && { added }) }]] : [],
    ),
  )
}

/** The items that either side wrote. One that this side left alone is as it read it, or else as the other did. */
function itemsAfter(own: AlbumRecord | undefined, other: AlbumRecord | undefined): JsonObject {
  const written = { ...other?.written, ...own?.written }
  const known = Object.entries({ ...other?.read, ...own?.read, ...own?.written })
  return Object.fromEntries(known.filter(([key, item]) => Object.hasOwn(written, key) && item !== null))
}
